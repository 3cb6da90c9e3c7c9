package policy

import (
	"cmp"
	"slices"

	"trustctl/objects"
)

// conflict says how an act fares against its author's other restrictions.
type conflict uint8

const (
	ordinary conflict = iota
	// departs is a leave. With a rival that succeeds, both fall.
	departs
	// succeeds replaces the author's key. With a rival that succeeds or departs, both fall.
	succeeds
	// recovers wins where rank is equal.
	recovers
	// stops is a member's halt of themselves. It wins among their own restrictions.
	stops
)

// duel settles one cycle of restrictions that would void each other, and that
// nothing outside it threatens. The highest-ranking stands, and whatever would
// void it falls.
func duel(open []*act) {
	cycle := knot(open)
	duellists := without(cycle, func(a *act) bool { return !slices.ContainsFunc(cycle, a.threatens) })
	if duellists == nil {
		cycle[0].void(nil) // approvals that rest on one another
		return
	}
	winner := slices.MinFunc(duellists, outranks)
	own := without(duellists, func(a *act) bool { return a.conflict() == ordinary || !a.sameSigner(winner) })
	if i := slices.IndexFunc(own, func(a *act) bool { return a.conflict() == stops }); i >= 0 {
		winner = own[i]
	} else if stalemate(own) {
		return
	}
	base := winner.foundation()
	progress := false
	for _, a := range cycle {
		if !slices.Contains(base, a) && slices.ContainsFunc(base, a.threatens) {
			a.void(winner)
			progress = true
		}
	}
	if !progress {
		winner.void(nil) // it stands only on what undoes itself
	}
}

// stalemate lets rival successors of one key fall together. Nobody can tell
// which of them is the member's own, so the last halts the member.
func stalemate(own []*act) bool {
	for _, a := range own {
		rivals := without(own, func(b *act) bool { return b != a && (!a.threatens(b) || !b.threatens(a)) })
		if a.conflict() == succeeds && len(rivals) > 1 {
			for _, r := range rivals {
				r.void(nil)
				r.rival = true
			}
			rivals[len(rivals)-1].halts = true
			return true
		}
	}
	return false
}

// outranks sorts first the act with more owners among its signers, then the
// higher role, then the earlier admission. Between equals the order decides.
func outranks(a, b *act) int {
	ranked := func(a *act) (owners int, seats []*Member) {
		seats = a.seats(uncut)
		slices.SortFunc(seats, higher)
		return len(without(seats, func(m *Member) bool { return m.Role != objects.Owner })), seats
	}
	ownersA, seatsA := ranked(a)
	ownersB, seatsB := ranked(b)
	shared := min(len(seatsA), len(seatsB))
	return cmp.Or(
		cmp.Compare(ownersB, ownersA),
		slices.CompareFunc(seatsA[:shared], seatsB[:shared], higher),
		cmp.Compare(len(seatsB), len(seatsA)),
		cmp.Compare(max(b.conflict(), succeeds), max(a.conflict(), succeeds)),
	)
}

func higher(a, b *Member) int {
	if a.ID == b.ID {
		return cmp.Compare(b.Role, a.Role)
	}
	return cmp.Or(cmp.Compare(b.Role, a.Role), seniority(a, b))
}

func (a *act) conflict() conflict { return a.signatures[0].claim.conflict }

func (a *act) sameSigner(b *act) bool {
	return a.needed == 1 && b.needed == 1 && a.signatures[0].Author == b.signatures[0].Author
}

func (a *act) void(cause *act) {
	a.fate = falls
	for _, sig := range a.signatures {
		if pending(sig) {
			sig.fate, sig.cause = falls, cause
		}
	}
}

// threatens reports whether a would cut a signature of b that is still undecided.
func (a *act) threatens(b *act) bool {
	return slices.ContainsFunc(b.signatures, func(sig *signature) bool {
		sig.effort.spend(lookSteps + len(sig.threats)/4)
		return pending(sig) && slices.ContainsFunc(sig.threats, func(t threat) bool { return t.act == a })
	})
}

// foundation returns the act and the undecided grants that it rests on, however indirectly.
func (a *act) foundation() []*act {
	base := []*act{a}
	for i := 0; i < len(base); i++ {
		for _, sig := range base[i].signatures {
			sig.effort.spend(len(base))
			for _, grant := range sig.doubts() {
				if !slices.Contains(base, grant) {
					base = append(base, grant)
				}
			}
		}
	}
	return base
}

// doubts returns the undecided grants that a pending signature may yet depend on.
func (sig *signature) doubts() (grants []*act) {
	for _, r := range sig.rests {
		if pending(sig) && r.fate() == undecided {
			grants = append(grants, without(r.grants, func(a *act) bool { return a.fate != undecided })...)
		}
	}
	return grants
}

// awaits returns the undecided acts on which the fate of a depends.
func (a *act) awaits() (acts []*act) {
	for _, sig := range a.signatures {
		sig.effort.spend(lookSteps * (1 + len(sig.threats)))
		for _, t := range sig.threats {
			if pending(sig) && t.act.fate == undecided {
				acts = append(acts, t.act)
			}
		}
		acts = append(acts, sig.doubts()...)
	}
	return acts
}

// knot returns, in order, undecided acts that await one another and nothing
// else: the first strongly connected component that Tarjan's search completes.
func knot(open []*act) []*act {
	index := map[*act]int{}
	first := 0 // until a component is complete, the stack is every act visited
	var visit func(a *act) int
	visit = func(a *act) int {
		index[a] = len(index) + 1
		low := index[a]
		for _, b := range a.awaits() {
			if first != 0 {
				return low
			}
			if index[b] == 0 {
				low = min(low, visit(b))
			} else {
				low = min(low, index[b])
			}
		}
		if first == 0 && low == index[a] {
			first = low
		}
		return low
	}
	visit(open[slices.IndexFunc(open, func(a *act) bool { return a.fate == undecided })])
	return without(open, func(a *act) bool { return index[a] < first })
}
