package repo

import (
	"cmp"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/kv"
	"trustctl/repo/internal/pack"
)

const askForBundle = "nothing was changed; ask a member for a new full bundle, made without --for, and run `trustctl repair BUNDLE`"

// rebuilder makes a store, in a folder of its own, from remains and bundles.
type rebuilder struct {
	*Repo
	Repaired
	left    *remains
	bundles []*pack.Incoming
	// marked says that the old store's marker is still the one in force.
	marked    bool
	anonymous bool
}

func (b *rebuilder) run() error {
	for _, in := range b.bundles {
		if b.left.meta.Circle = cmp.Or(b.left.meta.Circle, in.Circle); in.Circle != b.left.meta.Circle {
			return objects.ClassDamaged.Errorf("a bundle is from another circle").WithHint("nothing was changed; leave it out")
		}
	}
	start, err := b.start()
	if err != nil {
		return err
	}
	if err := b.plantRemains(start); err != nil {
		return err
	}
	for _, in := range b.bundles {
		err := b.step(func(t *Tx) error {
			imported, err := t.Import(received(in), false)
			b.Fetched, b.Attested = b.Fetched+imported.New, b.Attested || imported.Attested
			return err
		})
		if err != nil {
			return err
		}
	}
	// What was erased here may have come again, with the checkpoint that erases it.
	if !b.opts.KeepHistory || !b.left.startsFrom(start.base) {
		if err := b.step((*Tx).Collect); err != nil {
			return err
		}
	}
	return b.step(b.finish)
}

// step is Update without anything that a repository signs by itself. Part of
// history may be missing, and a second claim of keys or checkpoint would be a rival.
func (b *rebuilder) step(change func(*Tx) error) error {
	return b.healing(access{exclusive: true, writes: true}, func(s *session) error {
		t := s.begin()
		before := t.State.Tally().Checkpoint
		if err := change(t); err != nil {
			return err
		}
		if t.save(false); t.State.Tally().Checkpoint != before || t.meta.Tip.IsZero() {
			t.meta.Tip = t.State.Checkpoint(t.State.Circle().Checkpoints)
		}
		return t.commit()
	})
}

func (left *remains) startsFrom(base policy.Base) bool {
	return left.base.Object != nil && left.base.Object.ID == base.Object.ID
}

// start chooses where history starts: where it did if that can be had, and else at the latest base in a bundle.
func (b *rebuilder) start() (seed, error) {
	evidence := slices.Clone(b.left.objects)
	var bases []policy.Base
	if b.left.base.Object != nil {
		if bases = append(bases, b.left.base); policy.SnapshotHash(b.left.base.Object).IsZero() {
			bases[0].Snapshot = policy.Snapshot{}
		}
	}
	for _, in := range b.bundles {
		if evidence = append(evidence, in.Valid...); in.Base != nil {
			bases = append(bases, *in.Base)
		}
	}
	var (
		best  seed
		state *policy.State
		find  = indexed(evidence)
	)
	for _, base := range bases {
		s, err := policy.Attest(base, find)
		if err == nil && (state == nil || !b.left.startsFrom(best.base) &&
			(b.left.startsFrom(base) || s.Circle().Checkpoints > state.Circle().Checkpoints)) {
			best.base, state = base, s
		}
	}
	if state == nil {
		return best, objects.ClassDamaged.Errorf("the start of history is lost, and no bundle that was given holds it").WithHint(askForBundle)
	}
	for id := range state.Retained() {
		if o := find(id); o != nil {
			best.retained = append(best.retained, objectRow(retainedPrefix, o))
		}
	}
	b.Attested = !b.left.startsFrom(best.base) && !policy.SnapshotHash(best.base.Object).IsZero()
	return best, nil
}

func (b *rebuilder) plantRemains(start seed) error {
	m := b.left.meta
	m.Stamp = m.Stamp.next(true)
	rows := slices.Concat(baseRows(start.base), []kv.Row{m.row()}, start.retained, b.left.peers)
	salvaged := indexed(b.left.objects)
	for _, row := range start.retained {
		if salvaged(objects.ID(row.Key[1:])) == nil {
			b.Fetched++
		}
	}
	if !b.left.startsFrom(start.base) && salvaged(start.base.Object.ID) == nil {
		b.Fetched++
	}
	for _, o := range b.left.objects {
		if o.ID != start.base.Object.ID && !start.base.Snapshot.Covered.Has(o.ID) {
			rows = append(rows, objectRow(historyPrefix, o))
		}
	}
	if b.Salvaged = len(b.left.objects); b.left.base.Object != nil && len(b.left.base.Object.Parents) == 0 {
		b.Salvaged++
	}
	return kv.Create(b.path(storeFile), rows)
}

// finish makes sure that the new store may replace the old, and says how they differ.
func (b *rebuilder) finish(t *Tx) error {
	store, circle := t.session.store, t.State.Circle()
	if slices.ContainsFunc(b.left.final, func(id objects.ID) bool { return id != store.root().ID && !store.covered().Has(id) }) {
		return objects.ClassDamaged.Errorf("the start of history is lost, and the bundles are too old: they would bring back what was erased here").
			WithHint("%s\nif nobody has a later one, move store and cache out of the folder: repair then goes back to the bundle", askForBundle)
	}
	if b.left.metaLost() && len(t.ring.Keys) > 0 {
		if t.meta.Self = t.owner(); t.meta.Self.IsZero() {
			return objects.ClassNoKey.Errorf("the store no longer says whose it is, and the keys here are no member's").WithHint(askForBundle)
		}
	}
	tip := b.left.meta.Tip
	if !b.marked || !tip.IsZero() && !t.chain()[tip] && !b.left.sound {
		t.meta.Marker = marker{}
		keeper := t.State.Member(circle.Keeper)
		b.Paused = keeper != nil && (keeper.ID == t.meta.Self || t.Holds(keeper))
	}
	if m := t.State.Member(t.meta.Self); m != nil {
		b.Self = m.Name
	}
	b.Circle, b.Digest, b.Deferred = circle.Name, t.State.Digest(t.Now), t.cache.index.Deferred
	b.Sound, b.Uncertain, b.anonymous = b.left.sound, !b.left.sound && !b.left.current(), circle.Policy.Tier == objects.Anonymous
	if !b.Sound {
		b.findMissing(t)
	}
	return nil
}

// owner works out from the keys whose repository this is, or returns zero.
func (t *Tx) owner() objects.MemberID {
	owners := map[objects.SigningKey]objects.MemberID{}
	// Somebody who has been removed is known only by what they signed.
	for _, o := range t.session.store.objects(historyPrefix) {
		if t.State.Member(o.Author) == nil {
			owners[o.Key] = o.Author
		}
	}
	for m := range t.State.Members() {
		for _, k := range m.Keys {
			if k.Origin != objects.Held {
				owners[k.Keys.Sign] = m.ID
			}
		}
	}
	var removed objects.MemberID
	for _, k := range slices.Backward(t.ring.Keys) {
		if id := owners[k.Public]; t.State.Member(id) != nil {
			return id
		} else if !id.IsZero() {
			removed = id
		}
	}
	return removed
}

func (b *rebuilder) findMissing(t *Tx) {
	wanted := []objects.ID{b.left.meta.Tip}
	var waited map[objects.ID]string
	if b.left.cache != nil {
		waited, wanted = b.left.cache.waiting(), append(wanted, policy.Open(b.left.cache).Tally().Heads...)
	}
	for id := range waited {
		wanted = append(wanted, id)
	}
	for _, o := range b.left.objects {
		if waited[o.ID] == "" {
			wanted = append(wanted, o.Parents...)
		}
	}
	slices.SortFunc(wanted, objects.ID.Compare)
	b.Missing = slices.DeleteFunc(slices.Compact(wanted), func(id objects.ID) bool { return id.IsZero() || t.session.store.has(id) })
	if len(b.Missing) > 0 && b.left.cache != nil {
		t.allTouched = true
		t.compare(policy.Open(b.left.cache))
		b.Lost = &t.report
	}
}
