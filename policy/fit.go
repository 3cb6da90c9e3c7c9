package policy

import (
	"fmt"
	"slices"

	"trustctl/objects"
)

// apply gives effect to a decided stretch, in order.
func (t *trial) apply(s *State) {
	for _, a := range t.acts {
		a.enacted = false
	}
	for _, n := range t.nodes {
		n.effort.spend(trialSteps)
		sig := t.signatures[n]
		switch {
		case sig == nil:
			s.applyAlone(n)
		case s.graph != nil || n.governs():
			s.begin(n)
			sig.outcome = sig.apply(s)
			s.record(n, sig.outcome)
		}
	}
}

func (sig *signature) apply(s *State) *Verdict {
	a := sig.act
	var lost []right
	for _, t := range sig.threats {
		if t.act.fate == stands {
			lost = append(lost, t.right)
		}
	}
	for _, r := range sig.rests {
		if !slices.ContainsFunc(r.grants, func(a *act) bool { return a.enacted }) {
			lost = append(lost, r.right)
			if sig.cause == nil && sig.fate == stands {
				return s.lapse(sig.node, lost, "it rests on "+r.grants[0].describe(s)+", which did not take effect")
			}
		}
	}
	switch {
	case a.rival:
		if a.halts {
			s.haltContested(sig.Author, sig.ID)
		}
		return s.lapse(sig.node, nil, fmt.Sprintf("one key of %s's was used for two rival changes, as when an invitation is opened twice; %[1]s is halted until recovered", s.Name(sig.Author)))
	case sig.fate == falls:
		return s.lapse(sig.node, lost, sig.explain(s))
	case sig.misfit != nil && sig.misfit.Status == Void:
		return s.lapse(sig.node, lost, sig.misfit.Reason)
	case sig.misfit != nil:
		return sig.misfit
	}
	enacted, verdict, _ := s.fit(sig.node, a.fate == stands)
	a.enacted = a.enacted || enacted
	return verdict
}

// applyAlone gives effect to an object that nothing is concurrent with.
func (s *State) applyAlone(n *node) {
	s.begin(n)
	verdict := n.verdict
	switch {
	case verdict == nil:
		_, verdict, _ = s.fit(n, true)
	case n.lost != nil:
		s.lapse(n, n.lost, "")
	}
	s.record(n, verdict)
}

// fit gives effect to an uncut object, if it still fits where the order puts it.
// A signature that leaves its act short of a majority fits, but enacts nothing.
func (s *State) fit(n *node, mayEnact bool) (enacted bool, v *Verdict, d *Denial) {
	c := n.claim
	for _, h := range c.needs {
		if !s.holds(h.right) {
			d = h.kind.deny(s, h.right)
			return false, s.lapse(n, []right{h.right}, d.text), d
		}
	}
	pay, d := s.frank(c)
	switch {
	case d != nil:
	case c.quorum != nil:
		enacted, d = c.quorum.sign(s, c, mayEnact)
	default:
		d = c.effect(s, []objects.ID{c.act})
		enacted = d == nil
	}
	if d != nil {
		if c.refused != nil {
			c.refused(s)
		}
		return false, &Verdict{Status: Rejected, Reason: d.text}, d
	}
	pay()
	return enacted, nil, nil
}

func (s *State) lapse(n *node, lost []right, reason string) *Verdict {
	if n.claim.lapse != nil {
		n.claim.lapse(s, lost)
	}
	return &Verdict{Status: Void, Reason: reason}
}

func (sig *signature) explain(s *State) string {
	switch {
	case sig.cause == nil:
		return "it rests on what it would undo"
	case sig.cause.fate == falls:
		return "it rests on " + sig.cause.describe(s) + ", which does not count"
	}
	return "it was not seen by " + sig.cause.describe(s) + ", which overrules it"
}

func (a *act) describe(s *State) string {
	first := a.signatures[0]
	return fmt.Sprintf("%s's act “%s”", s.Name(first.Author), s.Describe(first.claim.body()))
}

// begin moves the clock to n, and ends the step before unless n continues it.
func (s *State) begin(n *node) {
	if !n.Continues || n.Parents[0] != s.last || n.at != s.circle.Clock {
		s.EndStep()
	}
	s.last, s.circle.Clock = n.ID, n.at
}

// EndStep brings standing up to date with the objects appended so far.
func (s *State) EndStep() {
	if s.graph != nil && !s.last.IsZero() {
		s.graph.EndStep(int64(s.circle.Clock))
	}
	s.last = objects.ID{}
}

// Append adds an object that descends from every head, as one made here does.
// If the object would not be live it returns a *Denial, and s must be dropped.
// ErrReplay says that the object is sound, but that only Replay can apply it.
func (s *State) Append(o *objects.Object) error {
	s.run = new(run)
	defer func() { s.run = nil }()
	n := &node{Object: o, at: max(o.Time, s.circle.Clock)}
	s.begin(n)
	var denial *Denial
	if n.claim, denial = judge(s, o, n.at); denial == nil {
		_, _, denial = s.fit(n, true)
	}
	if denial != nil {
		return denial
	}
	s.record(n, nil)
	s.tally.Heads = advanced(s.tally.Heads, []*node{n})
	return s.run.err
}
