package policy

import (
	"slices"

	"trustctl/objects"
)

// view is the state of authority that some authors had seen.
type view struct {
	state *State
	size  int // the objects in it that are not inert
	depth int // the overlays that it reads through
	// users counts the children that have yet to look at it. The last may change it in place.
	users int
}

// junction is a past that had to be merged: all that some nodes had seen.
type junction struct {
	heads []*node
	view  *view
}

func (j junction) holds(n *node) bool {
	return slices.ContainsFunc(j.heads, func(head *node) bool { return head.saw(n) })
}

func (j junction) precedes(n *node) bool {
	return !slices.ContainsFunc(j.heads, func(head *node) bool { return !n.saw(head) })
}

// pasts is what has been worked out of the pasts in a stretch.
type pasts struct {
	before    *State
	after     map[*node]*view
	governing []*node
	junctions []junction
}

// judgeStretch judges each object of a stretch in its own past: the state
// before the stretch, and those objects of the stretch from which it descends.
//
// An object with one parent sees what the parent saw, and the parent. Only
// where histories join does the past have to be merged anew.
func (s *State) judgeStretch(stretch []*node) {
	p := pasts{before: s, after: make(map[*node]*view, len(stretch))}
	for _, n := range stretch {
		v := p.of(n)
		n.effort.spend(v.depth * layerSteps)
		v.state.judgeNode(n, s.run)
		if n.governs() {
			p.governing = append(p.governing, n)
			if v.users > 0 {
				v.users++ // for good, since the new view reads through it
				v = &view{state: v.state.overlay(), size: v.size, depth: v.depth + 1}
			}
			v.size++
			v.state.applyAlone(n)
		}
		p.after[n] = v
		v.users += len(n.children)
	}
}

// of returns the past of n.
func (p *pasts) of(n *node) *view {
	var widest *view
	agree := true
	for _, parent := range n.parents {
		if v := p.after[parent]; v != nil {
			v.users--
			agree = agree && (widest == nil || v == widest)
			if widest == nil || v.size > widest.size {
				widest = v
			}
		}
	}
	if widest == nil {
		return &view{state: p.before.overlay()}
	}
	if agree {
		return widest
	}
	seen := without(p.governing, func(g *node) bool { return !n.saw(g) })
	if len(seen) == widest.size {
		return widest
	}
	base, rest := p.start(n, seen)
	v := &view{state: base.overlay(), size: len(seen), users: 1}
	base.decide(rest).apply(v.state)
	p.junctions = append(p.junctions, junction{without(n.parents, func(parent *node) bool { return p.after[parent] == nil }), v})
	return v
}

// start looks for a recent junction that nothing else which n had seen reaches
// across, and returns it with what is left to merge. Without it, one straggler
// would have every later join merge the whole era again.
func (p *pasts) start(n *node, seen []*node) (*State, []*node) {
	for _, j := range slices.Backward(latest(p.junctions, 8)) {
		if j.precedes(n) && !slices.ContainsFunc(seen, func(g *node) bool { return !j.holds(g) && !j.precedes(g) }) {
			return j.view.state, without(seen, j.holds)
		}
	}
	return p.before, seen
}

// governs reports whether n can change anybody's authority.
func (n *node) governs() bool {
	return !ruleOf(n.Body).inert && (n.verdict == nil || n.lost != nil && n.claim.lapse != nil)
}

// judgeNode settles whether n had authority in s, its past.
//
// The true past of a late object may be erased, so on every replica it is judged
// on top of the last checkpoint. A right that it lacks there, but that its author
// once had, was taken by a restriction that had not seen it: that is a cut.
func (s *State) judgeNode(n *node, r *run) {
	clock := s.circle.Clock
	s.circle.Clock = n.at
	claim, denial := r.rescissions.judge(s, n)
	s.circle.Clock = clock
	n.claim, n.verdict, n.lost = claim, nil, nil
	switch {
	case r.rescinds(n):
		n.verdict = &Verdict{Status: Void, Reason: "it was rescinded when " + s.Name(n.Author) + " was recovered"}
	case denial != nil && n.late && denial.lost != nil:
		n.verdict, n.lost = &Verdict{Status: Void, Reason: denial.text + ", and history was made final without this"}, []right{*denial.lost}
	case denial != nil && denial.lost != nil && denial.lost.kind == gateKey:
		// A rescission can make a key unfit that was fit when it signed.
		n.verdict, n.lost = &Verdict{Status: Void, Reason: denial.text}, []right{*denial.lost}
	case denial != nil:
		n.verdict = &Verdict{Status: Rejected, Reason: denial.text}
	case n.late && n.Term < claim.term():
		n.verdict = &Verdict{Status: Void, Reason: "it was signed before " + s.Name(n.Author) + " was last given the right"}
		for _, h := range claim.needs {
			if h.Term > 0 {
				n.lost = append(n.lost, h.right)
			}
		}
	}
}

// Term asks the engine whether body may be signed now, with the header h, and
// returns what the header's Term must be. The error is a *Denial.
func (s *State) Term(h objects.Header, body objects.Body) (uint32, error) {
	clock := s.circle.Clock
	s.circle.Clock = max(clock, h.Time)
	claim, denial := judge(s, &objects.Object{Header: h, Body: body}, s.circle.Clock)
	s.circle.Clock = clock
	if denial != nil {
		return 0, denial
	}
	return claim.term(), nil
}
