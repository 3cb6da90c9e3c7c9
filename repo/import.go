package repo

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
)

// Imported says what became of a bundle's objects.
type Imported struct {
	// Sender is a name, or empty if the bundle is not signed by somebody who is a member.
	Sender string
	// New counts the objects that were not here. Of those, some may be rejected or void.
	New, Rejected, Void int
	// Dropped counts those that were not kept: invalid, or past the bounds on what may wait or not count.
	Dropped int
	// Unknown counts those that this build cannot read, signed by somebody who can restrict nobody.
	Unknown int
	// Attested says that erased history came as a snapshot, which could not be replayed.
	Attested bool
	// Adopted says that the replica has changed to the sender's checkpoints.
	Adopted bool
}

// Import merges a bundle into history. It must be the first thing that a change
// does. adopt takes the sender's side if their checkpoints rival ours, or if
// their snapshot cannot be shown to follow from what is here.
func (t *Tx) Import(b *Received, adopt bool) (Imported, error) {
	if len(t.fresh) > 0 || t.rebase != nil {
		return Imported{}, errors.New("an import must be the first thing that a change does")
	}
	// The merge runs while signatures are still being checked, and again if one was bad.
	var without map[objects.ID]bool
	for before := t.meta; ; t.meta = before {
		im := &importer{Tx: t, in: b.in, before: t.State, adopt: adopt, shed: map[objects.ID]bool{}}
		im.find = sync.OnceValue(func() policy.Evidence { return indexed(b.in.Valid) })
		m, arriving, err := im.plan(without)
		if b.in.Settle() {
			continue
		}
		if suspects := im.suspects(err); len(suspects) > len(without) {
			without = suspects
			continue
		}
		if err != nil {
			return Imported{}, err
		}
		im.Dropped += b.in.Invalid
		if im.accept(m, arriving); im.Adopted {
			err = im.reapply()
		}
		return im.Imported, cmp.Or(err, im.receiveContent())
	}
}

// importer is one import in progress.
type importer struct {
	*Tx
	Imported
	in     *pack.Incoming
	find   func() policy.Evidence // among the bundle's objects
	before *policy.State
	adopt  bool
	// shed are the objects that wait here, and that the import drops.
	shed map[objects.ID]bool
	// arriving are the objects that the store does not have.
	arriving []*objects.Object
	// installing is the bundle's base, if it is to replace ours, and its retained objects.
	installing *rebase
	attested   *policy.State // of that base, until a merge takes it over
}

// plan works out what the import leads to without some of the objects that wait here, and returns the ids that are new.
func (im *importer) plan(without map[objects.ID]bool) (*merge, map[objects.ID]bool, error) {
	seen := make(map[objects.ID]bool, len(im.in.Valid))
	has := im.session.store.has
	if im.session.saved.index.Objects < len(im.in.Valid) {
		has = im.session.store.inventory()
	}
	im.arriving = make([]*objects.Object, 0, len(im.in.Valid))
	for _, o := range im.in.Valid {
		if !seen[o.ID] && !has(o.ID) {
			seen[o.ID], im.arriving = true, append(im.arriving, o)
		}
	}
	if err := im.placeBase(seen); err != nil {
		return nil, nil, err
	}
	im.shedWaiting(without)
	m, err := im.merge(seen)
	if err == nil && !im.Adopted {
		if rival := im.rival(m.state); rival != nil && !im.adopt {
			return nil, nil, rival
		} else if rival != nil {
			if err = im.changeSides(rival); err == nil {
				m, err = im.merge(seen)
			}
		}
	}
	if err == nil && im.trim(m, seen) {
		m, err = im.merge(seen)
	}
	if err == nil {
		err = im.lookAhead(m, seen)
	}
	if errors.Is(err, policy.ErrTangled) {
		return nil, nil, objects.ClassRefused.Errorf("cannot import the bundle: %w", err).
			WithHint("nothing was changed; a doctored client can do this, and so can very long work with no checkpoint\n"+
				"if you trust it, allow more time and memory with `trustctl config set merge-effort %d`", 10*im.session.opts.MergeEffort)
	}
	if lie := (*policy.FalseSnapshot)(nil); errors.As(err, &lie) && im.in.Base != nil {
		lie.Compare(im.in.Base.Snapshot)
	}
	return m, seen, err
}

// object finds an object in the bundle or the store.
func (im *importer) object(id objects.ID) *objects.Object {
	if im.in.Base != nil && im.in.Base.Object.ID == id {
		return im.in.Base.Object
	}
	if o := im.session.store.object(id); o != nil {
		return o
	}
	return im.find()(id)
}

// merge applies the arriving objects to the repository as it was before the import.
func (im *importer) merge(arriving map[objects.ID]bool) (*merge, error) {
	return im.mergeIn(im.session, arriving)
}

func (im *importer) mergeIn(s *session, arriving map[objects.ID]bool) (*merge, error) {
	m := s.newMerge()
	m.effort = s.opts.MergeEffort
	m.theirs, m.adopt = chainOf(im.in.Checkpoint, im.object), im.Adopted
	m.arriving = func(id objects.ID) bool { return arriving[id] }
	store := im.session.store
	switch {
	case im.installing != nil:
		m.attested, im.attested = im.attested, nil
		return m, m.replay(im.installing.base, im.uncovered(), len(im.installing.retained))
	case im.Adopted:
		return m, m.replay(store.base(), append(store.objects(historyPrefix), im.arriving...), store.count(retainedPrefix))
	}
	return m, m.extend(im.session.saved, im.arriving)
}

// accept makes the result of the merge part of the change.
func (im *importer) accept(m *merge, arriving map[objects.ID]bool) {
	t := im.Tx
	if t.fresh, t.rebase = im.arriving, im.installing; t.rebase != nil {
		t.fresh = m.history
	}
	im.New = len(im.arriving)
	for _, x := range m.excluded {
		switch {
		case !arriving[x.Object.ID]:
		case x.Object.Body.Kind() == 0:
			im.Unknown++
		case x.Status == policy.Void:
			im.Void++
		default:
			im.Rejected++
		}
	}
	waiting := m.draft.waiting()
	for _, o := range im.arriving {
		if waiting[o.ID] == "" && o.Author != t.meta.Self {
			t.meta.Seen = max(t.meta.Seen, min(o.Time, t.Now).StartOfDay())
		}
	}
	t.take(m)
	for _, s := range []*policy.State{im.before, t.State} {
		if sender := s.Member(im.in.Sender); sender != nil && sender.Holds(im.in.Key) {
			im.Sender = sender.Name
		}
	}
	if im.Sender != "" && im.in.Sender != t.meta.Self {
		t.peers[im.in.Sender] = peer{Key: im.in.Key, Heads: im.in.Heads}
	}
	im.takeSharedKeys()
}

// takeSharedKeys keeps those of the bundle's keys that the circle's objects vouch for.
func (im *importer) takeSharedKeys() {
	for _, key := range im.in.Epochs {
		if name := key.Name(); slices.ContainsFunc(im.State.Circle().Epochs, func(e policy.Epoch) bool { return e.Key == name }) {
			im.ring.AddEpoch(key)
		}
	}
	m := im.State.Member(im.meta.Self)
	if _, held := im.gate(); m == nil || held {
		return
	}
	for _, k := range slices.Backward(m.Keys) {
		var gate keyring.Secret
		secret, ok := im.ring.Find(k.Keys.Sign)
		if ok {
			gate, ok = secret.Unwrap(im.in.Gate)
		}
		if ok && slices.Contains(im.State.Gates(), gate.Signer().Key()) {
			im.ring.Add(gate)
			return
		}
	}
}
