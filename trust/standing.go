package trust

import (
	"cmp"
	"slices"
)

// Standing is a member's state, with the figures behind it.
type Standing struct {
	Node       Node
	State      State
	GraceUntil int64 // 0 unless State is S2
	Eligible   bool
	Inbound    int
	Outbound   int
	Seed       bool
	Connected  bool
	Anchored   bool
	Crossing   int
	Touching   int
}

// Conductance is Crossing over Touching, for display: the rules compare integers.
func (s Standing) Conductance() float64 {
	if s.Touching == 0 {
		return 0
	}
	return float64(s.Crossing) / float64(s.Touching)
}

// Vote is a live vote, with what it counts for.
type Vote struct {
	Voter, Target Node
	External      bool
	Qualifies     bool
	Slot          bool
}

// Change is a move from one state to another.
type Change struct {
	Node       Node
	From, To   State
	GraceUntil int64 // 0 unless To is S2
}

// earlier is a member's status before the steps that Changes has yet to report.
type earlier struct {
	status
	node Node
}

// State returns n's state and, in S2, its deadline. An absent member is S0.
func (g *Graph) State(n Node, now int64) (state State, graceUntil int64) {
	g.settle()
	if int(n) >= g.size {
		return S0, 0
	}
	s := g.member(n).status().at(max(now, g.clock))
	return s.state, s.until
}

// Standing returns n's standing.
func (g *Graph) Standing(n Node, now int64) Standing {
	now = g.rewind(now)
	if !g.present(n) {
		return Standing{Node: n}
	}
	return g.standing(n, now, g.cuts([]Node{n})[0])
}

// Standings returns the standing of every member, in ascending order of node.
func (g *Graph) Standings(now int64) []Standing {
	now = g.rewind(now)
	nodes := g.where(func(*member) bool { return true })
	all := make([]Standing, len(nodes))
	for i, c := range g.cuts(nodes) {
		all[i] = g.standing(nodes[i], now, c)
	}
	return all
}

// where returns the members who pass keep, in ascending order.
func (g *Graph) where(keep func(*member) bool) []Node {
	var nodes []Node
	for n := range Node(g.size) {
		if m := g.member(n); m.is(isPresent) && keep(m) {
			nodes = append(doubled(nodes), n)
		}
	}
	return nodes
}

func (g *Graph) standing(n Node, now int64, c cut) Standing {
	m := g.member(n)
	s := m.status().at(now)
	return Standing{
		Node: n, State: s.state, GraceUntil: s.until, Eligible: m.is(isEligible),
		Inbound: len(m.in), Outbound: len(m.out),
		Seed: m.is(isSeed), Connected: m.connected(), Anchored: m.anchored(),
		Crossing: c.crossing(), Touching: c.touching(),
	}
}

// Votes returns the votes of n, in the order cast.
func (g *Graph) Votes(n Node) []Vote {
	g.rewind(0)
	if !g.present(n) {
		return nil
	}
	voter := g.member(n)
	votes := slices.Grow([]Vote(nil), len(voter.out))
	for _, a := range voter.out {
		votes = append(votes, vote(n, voter, a))
	}
	return votes
}

func vote(v Node, voter *member, a arc) Vote {
	return Vote{Voter: v, Target: a.target(), External: a.is(arcExternal), Qualifies: qualifies(v, voter, a), Slot: a.is(arcSlot)}
}

// Changes returns, in ascending order of node, those whose state at now is not
// what it would be without the steps since New, Open or the previous call.
// So grace that merely ran out is no change. Removed members are left out.
func (g *Graph) Changes(now int64) []Change {
	now = g.rewind(now)
	var changes []Change
	for _, e := range g.before {
		m := g.member(e.node)
		m.set(isReported, false)
		if from, to := e.at(now), m.status().at(now); from.state != to.state && m.is(isPresent) {
			changes = append(changes, Change{Node: e.node, From: from.state, To: to.state, GraceUntil: to.until})
		}
	}
	g.before = nil
	slices.SortFunc(changes, func(a, b Change) int { return cmp.Compare(a.Node, b.Node) })
	return changes
}
