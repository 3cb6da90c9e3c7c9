package repo

import (
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// Remainder is what a recovery cannot rescind of a member's acts since some time.
type Remainder struct {
	// Erased says that history is erased from that time until Until. Of that stretch
	// only what the state still shows is undone: votes, guardians and invitees.
	Erased bool
	Until  objects.Time
	// Acts are the member's other acts in that stretch. Known says that a ledger lists them all.
	Acts  []string
	Known bool
	// Officer says that the member's acts may have been an admin's or an owner's.
	Officer bool
	// Admitted are those who have joined since, where nothing says who invited them.
	Admitted []string
}

// Remainder says what rescinding m's acts since a time would leave standing.
func (v *View) Remainder(m *policy.Member, since objects.Time) Remainder {
	tier, store := v.State.Circle().Policy.Tier, v.session.store
	since = policy.Stamp(tier, since)
	r := Remainder{Officer: m.Role >= objects.Admin}
	// A rescission stops at the last snapshot, even where what that covers is still here.
	last := store.root()
	if sealed := store.object(v.State.Checkpoint(v.State.Tally().Sealed)); sealed != nil {
		last = sealed
	}
	if !policy.SnapshotHash(last).IsZero() && since <= last.Time {
		r.Erased, r.Until = true, last.Time
		r.Known = tier == objects.Ephemeral && since >= last.Time-policy.LedgerWindow && last.Body.Kind() == objects.KindCheckpoint
	}
	for e := range v.State.Ledger() {
		if r.Erased && e.Event == policy.Acted && e.Author == m.ID && e.Time >= since && e.Time <= r.Until {
			if body, err := objects.DecodeBody(e.Kind, e.Body); err == nil && outlasts(body) {
				r.Acts = append(r.Acts, v.State.Describe(body))
			}
		}
	}
	if tier == objects.Anonymous {
		for other := range v.State.Members() {
			r.Admitted = appendIf(r.Admitted, other.Admitted >= since && other.ID != m.ID, other.Name)
		}
		slices.Sort(r.Admitted)
	}
	return r
}

// outlasts reports whether an erased act still matters after a recovery that rescinds it.
func outlasts(body objects.Body) bool {
	switch b := body.(type) {
	case *objects.Vote, *objects.Admit, *objects.Rotate, *objects.Epoch, *objects.Gate, *objects.Merge, *objects.Checkpoint:
		return false
	case *objects.Guardian:
		return b.Dismiss
	}
	return true
}
