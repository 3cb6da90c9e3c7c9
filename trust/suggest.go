package trust

import (
	"cmp"
	"math"
	"slices"
)

// Suggestion is a vote worth casting, with all that it would do.
type Suggestion struct {
	Target  Node
	Lifted  []Node // who would reach S1, Target among them, in ascending order
	Dropped []Node // who would lose S1, in ascending order
}

// Suggest returns members whose one vote would bring target to S1, if mayVote
// is nil or accepts them. The nearest to target come first, as the likeliest to
// know them, then the lowest node; target's own vote comes last. A limit of 0
// or less is none.
func (g *Graph) Suggest(target Node, now int64, limit int, mayVote func(Node) bool) []Node {
	g.rewind(now)
	if !g.present(target) || !g.oneVoteShort(g.member(target)) {
		return nil
	}
	var voters []Node
	for _, v := range g.nearestFirst(target) {
		if mayVote != nil && !mayVote(v) {
			continue
		}
		g.seek(0) // mayVote may have looked at the step in progress
		if _, ok := g.try(v, target); ok {
			if voters = append(voters, v); len(voters) == limit {
				break
			}
		}
	}
	return voters
}

// SuggestFor returns the members whom voter's one vote would bring to S1:
// those in grace first, by deadline, then those with whom most others rise,
// then the lowest node. A limit of 0 or less is none.
func (g *Graph) SuggestFor(voter Node, now int64, limit int) []Suggestion {
	now = g.rewind(now)
	deadline := func(n Node) int64 {
		if s := g.member(n).status().at(now); s.state == S2 {
			return s.until
		}
		return math.MaxInt64
	}
	targets := g.where(g.oneVoteShort)
	slices.SortStableFunc(targets, func(a, b Node) int { return cmp.Compare(deadline(a), deadline(b)) })
	var found []Suggestion
	for _, u := range targets {
		if limit > 0 && len(found) >= limit && deadline(u) > deadline(found[limit-1].Target) {
			break
		}
		if s, ok := g.try(voter, u); ok {
			found = append(found, s)
		}
	}
	slices.SortStableFunc(found, func(a, b Suggestion) int {
		return cmp.Or(cmp.Compare(deadline(a.Target), deadline(b.Target)), len(b.Lifted)-len(a.Lifted))
	})
	if limit > 0 && len(found) > limit {
		return found[:limit]
	}
	return found
}

// oneVoteShort reports whether one more vote could possibly bring m to S1.
func (g *Graph) oneVoteShort(m *member) bool {
	return !m.is(isEligible|isSuspended) && len(m.in)+1 >= g.judged.Required
}

// try casts v's vote for u, notes what it does and revokes it, with no step in
// between to change a state. It reports whether u would reach S1.
func (g *Graph) try(v, u Node) (Suggestion, bool) {
	// Only a connected member can hold a slot.
	if g.refusal(v, u, g.judged) != nil || !g.member(v).connected() && !g.member(u).connected() {
		return Suggestion{}, false
	}
	s := Suggestion{Target: u}
	g.follow(&op{kind: opCast, v: v, u: u})
	for _, n := range g.rejudge() {
		switch m := g.member(n); {
		case m.is(isSuspended):
		case m.is(isEligible) && m.state != S1:
			s.Lifted = append(s.Lifted, n)
		case !m.is(isEligible) && m.state == S1:
			s.Dropped = append(s.Dropped, n)
		}
	}
	lifted := g.member(u).is(isEligible)
	g.follow(&op{kind: opRevoke, v: v, u: u})
	g.rejudge()
	slices.Sort(s.Lifted)
	slices.Sort(s.Dropped)
	return s, lifted
}

// nearestFirst returns all members by hops from n, along votes either way, and n last.
func (g *Graph) nearestFirst(n Node) []Node {
	seen := make([]bool, g.size)
	seen[n] = true
	order := []Node{n}
	for from := 0; from < len(order); {
		to := len(order)
		for _, x := range order[from:to] {
			for y := range g.member(x).ends() {
				if !seen[y] {
					seen[y], order = true, append(order, y)
				}
			}
		}
		slices.Sort(order[to:])
		from = to
	}
	for x := range Node(g.size) {
		if !seen[x] && g.present(x) {
			order = append(order, x)
		}
	}
	return append(order[1:], n)
}
