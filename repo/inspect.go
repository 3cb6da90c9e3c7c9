package repo

import (
	"iter"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/trust"
)

// Standing returns a member's state and, in S2, its deadline. Somebody whose admission waits is S0.
func (v *View) Standing(m *policy.Member) (state trust.State, graceUntil objects.Time) {
	if m.Waiting {
		return trust.S0, 0
	}
	state, until := v.State.Graph().State(m.Node, int64(v.Now))
	return state, objects.Time(until)
}

// Retained yields, by id, the objects that have outlived the erasure of history around them.
func (v *View) Retained() iter.Seq[*objects.Object] {
	return func(yield func(*objects.Object) bool) {
		store := v.session.store
		for key := range store.db.Scan(retainedPrefix) {
			if !yield(store.object(objects.ID(key[1:]))) {
				return
			}
		}
	}
}

// Uncollected reports whether the store holds history that [Tx.Collect] would erase without a new checkpoint.
func (v *View) Uncollected() bool {
	sealed := v.State.Tally().Sealed
	return sealed > 0 && v.State.Checkpoint(sealed) != v.session.store.root().ID
}

// Housekeeping reports whether objects of a kind are made by a repository itself, and are nobody's decision.
func Housekeeping(k objects.Kind) bool {
	return k == objects.KindCheckpoint || k == objects.KindEpoch || k == objects.KindGate || k == objects.KindMerge
}
