package trust_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"trustctl/trust"
)

func TestGatekeepersAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	found := 0
	eachHistory(t, 300, 3, func(h *history) {
		h.m.rules = trust.Rules{Required: 1, Cap: 3, Quota: 3, Grace: 10}
		h.g.SetRules(h.m.rules)
		for range h.g.Len() {
			h.cast()
		}
		h.endStep()
		want, got := map[node][]node{}, map[node][]node{}
		for k := range h.m.members {
			without := h.m.distances(h.m.seeds, set{k: true})
			var behind []node
			for _, n := range h.m.members.list() {
				s := h.m.at(h.m.last.standings[n], h.now)
				if _, reached := without[n]; n != k && s.Connected && !reached && s.State.Good() {
					behind = append(behind, n)
				}
			}
			if len(behind) >= 5 {
				want[k] = behind
			}
		}
		for _, k := range h.g.Gatekeepers(h.now) {
			same(h.t, "count", k.Count, len(k.Behind))
			got[k.Node] = k.Behind
		}
		same(h.t, "gatekeepers", got, want)
		found += len(got)
	})
	same(t, "enough gatekeepers came up", found > 100, true)
}

func TestClosedCirclesAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	found := 0
	eachHistory(t, 100, 3, func(h *history) {
		reaches := func(a, b node) bool {
			_, ok := h.m.distances(set{a: true}, nil)[b]
			return ok
		}
		outside := slices.DeleteFunc(h.m.members.list(), func(n node) bool {
			s := h.m.last.standings[n]
			return s.Connected || s.Inbound < h.m.rules.Required
		})
		var want [][]node
		for _, a := range outside {
			circle := slices.DeleteFunc(slices.Clone(outside), func(b node) bool { return !reaches(a, b) || !reaches(b, a) })
			if len(circle) > 1 && circle[0] == a {
				want = append(want, circle)
			}
		}
		slices.SortStableFunc(want, func(a, b []node) int { return len(b) - len(a) })
		same(h.t, "closed circles", h.g.ClosedCircles(h.now), want)
		found += len(want)
	})
	same(t, "enough circles came up", found > 30, true)
}

func addMembers(g *trust.Graph, n int) []node {
	nodes := make([]node, n)
	for i := range nodes {
		nodes[i] = g.Add()
	}
	return nodes
}

func TestAuditFindsPuppetsAndAClosedRing(t *testing.T) {
	g, random := trust.New(trust.DefaultRules()), rand.New(rand.NewPCG(7, 7))
	people, puppets, closed := addMembers(g, 300), addMembers(g, 40), addMembers(g, 40)
	for _, ring := range [][]node{puppets, closed} {
		for i, v := range ring {
			g.Carry(v, ring[(i+1)%40])
			g.Carry(v, ring[(i+7)%40])
		}
	}
	seed, bridge := people[0], people[1]
	g.SetSeed(seed, true)
	g.Carry(seed, bridge)
	g.Carry(bridge, puppets[0])
	for _, v := range people {
		for len(g.Targets(v)) < 3 {
			g.Carry(v, people[random.IntN(300)])
		}
	}
	g.EndStep(0)

	keepers := g.Gatekeepers(0)
	i := slices.IndexFunc(keepers, func(k trust.Gatekeeper) bool { return k.Node == bridge })
	same(t, "the bridge is a gatekeeper", i >= 0, true)
	same(t, "puppets behind it", slices.DeleteFunc(keepers[i].Behind, func(n node) bool { return n < puppets[0] }), puppets)
	same(t, "closed circles", g.ClosedCircles(0), [][]node{closed})
}

func TestGatekeepersOfALongChainStayLinear(t *testing.T) {
	const length = 20000
	g := trust.New(trust.Rules{Required: 1, Cap: 1, Quota: 1})
	for _, n := range addMembers(g, length)[1:] {
		g.Carry(n-1, n)
	}
	g.SetSeed(0, true)
	g.EndStep(0)
	keepers, listed := g.Gatekeepers(0), 0
	same(t, "gatekeepers", len(keepers), length-6)
	for i, k := range keepers {
		same(t, "node, depth and count", []int{int(k.Node), k.Depth, k.Count}, []int{i + 1, i, length - 2 - i})
		same(t, "list is full", len(k.Behind) == k.Count, i < 40 || i == len(keepers)-1)
		listed += len(k.Behind)
	}
	same(t, "lists are linear", listed <= 41*length, true)
}

// effect is what the model says one more vote would do, if it lifts its target.
func (h *history) effect(v, u node) (s trust.Suggestion, lifts bool) {
	if h.m.canCast(v, u) != nil {
		return s, false
	}
	after := *h.m
	after.votes = append(slices.Clone(after.votes), pair{v, u})
	after.endStep(h.now)
	s.Target = u
	for _, n := range h.m.members.list() {
		was, is := h.m.last.standings[n].State == trust.S1, after.last.standings[n].State == trust.S1
		if is && !was {
			s.Lifted = append(s.Lifted, n)
		} else if was && !is {
			s.Dropped = append(s.Dropped, n)
		}
	}
	return s, slices.Contains(s.Lifted, u)
}

func TestSuggestionsAreExactlyTheVotesThatWork(t *testing.T) {
	t.Parallel()
	found := 0
	eachHistory(t, 100, 12, func(h *history) {
		n, even := h.pick(), func(v node) bool { return v%2 == 0 }
		var voters []node
		want, got := map[node]trust.Suggestion{}, map[node]trust.Suggestion{}
		for _, other := range h.m.members.list() {
			if _, lifts := h.effect(other, n); lifts && even(other) {
				voters = append(voters, other)
			}
			if s, lifts := h.effect(n, other); lifts {
				want[other] = s
			}
		}
		same(h.t, "voters", slices.Sorted(slices.Values(h.g.Suggest(n, h.now, 0, even))), voters)
		same(h.t, "voters within a limit", len(h.g.Suggest(n, h.now, 2, even)), min(2, len(voters)))

		all, inGrace := h.g.SuggestFor(n, h.now, 0), true
		for _, s := range all {
			state, _ := h.g.State(s.Target, h.now)
			same(h.t, "those in grace come first", state == trust.S2 && !inGrace, false)
			got[s.Target], inGrace = s, state == trust.S2
		}
		same(h.t, "suggestions", got, want)
		same(h.t, "suggestions within a limit", h.g.SuggestFor(n, h.now, 2), all[:min(2, len(all))])
		h.checkStandings(h.now)
		found += len(voters) + len(all)
	})
	same(t, "enough suggestions came up", found > 100, true)
}
