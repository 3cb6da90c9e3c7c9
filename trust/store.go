package trust

import (
	"bytes"
	"slices"
)

const (
	pageMembers = 32
	usualVotes  = 4
	headerPage  = 0 // members' pages follow it
)

// store holds the members in pages, which an opened graph reads on first use.
type store struct {
	size  int
	pages []*page // nil until read
	load  func(page uint32) []byte
	saved map[uint32][]byte // what the caller holds of the pages in memory

	// Short lists are carved from these, which spares an allocation for each.
	arcs  []arc
	nodes []Node
}

type page [pageMembers]member

func (s *store) member(n Node) *member {
	p := s.pages[n/pageMembers]
	if p == nil {
		p = s.read(n)
	}
	return &p[n%pageMembers]
}

// read fetches the page that holds n.
func (s *store) read(n Node) *page {
	i := uint32(n / pageMembers)
	data := s.load(i + 1)
	s.pages[i] = s.decodePage(data)
	s.saved[i+1] = data
	return s.pages[i]
}

// loadAll must come before parallel work, so that the workers only read.
func (s *store) loadAll() {
	for i := range s.pages {
		s.member(Node(i * pageMembers))
	}
}

func (s *store) grow() Node {
	n := Node(s.size)
	if n%pageMembers == 0 {
		s.pages = append(s.pages, new(page))
	}
	s.size++
	// Carving now keeps the lists of those who joined together close in memory.
	*s.member(n) = member{out: carve(&s.arcs, 0, usualVotes), in: carve(&s.nodes, 0, usualVotes), dist: unreached}
	return n
}

// carve takes a list from pool. Growing past its capacity moves it elsewhere.
func carve[T arc | Node](pool *[]T, length, capacity int) []T {
	const poolSize = 1024
	if len(*pool) < capacity {
		*pool = make([]T, max(poolSize, capacity))
	}
	list := (*pool)[:length:capacity]
	*pool = (*pool)[capacity:]
	return list
}

// Open resumes a graph from the pages that [Graph.Flush] wrote, reading each
// when it is first needed. load returns a private copy of a page, or nil for one
// never written; with no pages at all, the graph is empty and has the default rules.
//
// Pages are trusted, so the caller must check them. load may panic, and a
// missing or malformed page panics with [ErrBadPage]; the graph is then unusable.
func Open(load func(page uint32) []byte) *Graph {
	g := New(DefaultRules())
	if data := load(headerPage); data != nil {
		g.decodeHeader(data)
		g.load, g.saved = load, map[uint32][]byte{headerPage: data}
		g.pages = make([]*page, (g.size+pageMembers-1)/pageMembers)
	}
	return g
}

// Flush hands put the pages that changed since New, Open or the last Flush, in
// ascending order. put may keep data, but not change it. A step in progress is
// saved as such, and the graph stays usable.
func (g *Graph) Flush(put func(page uint32, data []byte)) {
	g.rewind(0)
	if g.saved == nil {
		g.saved = make(map[uint32][]byte, len(g.pages)+1)
	}
	offer := func(id uint32, data []byte) {
		if !bytes.Equal(data, g.saved[id]) {
			g.saved[id] = slices.Clone(data)
			put(id, g.saved[id])
		}
	}
	buf := g.appendHeader(nil)
	offer(headerPage, buf)
	for i, p := range g.pages {
		if p != nil {
			buf = appendPage(buf[:0], p)
			offer(uint32(i+1), buf)
		}
	}
}
