package trust

import (
	"cmp"
	"slices"
)

// reach is a member with a distance from the seeds.
type reach struct {
	node Node
	dist uint32
}

// moved notes that n's distance is no longer was.
func (g *Graph) moved(n Node, was uint32) {
	m := g.member(n)
	if m.connected() != (was != unreached) {
		g.doubtVotesOf(n)
	}
	if g.judged.waives(m.dist) != g.judged.waives(was) {
		g.doubt(n)
	}
}

// shorten offers n a path of length dist, and passes any gain on.
func (g *Graph) shorten(n Node, dist uint32) {
	if dist < g.member(n).dist {
		g.spread([]reach{{n, dist}}, g.moved)
	}
}

// spread is a breadth-first search from starts, which are sorted by distance.
// It reports each member whom it brings closer, with their former distance.
func (g *Graph) spread(starts []reach, closer func(n Node, was uint32)) {
	queue := make([]reach, 0, 64)
	for len(starts)+len(queue) > 0 {
		var r reach
		if len(queue) == 0 || len(starts) > 0 && starts[0].dist < queue[0].dist {
			r, starts = starts[0], starts[1:]
		} else {
			r, queue = queue[0], queue[1:]
		}
		m := g.member(r.node)
		was := m.dist
		if r.dist >= was {
			continue
		}
		m.dist = r.dist
		closer(r.node, was)
		for _, a := range m.out {
			if r.dist+1 < g.member(a.target()).dist {
				queue = append(queue, reach{a.target(), r.dist + 1})
			}
		}
	}
}

// lengthen repairs distances after n may have lost its shortest path, in the
// way of Ramalingam and Reps: cut off all who have no other path as short, then
// reach them again from the rest.
func (g *Graph) lengthen(n Node) {
	var lost []reach
	check := func(n Node) {
		m := g.member(n)
		if _, ok := g.predecessor(m); !ok && !m.is(isSeed) {
			lost = append(lost, reach{n, m.dist})
			m.dist = unreached
		}
	}
	check(n)
	for i := 0; i < len(lost); i++ {
		for _, a := range g.member(lost[i].node).out {
			if g.member(a.target()).dist == lost[i].dist+1 {
				check(a.target())
			}
		}
	}

	var starts []reach
	for _, r := range lost {
		nearest := uint32(unreached)
		for _, v := range g.member(r.node).in {
			nearest = min(nearest, g.member(v).dist)
		}
		if nearest != unreached {
			starts = append(starts, reach{r.node, nearest + 1})
		}
	}
	slices.SortFunc(starts, func(a, b reach) int { return cmp.Compare(a.dist, b.dist) })
	g.spread(starts, func(Node, uint32) {})
	for _, r := range lost {
		g.moved(r.node, r.dist)
	}
}

// predecessor returns a voter for m who is one vote nearer to a seed.
func (g *Graph) predecessor(m *member) (Node, bool) {
	for _, v := range m.in {
		if voter := g.member(v); voter.connected() && voter.dist+1 == m.dist {
			return v, true
		}
	}
	return 0, false
}
