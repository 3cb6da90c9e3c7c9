package trust

import "slices"

type opKind uint8

const (
	opCast opKind = iota
	opRevoke
	opFlag
)

// op is one change, with enough to take it back.
type op struct {
	v, u  Node
	place uint32 // of a revoked vote in its voter's order, above its verdict bits
	flag  flags
	kind  opKind
	on    bool
}

// step is an ended step that awaits evaluation.
type step struct {
	end   int // index after its last op
	time  int64
	rules *Rules
}

func (s step) deadline() int64 { return s.time + s.rules.Grace }

// journal holds the changes since the last evaluated step. There is one copy
// of the votes, wound to the end of the journal to check a new change and wound
// back to evaluate. Winding leaves everything that is derived untouched.
type journal struct {
	ops     []op
	applied int // how many of ops the members reflect
	steps   []step
}

// EndStep ends the step in progress at time t. If t is before an earlier
// step's time, grace that starts here counts from t, but the clock stays put.
func (g *Graph) EndStep(t int64) {
	s := step{end: len(g.ops), time: t}
	if n := len(g.steps); n > 0 && *g.steps[n-1].rules == g.rules {
		s.rules = g.steps[n-1].rules
	} else {
		rules := g.rules
		s.rules = &rules
	}
	g.steps = append(doubled(g.steps), s)
}

// doubled makes room in a full slice. Left to append, a long journal would
// grow by quarters and be copied five times over.
func doubled[T any](s []T) []T {
	if len(s) < cap(s) {
		return s
	}
	return slices.Grow(s, len(s))
}

func (g *Graph) record(o op) {
	g.ops = append(doubled(g.ops), o)
	g.seek(len(g.ops))
}

// seek winds the members to the point after the first n ops.
func (g *Graph) seek(n int) {
	for ; g.applied < n; g.applied++ {
		g.do(&g.ops[g.applied])
	}
	for ; g.applied > n; g.applied-- {
		g.undo(g.ops[g.applied-1])
	}
}

func (g *Graph) do(o *op) {
	switch o.kind {
	case opCast:
		g.link(o.v, len(g.member(o.v).out), arcTo(o.u))
	case opRevoke:
		i, a := g.unlink(o.v, o.u)
		o.place = uint32(i)<<arcBits | uint32(a&(arcExternal|arcSlot))
	case opFlag:
		g.member(o.v).set(o.flag, o.on)
	}
}

func (g *Graph) undo(o op) {
	switch o.kind {
	case opCast:
		g.unlink(o.v, o.u)
	case opRevoke:
		g.link(o.v, int(o.place>>arcBits), arcTo(o.u)|arc(o.place)&(arcExternal|arcSlot))
	case opFlag:
		g.member(o.v).set(o.flag, !o.on)
	}
}

func (g *Graph) link(v Node, place int, a arc) {
	voter, target := g.member(v), g.member(a.target())
	voter.out = slices.Insert(voter.out, place, a)
	target.in = append(target.in, v)
}

func (g *Graph) unlink(v, u Node) (int, arc) {
	voter, target := g.member(v), g.member(u)
	place := voter.find(u)
	a := voter.out[place]
	voter.out = slices.Delete(voter.out, place, place+1)

	// Winding back removes the newest votes, so look from the end.
	i := len(target.in) - 1
	for target.in[i] != v {
		i--
	}
	target.in = slices.Delete(target.in, i, i+1)
	return place, a
}
