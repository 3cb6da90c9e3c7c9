package repo

import (
	"errors"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// Bounds on objects that cost no postage, because they do not count. What is
// dropped is not lost: it comes again with the next full bundle.
const (
	// MaxDeferred and MaxDeferredBytes bound the objects that wait.
	MaxDeferred      = 10_000
	MaxDeferredBytes = 32 << 20
	// MaxRejectedBytes bounds what one import keeps of one author's rejected
	// objects, unless somebody else has built on them.
	MaxRejectedBytes = 1 << 20
)

// trim takes what is past the bounds off the arriving objects, and reports whether anything was.
func (im *importer) trim(m *merge, arriving map[objects.ID]bool) bool {
	drop := im.floods(m, arriving)
	if waiting := m.draft.waiting(); len(waiting) > 0 {
		count, bytes := 0, 0
		for id := range waiting {
			if !arriving[id] {
				count, bytes = count+1, bytes+len(im.session.store.raw(id))
			}
		}
		for _, o := range im.arriving {
			if waiting[o.ID] != "" {
				if count, bytes = count+1, bytes+len(o.Bytes()); count > MaxDeferred || bytes > MaxDeferredBytes {
					drop[o.ID] = true
				}
			}
		}
	}
	im.Dropped += len(drop)
	if len(drop) > 0 {
		im.arriving = slices.DeleteFunc(im.arriving, func(o *objects.Object) bool { return drop[o.ID] })
	}
	return len(drop) > 0
}

// shedWaiting drops the objects that wait, but for those made here. What waits
// for a parent cannot be tried until that comes; if it is a tangle, it would
// shut out every honest bundle that brings the parent.
func (im *importer) shedWaiting() {
	store := im.session.store
	im.shed = map[objects.ID]bool{}
	for id := range im.cache.waiting() {
		o := store.object(id)
		if m := im.before.Member(o.Author); m == nil || !m.Holds(o.Key) || !im.Holds(m) {
			im.shed[id] = true
		}
	}
	if im.Dropped += len(im.shed); im.installing == nil {
		im.installing = &rebase{base: store.base(), retained: store.rows(retainedPrefix)}
	}
}

// lookAhead makes sure that objects which wait for their date can be merged
// when it comes, since they will then be applied whatever the effort.
func (im *importer) lookAhead(m *merge, arriving map[objects.ID]bool) error {
	if m.draft.index.Wake == 0 || len(im.arriving) == 0 {
		return nil
	}
	later := *im.session
	later.at = objects.MaxTime
	// A false snapshot is passed over when its time comes. Anything else would stop every command.
	if _, err := im.mergeIn(&later, arriving); !errors.As(err, new(*policy.FalseSnapshot)) {
		return err
	}
	return nil
}

// floods returns the arriving objects of authors who are past MaxRejectedBytes,
// but for those on which a live object of anybody else depends.
func (im *importer) floods(m *merge, arriving map[objects.ID]bool) map[objects.ID]bool {
	drop, excluded, wasted := map[objects.ID]bool{}, map[objects.ID]bool{}, map[objects.MemberID]int{}
	flooded := false
	// Anybody can make up authors, so those who are no members share one allowance.
	account := func(o *objects.Object) objects.MemberID {
		if author := m.state.Member(o.Author); author == nil || !author.Holds(o.Key) {
			return objects.MemberID{}
		}
		return o.Author
	}
	for _, x := range m.excluded {
		who := account(x.Object)
		if excluded[x.Object.ID] = true; arriving[x.Object.ID] && (x.Status == policy.Rejected || who.IsZero()) {
			wasted[who] += len(x.Object.Bytes())
			flooded = flooded || wasted[who] > MaxRejectedBytes
		}
	}
	if !flooded {
		return drop
	}
	floods := func(o *objects.Object) bool { return wasted[account(o)] > MaxRejectedBytes }
	ready, _ := policy.Sift(im.arriving, func(objects.ID) bool { return true }, objects.MaxTime)
	needed := map[objects.ID]bool{}
	for _, o := range slices.Backward(ready) {
		if needed[o.ID] || !excluded[o.ID] && (!floods(o) || account(o).IsZero() || o.Body.Kind() == objects.KindCheckpoint) {
			needed[o.ID] = true
			for _, parent := range o.Parents {
				needed[parent] = true
			}
		}
	}
	for _, o := range ready {
		if !needed[o.ID] && (excluded[o.ID] && floods(o) || slices.ContainsFunc(o.Parents, func(id objects.ID) bool { return drop[id] })) {
			drop[o.ID] = true
		}
	}
	return drop
}
