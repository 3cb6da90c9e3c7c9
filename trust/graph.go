// Package trust turns a community's votes into standing.
//
// A [Graph] is changed in steps: add members, cast and revoke votes, then call
// [Graph.EndStep]. Changes are only logged, and are evaluated when a query
// needs them. Queries that take a time, and [Graph.Votes], answer as of the
// last ended step; a time before that step counts as the step's own. The other
// methods see the step in progress too. Times are Unix seconds.
//
// Because queries evaluate, a Graph is not safe for concurrent use, even by readers.
// The rules themselves are set out in docs/standing.md.
package trust

import (
	"errors"
	"math"
	"slices"
)

// Reasons for refusing a vote or a revocation.
var (
	ErrAlreadyVotes = errors.New("already votes for that member")
	ErrCap          = errors.New("has no vote left to cast")
	ErrSuspended    = errors.New("is suspended")
	ErrNoVote       = errors.New("has no live vote for that member")
	ErrNoMember     = errors.New("is not a member")
)

// Graph holds members, their live votes and their standing.
type Graph struct {
	store
	journal
	rules Rules // of the step in progress

	// As of the last evaluated step.
	judged  Rules
	clock   int64 // the latest time of any step
	horizon int64 // no grace runs past this
	cooling int   // members with isCooling
	hubs    []hub

	before []earlier // for Changes
	work   worklists
	gauge  gauge
}

// New returns an empty graph. The rules should have passed [Rules.Validate].
func New(r Rules) *Graph {
	return &Graph{rules: r, judged: r, clock: math.MinInt64, horizon: math.MinInt64}
}

// Rules returns the rules last set.
func (g *Graph) Rules() Rules { return g.rules }

// SetRules changes the rules, from the step in progress on.
func (g *Graph) SetRules(r Rules) { g.rules = r }

// Len returns the number of nodes ever added.
func (g *Graph) Len() int { return g.size }

// Add makes a new member.
func (g *Graph) Add() Node {
	n := g.grow()
	g.record(op{kind: opFlag, v: n, flag: isPresent, on: true})
	return n
}

// Has reports whether n was added and not removed.
func (g *Graph) Has(n Node) bool {
	g.seek(len(g.ops))
	return g.present(n)
}

func (g *Graph) present(n Node) bool {
	return int(n) < g.size && g.member(n).is(isPresent)
}

// Remove takes n out, and retires the votes that it cast and holds.
func (g *Graph) Remove(n Node) {
	if !g.Has(n) {
		return
	}
	m := g.member(n)
	for len(m.out) > 0 {
		g.record(op{kind: opRevoke, v: n, u: m.out[0].target()})
	}
	for len(m.in) > 0 {
		g.record(op{kind: opRevoke, v: m.in[len(m.in)-1], u: n})
	}
	g.setFlag(n, isSeed, false)
	g.setFlag(n, isPresent, false)
}

// CanCast returns the error that [Graph.Cast] would.
func (g *Graph) CanCast(v, u Node) error {
	g.seek(len(g.ops))
	return g.refusal(v, u, g.rules)
}

func (g *Graph) refusal(v, u Node, r Rules) error {
	if !g.present(v) || !g.present(u) {
		return ErrNoMember
	}
	switch m := g.member(v); {
	case m.find(u) >= 0:
		return ErrAlreadyVotes
	case len(m.out) >= r.Cap:
		return ErrCap
	case m.is(isSuspended):
		return ErrSuspended
	}
	return nil
}

// Cast adds v's vote for u, unless the rules refuse it.
func (g *Graph) Cast(v, u Node) error {
	if err := g.CanCast(v, u); err != nil {
		return err
	}
	g.record(op{kind: opCast, v: v, u: u})
	return nil
}

// Carry adds v's vote for u whatever the cap or a suspension say, to rebuild a
// graph for [Graph.Restore]. It ignores a repeated vote and an absent member.
func (g *Graph) Carry(v, u Node) {
	if g.Has(v) && g.Has(u) && g.member(v).find(u) < 0 {
		g.record(op{kind: opCast, v: v, u: u})
	}
}

// Revoke retires v's vote for u.
func (g *Graph) Revoke(v, u Node) error {
	if !g.Has(v) || g.member(v).find(u) < 0 {
		return ErrNoVote
	}
	g.record(op{kind: opRevoke, v: v, u: u})
	return nil
}

// SetSeed makes n a seed, or an ordinary member.
func (g *Graph) SetSeed(n Node, seed bool) { g.setFlag(n, isSeed, seed) }

// SetSuspended suspends or reinstates n.
func (g *Graph) SetSuspended(n Node, suspended bool) { g.setFlag(n, isSuspended, suspended) }

// Seed reports whether n is a seed.
func (g *Graph) Seed(n Node) bool { return g.Has(n) && g.member(n).is(isSeed) }

// Suspended reports whether n is suspended. A member in cooldown is S3, but is not.
func (g *Graph) Suspended(n Node) bool { return g.Has(n) && g.member(n).is(isSuspended) }

func (g *Graph) setFlag(n Node, f flags, on bool) {
	if g.Has(n) && g.member(n).is(f) != on {
		g.record(op{kind: opFlag, v: n, flag: f, on: on})
	}
}

// Voters returns those who vote for n, in ascending order.
func (g *Graph) Voters(n Node) []Node {
	if !g.Has(n) {
		return nil
	}
	return sorted(g.member(n).in)
}

// Targets returns those for whom n votes, in the order cast.
func (g *Graph) Targets(n Node) []Node {
	if !g.Has(n) {
		return nil
	}
	out := g.member(n).out
	targets := slices.Grow([]Node(nil), len(out))
	for _, a := range out {
		targets = append(targets, a.target())
	}
	return targets
}

func sorted(nodes []Node) []Node {
	nodes = append([]Node(nil), nodes...)
	slices.Sort(nodes)
	return nodes
}
