package trust

import (
	"cmp"
	"slices"
)

// cut counts the votes around a set of members.
type cut struct {
	volume int // ends of votes in the set
	inside int // votes with both ends in it
}

func (c cut) touching() int { return c.volume - c.inside }
func (c cut) crossing() int { return c.volume - 2*c.inside }

// margin is at least 0 exactly when conductance reaches the threshold. One vote
// that appears, disappears, or starts or stops crossing moves it by at most whole.
func (c cut) margin(threshold int) int64 {
	if c.touching() == 0 {
		return -int64(threshold)
	}
	return int64(c.crossing())*whole - int64(c.touching())*int64(threshold)
}

// gauge measures neighbourhoods. It keeps the set as a stack, with the
// neighbours of hubs at the bottom, so that members who share a hub pay for
// it once between them. Votes are only ever counted from outbound lists.
type gauge struct {
	g      *Graph
	cells  []uint32 // by node: votes from the layers, above a bit for being in the set
	stack  []Node
	layers []layer
	cut    cut // of the layers
}

// layer is a hub whose neighbours are in the set, and what was there before.
type layer struct {
	hub    Node
	height int
	below  cut
}

const (
	inSet   = 1
	oneVote = 2
)

func (s *gauge) attach(g *Graph) {
	s.g = g
	if len(s.cells) < g.size {
		s.cells = make([]uint32, g.size+g.size/8) // all are 0 between measurements
	}
}

func (s *gauge) include(n Node) {
	if s.cells[n]&inSet == 0 {
		s.cells[n] |= inSet
		s.stack = append(s.stack, n)
	}
}

func (s *gauge) includeAround(m *member) {
	for _, a := range m.out {
		s.include(a.target())
	}
	for _, v := range m.in {
		s.include(v)
	}
}

// count returns the cut of the layers together with the stack above height.
func (s *gauge) count(height int) cut {
	c := s.cut
	for _, n := range s.stack[height:] {
		m := s.g.member(n)
		c.volume += m.degree()
		c.inside += int(s.cells[n] / oneVote)
		for _, a := range m.out {
			c.inside += int(s.cells[a.target()] & inSet)
		}
	}
	return c
}

func (s *gauge) truncate(height int) {
	for _, n := range s.stack[height:] {
		s.cells[n] &^= inSet
	}
	s.stack = s.stack[:height]
}

func (s *gauge) push(hub Node) {
	height := len(s.stack)
	s.layers = append(s.layers, layer{hub, height, s.cut})
	s.include(hub)
	s.includeAround(s.g.member(hub))
	s.cut = s.count(height)
	for _, n := range s.stack[height:] {
		for _, a := range s.g.member(n).out {
			s.cells[a.target()] += oneVote
		}
	}
}

// stand makes the layers those of hubs, keeping as many as it can.
func (s *gauge) stand(hubs []Node) {
	keep := 0
	for keep < min(len(hubs), len(s.layers)) && s.layers[keep].hub == hubs[keep] {
		keep++
	}
	if keep < len(s.layers) {
		l := s.layers[keep]
		for _, n := range s.stack[l.height:] {
			for _, a := range s.g.member(n).out {
				s.cells[a.target()] -= oneVote
			}
		}
		s.truncate(l.height)
		s.layers, s.cut = s.layers[:keep], l.below
	}
	for _, h := range hubs[keep:] {
		s.push(h)
	}
}

// measure returns the cut of n's neighbourhood, given the hubs beside n.
func (s *gauge) measure(n Node, hubs []Node) cut {
	s.stand(hubs)
	height := len(s.stack)
	s.include(n)
	for x := range s.g.member(n).ends() {
		if m := s.g.member(x); !m.is(isHub) {
			s.include(x)
			s.includeAround(m)
		}
	}
	c := s.count(height)
	s.truncate(height)
	return c
}

// measureAlone is measure for a member who has nobody to share layers with. It
// starts from the core of the heaviest hub beside n, and never visits its voters.
func (s *gauge) measureAlone(n Node) cut {
	g, hubs := s.g, s.g.hubsBeside(n)
	if len(hubs) == 0 {
		return s.measure(n, nil)
	}
	h := g.hub(hubs[0])
	for x := range g.member(n).ends() {
		if x != h.node {
			s.include(x)
			s.includeAround(g.member(x))
		}
	}
	c := h.core
	for _, x := range s.stack {
		if g.inCore(h, x) {
			continue
		}
		m := g.member(x)
		c.volume += m.degree()
		for _, a := range m.out {
			if s.cells[a.target()]&inSet != 0 || g.inCore(h, a.target()) {
				c.inside++
			}
		}
		for _, v := range m.in {
			if g.inCore(h, v) {
				c.inside++
			}
		}
	}
	s.truncate(0)
	return c
}

// cuts measures the neighbourhood of each of nodes.
func (g *Graph) cuts(nodes []Node) []cut {
	const worthLayers, worthThreads = 128, 4096
	cuts := make([]cut, len(nodes))
	if len(nodes) < worthLayers {
		g.gauge.attach(g)
		for i, n := range nodes {
			cuts[i] = g.gauge.measureAlone(n)
		}
		return cuts
	}
	hubs := make([][]Node, len(nodes))
	order := make([]int32, 0, len(nodes))
	var shared []int32
	for i, n := range nodes {
		if hubs[i] = g.hubsBeside(n); hubs[i] == nil {
			order = append(order, int32(i))
		} else {
			shared = append(shared, int32(i))
		}
	}
	slices.SortFunc(shared, func(i, j int32) int {
		return cmp.Or(slices.Compare(hubs[i], hubs[j]), cmp.Compare(i, j))
	})
	order = append(order, shared...)

	with := func(s *gauge) func(from, to int) {
		s.attach(g)
		return func(from, to int) {
			for _, i := range order[from:to] {
				cuts[i] = s.measure(nodes[i], hubs[i])
			}
		}
	}
	if len(nodes) < worthThreads {
		with(&g.gauge)(0, len(nodes))
		g.gauge.stand(nil)
		return cuts
	}
	g.loadAll()
	inParallel(len(nodes), func() func(from, to int) { return with(new(gauge)) })
	return cuts
}
