package repo

import (
	"errors"
	"maps"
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

// trim leaves out what is past the bounds, and reports whether anything was.
func (im *importer) trim(m *merge, arriving map[objects.ID]bool) bool {
	drop, waiting := im.floods(m, arriving), m.draft.waiting()
	count, bytes := 0, 0
	fits := func(o *objects.Object) bool {
		count, bytes = count+1, bytes+len(o.Bytes())
		return count <= MaxDeferred && bytes <= MaxDeferredBytes
	}
	// Members come first, or anybody could fill the room with what never stops waiting.
	var strangers []*objects.Object
	for id := range waiting {
		if arriving[id] {
			continue
		}
		if o := im.object(id); im.madeHere(o) || answerable(m.state, o) {
			fits(o)
		} else {
			strangers = append(strangers, o)
		}
	}
	admit := func(members bool) {
		for _, o := range im.arriving {
			if waiting[o.ID] != "" && answerable(m.state, o) == members && !fits(o) {
				drop[o.ID] = true
			}
		}
	}
	admit(true)
	evicted := map[objects.ID]bool{}
	for _, o := range strangers {
		if !fits(o) {
			evicted[o.ID] = true
		}
	}
	admit(false)
	im.shedWaiting(evicted)
	im.Dropped += len(drop)
	if len(drop) > 0 {
		im.arriving = slices.DeleteFunc(im.arriving, func(o *objects.Object) bool { return drop[o.ID] })
	}
	return len(drop)+len(evicted) > 0
}

// answerable reports whether an object is signed by somebody whom the circle could halt, and has not.
func answerable(s *policy.State, o *objects.Object) bool {
	if m := s.Member(o.Author); m != nil {
		return m.Holds(o.Key) && !m.Halted
	}
	return o.Author.IsZero() && slices.Contains(s.Gates(), o.Key)
}

// madeHere reports whether an object is signed by a member whose keys are here.
func (t *Tx) madeHere(o *objects.Object) bool {
	m := t.State.Member(o.Author)
	return m != nil && m.Holds(o.Key) && t.Holds(m)
}

// suspects returns the objects that wait here and may be why an import has failed.
// What waits for a parent cannot be tried until that comes. If it is a tangle, or
// an officer's unknown act, it would shut out every honest bundle that brings the parent.
func (im *importer) suspects(err error) map[objects.ID]bool {
	found := map[objects.ID]bool{}
	if err == nil {
		return found
	}
	for id := range im.cache.waiting() {
		o := im.session.store.object(id)
		// A bundle that holds the unknown act itself calls for an upgrade all the same.
		unknown := o.Body.Kind() == 0 && im.find()(id) == nil
		if !im.madeHere(o) && (unknown || errors.Is(err, policy.ErrTangled)) {
			found[id] = true
		}
	}
	return found
}

// shedWaiting drops objects that wait in the store, which takes a new one.
func (im *importer) shedWaiting(ids map[objects.ID]bool) {
	if len(ids) == 0 {
		return
	}
	maps.Copy(im.shed, ids)
	if im.Dropped += len(ids); im.installing == nil {
		store := im.session.store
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
