package policy

import "trustctl/objects"

// view is the state of authority that some authors had seen.
type view struct {
	state *State
	size  int // the objects in it that are not inert
	// users counts the children that have yet to look at it. The last may change it in place.
	users int
}

// judgeStretch judges each object of a stretch in its own past: the state
// before the stretch, and those objects of the stretch from which it descends.
//
// An object with one parent sees what the parent saw, and the parent. Only
// where histories join does the past have to be merged anew.
func (s *State) judgeStretch(stretch []*node) {
	after := make(map[*node]*view, len(stretch))
	var governing []*node
	for _, n := range stretch {
		v := s.viewFor(n, after, governing)
		v.state.judgeNode(n, s.run)
		if n.governs() {
			governing = append(governing, n)
			if v.users > 0 {
				v.users++ // for good, since the new view reads through it
				v = &view{state: v.state.overlay(), size: v.size}
			}
			v.size++
			v.state.applyAlone(n)
		}
		after[n] = v
		v.users += len(n.children)
	}
}

func (s *State) viewFor(n *node, after map[*node]*view, governing []*node) *view {
	var widest *view
	agree := true
	for _, p := range n.parents {
		if v := after[p]; v != nil {
			v.users--
			agree = agree && (widest == nil || v == widest)
			if widest == nil || v.size > widest.size {
				widest = v
			}
		}
	}
	if widest == nil {
		return &view{state: s.overlay()}
	}
	if agree {
		return widest
	}
	var seen []*node
	for _, g := range governing {
		if n.saw(g) {
			seen = append(seen, g)
		}
	}
	if len(seen) == widest.size {
		return widest
	}
	merged := s.overlay()
	s.decide(seen).apply(merged)
	return &view{state: merged, size: len(seen)}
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
