package policy

import (
	"cmp"
	"container/heap"

	"trustctl/objects"
)

// node is an object in the era that is being merged.
type node struct {
	*objects.Object
	parents, children []*node // those in the era
	// at is the effective time: never before that of anything that the object follows.
	at objects.Time
	// late says that the object does not descend from the last checkpoint.
	late bool
	// settled says that everything after the node descends from it and from
	// everything before it, so that nothing can reach across.
	settled bool

	unplaced      int // parents that are not yet in the order
	readyChildren int // children that could come next
	head          bool

	place   place // for questions of ancestry
	claim   *claim
	verdict *Verdict // set when the object had no authority in its own past
	lost    []right
	effort  *effort
}

// link ties an era's objects to one another.
func link(era []*objects.Object) []*node {
	l, slab, nodes := newLineage(era), make([]node, len(era)), make([]*node, len(era))
	for i, o := range era {
		n := &slab[i]
		n.Object, nodes[i] = o, n
		for _, at := range l.parents(i) {
			if at != outside {
				p := &slab[at]
				n.parents, p.children = append(n.parents, p), append(p.children, n)
			}
		}
		n.unplaced = len(n.parents)
	}
	return nodes
}

// order sorts an era: parents first, then by effective time, then the rest of a
// step before anything else, then by id. Nothing is earlier than floor, and a
// node without parents in the era is late unless punctual says otherwise.
func order(era []*objects.Object, floor objects.Time, punctual func(*objects.Object) bool) []*node {
	var f frontier
	release := func(n *node) {
		n.at, n.late = max(n.Time, floor), !punctual(n.Object)
		for _, p := range n.parents {
			n.at, n.late = max(n.at, p.at), n.late && p.late
		}
		f.add(n)
	}
	nodes := link(era)
	for _, n := range nodes {
		if n.unplaced == 0 {
			release(n)
		}
	}
	for i := range nodes {
		n := f.take()
		for _, child := range n.children {
			if child.unplaced--; child.unplaced == 0 {
				release(child)
			}
		}
		nodes[i], n.settled = n, f.settled()
	}
	return nodes
}

// frontier holds the nodes that could come next. It also counts the heads of
// what is in order so far, and the links from the first to the second: when
// every ready node has every head as a parent, history is settled.
type frontier struct {
	ready        queue
	heads, links int
}

func (f *frontier) settled() bool { return f.links == f.heads*len(f.ready) }

func (f *frontier) add(n *node) {
	heap.Push(&f.ready, n)
	for _, p := range n.parents {
		p.readyChildren++
		if p.head {
			f.links++
		}
	}
}

func (f *frontier) take() *node {
	n := heap.Pop(&f.ready).(*node)
	for _, p := range n.parents {
		if p.head {
			p.head, f.heads, f.links = false, f.heads-1, f.links-p.readyChildren
		}
		p.readyChildren--
	}
	n.head = true
	f.heads++
	return n
}

// continues reports whether n belongs to the step of its parent.
func (n *node) continues() bool {
	return n.Continues && len(n.parents) == 1 && n.at == n.parents[0].at
}

type queue []*node

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(n any)   { *q = append(*q, n.(*node)) }

func (q queue) Less(i, j int) bool {
	a, b := q[i], q[j]
	if a.at == b.at && a.continues() != b.continues() {
		return a.continues()
	}
	return cmp.Or(cmp.Compare(a.at, b.at), a.ID.Compare(b.ID)) < 0
}

func (q *queue) Pop() any {
	n := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return n
}
