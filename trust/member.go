package trust

import (
	"iter"
	"math"
	"slices"
)

// Node numbers a member. Numbers are dense, start at 0 and are never reused.
type Node uint32

// unreached is the distance of a member who is not connected.
const unreached = math.MaxUint32

// arc is a vote as its voter holds it: the target, above two bits of verdict.
type arc uint32

const (
	arcExternal arc = 1 << iota
	arcSlot
	arcBits = iota
)

func arcTo(u Node) arc       { return arc(u) << arcBits }
func (a arc) target() Node   { return Node(a >> arcBits) }
func (a arc) is(of arc) bool { return a&of != 0 }

type flags uint16

const (
	isPresent flags = 1 << iota
	isSeed
	isSuspended
	isEligible
	isCooling  // reinstated, and still S3
	isMeasured // isOpen and slack can be trusted
	isOpen     // conductance reaches the threshold
	isHub

	// The rest record membership of a list in memory, and are never stored.
	isReported
	isQueued
	isQueuedVoter

	storedFlags = isReported - 1
)

// member is one node's votes, and what was derived from them at the last evaluated step.
type member struct {
	out       []arc  // in the order cast
	in        []Node // in no order
	dist      uint32
	externals int32 // external votes held
	slots     int32 // slot-holding votes held
	slack     int32 // nearby votes that may change before isOpen is in doubt
	until     int64
	flags     flags
	state     State
}

func (m *member) is(f flags) bool { return m.flags&f != 0 }
func (m *member) degree() int     { return len(m.out) + len(m.in) }
func (m *member) connected() bool { return m.dist != unreached }
func (m *member) anchored() bool  { return m.is(isSeed) || m.externals > 0 }
func (m *member) status() status  { return status{m.until, m.state} }

func (m *member) set(f flags, on bool) {
	if on {
		m.flags |= f
	} else {
		m.flags &^= f
	}
}

// find returns the place of m's vote for u, or -1.
func (m *member) find(u Node) int {
	for i, a := range m.out {
		if a.target() == u {
			return i
		}
	}
	return -1
}

// ends yields the other end of each of m's votes, in and out. A mutual pair
// comes up twice, and so does m itself if it has a self-vote.
func (m *member) ends() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		for _, a := range m.out {
			if !yield(a.target()) {
				return
			}
		}
		for _, v := range m.in {
			if !yield(v) {
				return
			}
		}
	}
}

// adjacent reads only outbound lists, which the cap keeps short even at a hub.
func (g *Graph) adjacent(a, b Node) bool {
	return g.member(a).find(b) >= 0 || g.member(b).find(a) >= 0
}

// common calls yield with each neighbour that a and b share, perhaps twice,
// and reports whether it got through them all without yield returning false.
func (g *Graph) common(a, b Node, yield func(Node) bool) bool {
	const shortList = 32 // scanning this many beats fetching another member
	light, heavy := g.member(a), g.member(b)
	if light.degree() > heavy.degree() {
		a, b, light, heavy = b, a, heavy, light
	}
	for x := range light.ends() {
		if x == a || x == b {
			continue
		}
		shared := heavy.find(x) >= 0
		if !shared && len(heavy.in) > shortList {
			shared = g.member(x).find(b) >= 0
		} else if !shared {
			shared = slices.Contains(heavy.in, x)
		}
		if shared && !yield(x) {
			return false
		}
	}
	return true
}
