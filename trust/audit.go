package trust

import (
	"cmp"
	"slices"
)

// Isolated returns, in ascending order, the members who would be S1 but for
// the isolation guard. Some may still be in grace.
func (g *Graph) Isolated(now int64) []Node {
	g.rewind(now)
	return g.where(func(m *member) bool { return g.backed(m) && !m.is(isEligible|isSuspended) })
}

// ClosedCircles returns the groups who vote for one another but are not
// connected to a seed: those who hold enough votes, if two or more do, among
// members who can all reach each other by votes. The largest comes first, and
// each is in ascending order.
func (g *Graph) ClosedCircles(now int64) [][]Node {
	g.rewind(now)
	// Kosaraju's algorithm. Whoever votes for an unconnected member is
	// unconnected too, so the search along inbound votes stays among them.
	const unseen, finished, assigned = 0, 1, 2
	mark := make([]uint8, g.size)
	var order []Node
	for _, root := range g.where(func(m *member) bool { return !m.connected() }) {
		g.depthFirst(root, func(n, _ Node) bool {
			if mark[n] != unseen || g.member(n).connected() {
				return false
			}
			mark[n] = finished
			return true
		}, func(n Node) { order = append(order, n) })
	}

	var circles [][]Node
	var group []Node
	for _, root := range slices.Backward(order) {
		if mark[root] == assigned {
			continue
		}
		mark[root], group = assigned, append(group[:0], root)
		for i := 0; i < len(group); i++ {
			for _, v := range g.member(group[i]).in {
				if mark[v] != assigned {
					mark[v], group = assigned, append(group, v)
				}
			}
		}
		group = slices.DeleteFunc(group, func(n Node) bool { return len(g.member(n).in) < g.judged.Required })
		if len(group) > 1 {
			circles = append(circles, sorted(group))
		}
	}
	slices.SortFunc(circles, func(a, b []Node) int { return cmp.Or(len(b)-len(a), cmp.Compare(a[0], b[0])) })
	return circles
}

// depthFirst walks along votes from root, which it reaches from itself. enter
// decides whether to go into a member. The stack is explicit, since a chain of
// votes can be as long as the circle is large.
func (g *Graph) depthFirst(root Node, enter func(n, from Node) bool, leave func(Node)) {
	type frame struct {
		node Node
		next uint32
	}
	if !enter(root, root) {
		return
	}
	stack := append(make([]frame, 0, 16), frame{node: root})
	for len(stack) > 0 {
		top := &stack[len(stack)-1]
		out := g.member(top.node).out
		if int(top.next) == len(out) {
			leave(top.node)
			stack = stack[:len(stack)-1]
			continue
		}
		u := out[top.next].target()
		top.next++
		if enter(u, top.node) {
			stack = append(stack, frame{node: u})
		}
	}
}
