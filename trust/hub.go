package trust

import (
	"cmp"
	"slices"
)

// hubDegree is how many votes make a member too costly to walk around.
const hubDegree = 128

// hub is what is kept about a member with many votes, so that work near it
// need not visit them all. It stays a hub until everyone is evaluated afresh.
type hub struct {
	node Node
	near int64 // slack held for its neighbours
	far  int64 // slack held for the neighbours of those of them who are not hubs
	core cut   // of itself with its neighbours
}

func (g *Graph) placeOfHub(n Node) int {
	i, _ := slices.BinarySearchFunc(g.hubs, n, func(h hub, n Node) int { return cmp.Compare(h.node, n) })
	return i
}

func (g *Graph) hub(n Node) *hub { return &g.hubs[g.placeOfHub(n)] }

func (g *Graph) addHub(n Node, slack int64) {
	g.gauge.attach(g)
	g.gauge.push(n)
	g.hubs = slices.Insert(g.hubs, g.placeOfHub(n), hub{node: n, near: slack, far: slack, core: g.gauge.cut})
	g.gauge.stand(nil)
	g.member(n).set(isHub, true)
}

// promote makes n a hub if it has grown into one. Nobody has left it a share
// of slack yet, so it starts overdrawn.
func (g *Graph) promote(n Node) {
	if m := g.member(n); !m.is(isHub) && m.degree() >= hubDegree {
		g.addHub(n, -1)
	}
}

// hubsBeside returns the hubs at the other end of n's votes, heaviest first.
func (g *Graph) hubsBeside(n Node) []Node {
	var hubs []Node
	if m := g.member(n); len(g.hubs) == 0 || m.is(isHub) && len(g.hubs) < m.degree() {
		for _, h := range g.hubs {
			if g.adjacent(n, h.node) {
				hubs = append(hubs, h.node)
			}
		}
	} else {
		for x := range m.ends() {
			if g.member(x).is(isHub) {
				hubs = append(hubs, x)
			}
		}
	}
	slices.SortFunc(hubs, func(a, b Node) int {
		return cmp.Or(g.member(b).degree()-g.member(a).degree(), cmp.Compare(a, b))
	})
	return slices.Compact(hubs)
}

func (g *Graph) inCore(h *hub, n Node) bool { return n == h.node || g.adjacent(n, h.node) }

// shiftCores adds the vote v→u to the cores that it touches, or with a sign of
// -1 takes it out. The vote is in the graph at this moment.
func (g *Graph) shiftCores(v, u Node, sign int) {
	if len(g.hubs) == 0 {
		return
	}
	touched := slices.Concat(g.hubsBeside(v), g.hubsBeside(u))
	slices.Sort(touched)
	for _, n := range slices.Compact(touched) {
		h := g.hub(n)
		c := g.shareOfCore(h, v, u)
		h.core.volume += sign * c.volume
		h.core.inside += sign * c.inside
	}
}

// shareOfCore returns what h's core would lose without the vote v→u.
func (g *Graph) shareOfCore(h *hub, v, u Node) cut {
	if !g.inCore(h, v) || !g.inCore(h, u) {
		return cut{volume: 1}
	}
	if mutual := g.member(u).find(v) >= 0; mutual || v != h.node && u != h.node {
		return cut{volume: 2, inside: 1}
	}
	// This vote is all that keeps its other end in the core.
	other := v
	if v == h.node {
		other = u
	}
	m := g.member(other)
	c := cut{volume: m.degree() + 1}
	for x := range m.ends() {
		if g.inCore(h, x) {
			c.inside++
		}
	}
	if m.find(other) >= 0 {
		c.inside-- // a self-vote came up twice
	}
	return c
}
