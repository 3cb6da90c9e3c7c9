package repo

import (
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
)

// finality is how much of a checkpoint a change asks of a keeper.
type finality uint8

const (
	ifDue      finality = iota // only if there is something to forget
	ifNew                      // if anything has happened since the last
	forgetting                 // and with a snapshot, wherever the tier erases at all
)

// LargeCircle is the size above which a snapshot, whose cost grows with the circle, is rationed. A
// command then makes one only when the objects to forget number a hundredth of the
// members, or the oldest is over a day old. Bundles, invitations and Collect always do.
const LargeCircle = 2000

// maxUnsealed bounds the checkpoints without a snapshot, which tell when the keeper made bundles.
const maxUnsealed = 64

// tidy does what a member's repository does by itself after any change.
func (t *Tx) tidy() error {
	t.tidying = true
	if err := t.claimKeys(); err != nil {
		return err
	}
	if err := t.followGroups(); err != nil {
		return err
	}
	// Replacing the inviters' key now, and not when it is next needed, keeps the
	// replacement from pointing at the next inviter.
	m := t.State.Member(t.meta.Self)
	if m != nil && len(t.report.Objects) > 0 && len(t.State.Gates()) == 0 {
		return t.offerGate(m)
	}
	return nil
}

// offerGate makes a new inviters' key, if the circle uses one and the member can.
func (t *Tx) offerGate(m *policy.Member) error {
	if !t.Holds(m) || t.allowed(m, &objects.Gate{}) != nil || t.State.Postage(m, t.Now).Left() < 1<<10 {
		return nil
	}
	_, err := t.newGate(m)
	return err
}

func (t *Tx) newGate(m *policy.Member) (*objects.Signer, error) {
	secret := keyring.NewSecret()
	t.ring.Add(secret)
	_, err := t.DoAs(m, &objects.Gate{Key: secret.Signer().Key(), Exposure: t.State.Circle().Inviters})
	return secret.Signer(), err
}

// keeper returns the keeper, if this repository may sign their checkpoints.
func (t *Tx) keeper() *policy.Member {
	if m, err := t.mayKeep(); err == nil {
		return m
	}
	return nil
}

func (t *Tx) mayKeep() (*policy.Member, error) {
	const rename = "the owners can name a keeper with `trustctl policy set --keeper NAME`"
	m := t.State.Member(t.State.Circle().Keeper)
	switch {
	case m == nil:
		return nil, objects.ClassRefused.Errorf("the circle has no keeper").WithHint(rename)
	case !t.Holds(m):
		return nil, objects.ClassRefused.Errorf("only the keeper, %s, signs checkpoints", m.Name).WithHint("send them a bundle; or %s", rename)
	case !t.marks && t.IsCopy():
		return nil, objects.ClassRefused.Errorf("this is a copy or a restored backup of the keeper's repository, and two must not both sign checkpoints").
			WithHint("if the other is gone, import the newest bundle and run `trustctl checkpoint --here`")
	case t.HandsOver():
		return nil, objects.ClassRefused.Errorf("%s has signed a proposal to name another keeper, who may have begun already", m.Name).
			WithHint("import a bundle from somebody who has approved it; `trustctl proposal list` shows who can")
	case t.meta.Seen > t.Now+policy.Leeway:
		return nil, objects.ClassRefused.Errorf("this computer's clock says %s, but the circle has reached %s", t.Now, t.meta.Seen).WithHint("put the clock right")
	}
	return m, t.State.MayCheckpoint(t.header(m.ID, m.Key().Keys.Sign))
}

// HandsOver reports whether the keeper has signed an open proposal to name another. They
// then sign no checkpoint, since it would be a rival to the first of their successor's.
func (v *View) HandsOver() bool {
	keeper := v.State.Circle().Keeper
	return slices.ContainsFunc(v.State.Proposals(v.Now), func(p policy.Pending) bool {
		b, ok := p.Body().(*objects.SetPolicy)
		return ok && b.Keeper != nil && *b.Keeper != keeper && slices.Contains(p.Approved, keeper)
	})
}

// Checkpoint makes history so far final, and erases what the tier does not keep.
// here says that this repository is now the keeper's, though it is a copy.
func (t *Tx) Checkpoint(here bool) error {
	t.marks, t.wants = here, forgetting
	_, err := t.mayKeep()
	return err
}

// Collect erases the history that checkpoints have covered. On the keeper's
// replica it first adds one, if there is anything to forget.
func (t *Tx) Collect() error {
	t.collecting = true
	if t.State.Circle().Policy.Tier == objects.Full && t.State.Tally().Sealed == 0 {
		return nil
	}
	return t.replayAll()
}

// keep adds the checkpoint that the change calls for, if this is the keeper's repository.
func (t *Tx) keep() error {
	circle, tally := t.State.Circle(), t.State.Tally()
	erases, due := circle.Policy.Tier != objects.Full, t.State.HasToForget(t.Now)
	if due && t.wants == ifDue && !t.collecting {
		due = !t.session.opts.KeepHistory && (tally.Members <= LargeCircle ||
			tally.Forgettable > t.forgettable && (tally.Forgettable >= tally.Members/100 || tally.Oldest < t.Now-objects.Day))
	}
	if erases && circle.Policy.Tier != objects.Ephemeral && t.wants != ifDue {
		due = due || circle.Checkpoints-tally.Sealed >= maxUnsealed || t.wants == forgetting && tally.Sealed < circle.Checkpoints+uint32(min(tally.Open, 1))
	}
	if !due && (t.wants == ifDue || tally.Open == 0) {
		return nil
	}
	keeper := t.keeper()
	if keeper == nil {
		return nil
	}
	if err := t.prepare(); err != nil {
		return err
	}
	if due {
		return t.seal(keeper)
	}
	o, err := t.signCheckpoint(keeper, objects.ID{})
	if err != nil {
		return err
	}
	t.added(o)
	if err := t.State.Merge([]*objects.Object{o}, policy.Options{}); err != nil {
		return err
	}
	t.save(true)
	return nil
}

func (t *Tx) checkpointTime() objects.Time {
	return policy.Stamp(t.State.Circle().Policy.Tier, t.Now)
}

func (t *Tx) signCheckpoint(keeper *policy.Member, snapshot objects.ID) (*objects.Object, error) {
	h := t.header(keeper.ID, keeper.Key().Keys.Sign)
	h.Continues, t.marks, t.report.Checkpoint = false, true, true
	body := &objects.Checkpoint{Previous: t.State.Checkpoint(t.State.Circle().Checkpoints), Snapshot: snapshot}
	return objects.Sign(h, body, t.signer(keeper))
}

// seal adds a checkpoint with a snapshot, and erases what it covers.
func (t *Tx) seal(keeper *policy.Member) error {
	if tell := t.session.opts.Progress; tell != nil {
		tell(0, 0)
	}
	old, history := t.since()
	waiting := t.cache.waiting()
	ids := []objects.ID{old.Object.ID}
	for _, o := range history {
		if waiting[o.ID] == "" {
			ids = append(ids, o.ID)
		}
	}
	base := policy.Base{Snapshot: t.State.Snapshot(t.checkpointTime(), policy.Cover(old.Snapshot.Covered, ids))}
	var err error
	if base.Object, err = t.signCheckpoint(keeper, base.Snapshot.Hash()); err != nil {
		return err
	}
	stored := t.cache.index.Objects + 1
	m := t.session.newMerge()
	if err := m.replay(base, slices.DeleteFunc(slices.Clone(history), func(o *objects.Object) bool { return waiting[o.ID] == "" }), 0); err != nil {
		return err
	}
	t.cache, t.State, t.step, t.allTouched = m.draft, m.state, objects.ID{}, true
	t.cache.index.Objects = stored
	if t.session.opts.KeepHistory && !t.collecting && t.State.Circle().Clock >= old.Object.Time {
		t.fresh, t.cache.index.Latest = append(t.fresh, base.Object), max(t.session.saved.index.Latest, t.Now)
		return nil
	}
	t.erase(base, t.State.Retained(), history)
	return nil
}
