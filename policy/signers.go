package policy

import "slices"

// takes returns the rights that the act takes, and chooses its witnesses. A
// signer who loses by the act is one only if it cannot do without them, or else
// a target could shield their own acts by approving their own removal.
func (a *act) takes() []right {
	taken := a.signatures[0].claim.takes
	if a.witnesses = a.signatures; len(a.signatures) == 1 {
		return taken
	}
	set := map[right]bool{}
	taken = nil
	for _, sig := range a.signatures {
		sig.retry = len(a.seats(sig.follows)) >= a.needed
		for _, r := range sig.claim.takes {
			if !set[r] {
				set[r], taken = true, append(taken, r)
			}
		}
	}
	loses := func(sig *signature) bool {
		return !sig.retry && slices.ContainsFunc(sig.claim.needs, func(h hold) bool { return set[h.right] })
	}
	if a.carried(func(sig *signature) bool { return !loses(sig) }) {
		a.witnesses = without(a.signatures, loses)
	}
	return taken
}

func (sig *signature) follows(other *signature) bool { return other != sig && sig.saw(other.node) }

// concurrent reports whether the act had not seen sig, nor sig the act. To have
// seen only an attempt that failed is not to have seen the act.
func (a *act) concurrent(sig *signature) bool {
	if sig.act == a || slices.ContainsFunc(a.witnesses, func(w *signature) bool { return w.saw(sig.node) }) {
		return false
	}
	if slices.ContainsFunc(a.signatures, func(other *signature) bool { return other.retry }) {
		return !slices.ContainsFunc(a.signatures, func(other *signature) bool { return other.retry && sig.follows(other) })
	}
	return !a.carried(sig.follows)
}

// carried reports whether the signatures that count are enough for the act.
func (a *act) carried(counts func(*signature) bool) bool {
	if len(a.signatures) == 1 && a.earlier == nil {
		return a.needed == 1 && counts(a.signatures[0])
	}
	return slices.ContainsFunc(a.signatures, counts) && len(a.seats(counts)) >= a.needed
}

// seats returns who has signed, each person once.
func (a *act) seats(counts func(*signature) bool) []*Member {
	a.signatures[0].effort.spend(len(a.signatures) * lookSteps)
	seats := slices.Clone(a.earlier)
	for _, sig := range a.signatures {
		seat := sig.claim.seat()
		if counts(sig) && seat != nil && !slices.ContainsFunc(seats, func(m *Member) bool { return m.ID == seat.ID }) {
			seats = append(seats, seat)
		}
	}
	return seats
}
