package trust

import (
	"cmp"
	"slices"
)

const (
	leastBehind = 5
	// In a chain everybody is a gatekeeper for all who follow, and full lists
	// would be quadratic. They are given for this many, one behind another.
	deepestListed = 40
)

// Gatekeeper is a member, not a seed, through whom passes every path from the
// seeds to five or more others in good standing.
type Gatekeeper struct {
	Node  Node
	Count int // how many those others are
	Depth int // gatekeepers whom this one is behind
	// Behind lists the others in ascending order. From a Depth of 40 on, it
	// leaves out those who are also behind a deeper gatekeeper.
	Behind []Node
}

// Gatekeepers returns the gatekeepers, those with the most behind them first.
func (g *Graph) Gatekeepers(now int64) []Gatekeeper {
	now = g.rewind(now)
	nodes, idom := g.dominators()
	good := func(i int) bool { return g.member(nodes[i]).status().at(now).state.Good() }
	count := make([]int, len(nodes))
	for i := len(nodes) - 1; i > 0; i-- {
		count[idom[i]] += count[i]
		if good(i) {
			count[idom[i]]++
		}
	}

	const none = -1
	var keepers []Gatekeeper
	var listedBy []int                 // by keeper: the next one out whose list is full
	nearest := make([]int, len(nodes)) // the keeper that each is, or is directly behind
	nearest[0] = none
	for i := 1; i < len(nodes); i++ {
		outer := nearest[idom[i]]
		nearest[i] = outer
		if good(i) {
			for k := outer; k != none; k = listedBy[k] {
				keepers[k].Behind = append(keepers[k].Behind, nodes[i])
			}
		}
		if count[i] < leastBehind || g.member(nodes[i]).is(isSeed) {
			continue
		}
		k := Gatekeeper{Node: nodes[i], Count: count[i]}
		if outer != none {
			k.Depth = keepers[outer].Depth + 1
		}
		if k.Depth > deepestListed {
			outer = listedBy[outer]
		}
		nearest[i] = len(keepers)
		keepers, listedBy = append(keepers, k), append(listedBy, outer)
	}
	for _, k := range keepers {
		slices.Sort(k.Behind)
	}
	slices.SortFunc(keepers, func(a, b Gatekeeper) int {
		return cmp.Or(b.Count-a.Count, a.Depth-b.Depth, cmp.Compare(a.Node, b.Node))
	})
	return keepers
}

// dominators returns the connected members in depth-first order, after a root
// at index 0 that votes for every seed, and the index of each one's immediate
// dominator. It is Lengauer and Tarjan's algorithm, with path compression.
func (g *Graph) dominators() (nodes []Node, idom []int32) {
	index := make([]int32, g.size) // 0 for the unconnected
	nodes = []Node{0}
	parent := []int32{0}
	for _, seed := range g.where(func(m *member) bool { return m.is(isSeed) }) {
		g.depthFirst(seed, func(n, from Node) bool {
			if index[n] != 0 {
				return false
			}
			parent = append(parent, index[from])
			index[n] = int32(len(nodes))
			nodes = append(nodes, n)
			return true
		}, func(Node) {})
	}

	f := newForest(parent)
	idom = make([]int32, len(nodes))
	bucket, next := make([]int32, len(nodes)), make([]int32, len(nodes)) // lists by semidominator, ended by 0
	for w := int32(len(nodes) - 1); w > 0; w-- {
		m := g.member(nodes[w])
		if m.is(isSeed) {
			f.semi[w] = 0
		}
		for _, v := range m.in {
			if index[v] != 0 {
				f.semi[w] = min(f.semi[w], f.semi[f.least(index[v])])
			}
		}
		next[w], bucket[f.semi[w]] = bucket[f.semi[w]], w
		f.linked = w
		for v := bucket[parent[w]]; v != 0; v = next[v] {
			idom[v] = parent[w]
			if u := f.least(v); f.semi[u] < f.semi[v] {
				idom[v] = u
			}
		}
		bucket[parent[w]] = 0
	}
	for w := range idom {
		if idom[w] != f.semi[w] {
			idom[w] = idom[idom[w]]
		}
	}
	return nodes, idom
}

// forest is the depth-first tree, with only the indexes from linked on joined to their parents.
type forest struct {
	ancestor, label, semi, path []int32
	linked                      int32
}

func newForest(parent []int32) *forest {
	self := make([]int32, len(parent))
	for i := range self {
		self[i] = int32(i)
	}
	return &forest{ancestor: slices.Clone(parent), label: self, semi: slices.Clone(self), linked: int32(len(parent))}
}

// least returns the index with the least semidominator between v and its root.
func (f *forest) least(v int32) int32 {
	f.path = f.path[:0]
	for x := v; f.ancestor[x] >= f.linked; x = f.ancestor[x] {
		f.path = append(f.path, x)
	}
	for _, x := range slices.Backward(f.path) {
		a := f.ancestor[x]
		if f.semi[f.label[a]] < f.semi[f.label[x]] {
			f.label[x] = f.label[a]
		}
		f.ancestor[x] = f.ancestor[a]
	}
	return f.label[v]
}
