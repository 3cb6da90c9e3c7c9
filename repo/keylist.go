package repo

import (
	"cmp"
	"slices"

	"trustctl/policy"
)

// KeyEntry is one generation of the keys of somebody for whom this repository can, or once could, act.
type KeyEntry struct {
	Member string
	// Epoch counts the member's keys from 1.
	Epoch int
	policy.Key
	Current, Halted bool
	// Here says that the private keys are in this repository.
	Here bool
}

// Keys lists the keys of the repository's own member, and then of those whose keys are kept here.
func (r *Repo) Keys() (list []KeyEntry, err error) {
	if err := r.unlock(); err != nil {
		return nil, err
	}
	err = r.View(func(v *View) error {
		var own, kept []KeyEntry
		for m := range v.State.Members() {
			entries := make([]KeyEntry, len(m.Keys))
			for i, k := range m.Keys {
				_, signer := secretOf(r.ring, m, k)
				entries[i] = KeyEntry{Member: m.Name, Epoch: i + 1, Key: k, Current: i == len(m.Keys)-1, Halted: m.Halted, Here: signer != nil}
			}
			if m.ID == v.Self() {
				own = entries
			} else if entries[len(entries)-1].Here {
				kept = append(kept, entries...)
			}
		}
		slices.SortStableFunc(kept, func(a, b KeyEntry) int { return cmp.Compare(a.Member, b.Member) })
		list = slices.Concat(own, kept)
		return nil
	})
	return list, err
}
