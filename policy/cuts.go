package policy

import (
	"slices"

	"trustctl/objects"
)

// fate is what a trial makes of a signature or an act.
type fate uint8

const (
	undecided fate = iota
	stands
	falls
)

// signature is an object that had authority in its own past, on trial.
type signature struct {
	*node
	act     *act
	rests   []footing // the grants in this stretch that it rests on
	threats []threat  // the restrictions that take a right it needs, unaware of it
	// retry says that the signer had seen enough signatures, and had seen them fail.
	retry   bool
	fate    fate
	cause   *act     // why it fell
	outcome *Verdict // where it was last applied; nil if live
	misfit  *Verdict // the outcome for which its act was left out
}

// threat is an act that takes one of a signature's rights.
type threat struct {
	right right
	act   *act
}

// footing holds the acts that give one of a signature's rights. Any one is enough.
type footing struct {
	right  right
	grants []*act
}

func (f footing) fate() fate {
	switch {
	case slices.ContainsFunc(f.grants, func(a *act) bool { return a.fate == stands }):
		return stands
	case slices.ContainsFunc(f.grants, func(a *act) bool { return a.fate == undecided }):
		return undecided
	}
	return falls
}

// act is one object, or a proposal with its approvals.
type act struct {
	signatures []*signature
	// witnesses are the signatures whose pasts are what the act had seen.
	witnesses []*signature
	// earlier are the seats that signed before this stretch. They are beyond cutting.
	earlier []*Member
	needed  int
	fate    fate
	cuts    bool // it threatens something
	misfit  bool // it did not fit where the order put it
	halts   bool // it is the last of rival successors, and halts its author instead
	rival   bool
	enacted bool
}

// trial decides which objects of a stretch are void.
type trial struct {
	nodes      []*node
	signatures map[*node]*signature
	acts       []*act // in the order of their first signatures
	contested  bool
}

// decide tries a stretch of judged objects that follows s. A restriction that
// does not fit cuts nothing, so the trial is repeated without the first such.
func (s *State) decide(nodes []*node) *trial {
	t := s.convene(nodes)
	for {
		t.settle()
		if !t.contested {
			return t
		}
		t.apply(s.overlay())
		i := slices.IndexFunc(t.acts, func(a *act) bool { return a.cuts && a.fate == stands && !a.enacted })
		if i < 0 {
			return t
		}
		t.acts[i].misfit = true
		for _, sig := range t.acts[i].signatures {
			if sig.fate == stands {
				sig.misfit = sig.outcome
			}
		}
	}
}

// convene groups signatures into acts, and finds what rests on and threatens what.
func (s *State) convene(nodes []*node) *trial {
	t := &trial{nodes: nodes, signatures: make(map[*node]*signature, len(nodes))}
	acts := map[objects.ID]*act{}
	for _, n := range nodes {
		if n.verdict != nil {
			continue
		}
		a := acts[n.claim.act]
		if a == nil {
			a = &act{earlier: n.claim.quorum.earlier(s), needed: n.claim.needed()}
			acts[n.claim.act], t.acts = a, append(t.acts, a)
		}
		sig := &signature{node: n, act: a}
		t.signatures[n], a.signatures, a.needed = sig, append(a.signatures, sig), min(a.needed, n.claim.needed())
	}
	takers := map[right][]*act{}
	for _, a := range t.acts {
		for _, r := range a.takes() {
			takers[r] = append(takers[r], a)
		}
	}
	for _, sig := range t.signatures {
		for _, h := range sig.claim.needs {
			if grants := h.among(acts); grants != nil {
				sig.rests = append(sig.rests, footing{h.right, grants})
			}
			for _, a := range takers[h.right] {
				if a.concurrent(sig) {
					sig.effort.spend(placeSteps)
					sig.threats, a.cuts, t.contested = append(sig.threats, threat{h.right, a}), true, true
				}
			}
		}
	}
	return t
}

// among returns the acts that gave a right, or nil if one of them is not on trial and so is beyond doubt.
func (t tenure) among(acts map[objects.ID]*act) []*act {
	if acts[t.Grant] == nil {
		return nil
	}
	grants := []*act{acts[t.Grant]}
	for _, id := range t.Again {
		if grants = append(grants, acts[id]); acts[id] == nil {
			return nil
		}
	}
	return grants
}

// settle decides every signature: first all that follows without a choice, then
// one duel, and so on.
func (t *trial) settle() {
	for _, a := range t.acts {
		a.fate, a.halts, a.rival = undecided, false, false
		if a.misfit {
			a.fate = falls
		}
		for _, sig := range a.signatures {
			sig.fate, sig.cause = undecided, nil
		}
	}
	for open := slices.Clone(t.acts); len(open) > 0; {
		progress := false
		open = slices.DeleteFunc(open, func(a *act) bool {
			progress = a.advance() || progress
			return a.fate != undecided && !slices.ContainsFunc(a.signatures, pending)
		})
		if !progress && len(open) > 0 {
			duel(open)
		}
	}
}

func pending(sig *signature) bool { return sig.fate == undecided }
func upheld(sig *signature) bool  { return sig.fate == stands }
func uncut(sig *signature) bool   { return sig.fate != falls }

// advance decides what can be decided of the act, and reports whether anything was.
func (a *act) advance() (progress bool) {
	for _, sig := range a.signatures {
		sig.effort.spend(lookSteps + len(sig.threats))
		if sig.fate == undecided {
			sig.advance()
			progress = progress || sig.fate != undecided
		}
	}
	switch {
	case a.fate != undecided:
		return progress
	case a.carried(upheld):
		a.fate = stands
	case !a.carried(uncut):
		a.fate = falls
	}
	return progress || a.fate != undecided
}

// advance lets a signature fall with the grants of any right, or to any restriction
// that stands, and lets it stand once neither can happen.
func (sig *signature) advance() {
	safe := true
	for _, t := range sig.threats {
		if t.act.fate == stands {
			sig.fate, sig.cause = falls, t.act
			return
		}
		safe = safe && t.act.fate == falls
	}
	for _, r := range sig.rests {
		if r.fate() == falls {
			sig.fate, sig.cause = falls, r.grants[0]
			return
		}
		safe = safe && r.fate() == stands
	}
	if safe {
		sig.fate = stands
	}
}
