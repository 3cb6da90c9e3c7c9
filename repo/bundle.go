package repo

import (
	"io"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
)

// passedEpochs is how many of the latest circle keys a bundle passes on, so that
// a member can read a bundle from somebody who had not yet heard of them.
const passedEpochs = 4

// Bundle is history on its way to other members. It can be written once the change that made it has been.
type Bundle struct {
	Objects int
	Readers int
	// Lapsed are the members left out because their invitation has expired with no news of them.
	Lapsed []string
	// Partial says that it holds only what one member is not known to have.
	Partial bool
	// Last says that its maker has left or is halted, and that it carries that news.
	Last bool

	pack     pack.Outgoing
	key      keyring.Secret
	readers  []objects.SealingKey
	progress pack.Progress
}

// Write encrypts the bundle, as text for mail if armored.
func (b *Bundle) Write(w io.Writer, armored bool) error {
	return enveloped(w, pack.Bundle, armored, func(w io.Writer) error { return b.pack.WriteBundle(w, b.key, b.readers, b.progress) })
}

// Bundle packs all of history for every member, or, unless to is nil, what that member is not known to have.
func (t *Tx) Bundle(to *policy.Member) (*Bundle, error) {
	b := &Bundle{progress: t.session.opts.Progress}
	sender, err := t.sender(b)
	if err != nil {
		return nil, err
	}
	if err := t.mayEmit(); err != nil {
		return nil, err
	}
	if to != nil && !to.Reads(t.Now) {
		return nil, unreachable(t.State, to)
	}
	if !b.Last {
		if err := t.refreshSharedKeys(); err != nil {
			return nil, err
		}
		if err := t.desk.refreshKeys(); err != nil {
			return nil, err
		}
	}
	t.wants = max(t.wants, ifNew)
	t.then = append(t.then, func() error {
		readers := []*policy.Member{to}
		if to == nil {
			// Keys that are kept for somebody are only as safe as their keeper's, who may be the one removed.
			readers = slices.DeleteFunc(slices.Collect(t.State.Members()), func(m *policy.Member) bool {
				b.Lapsed = appendIf(b.Lapsed, !m.Reads(t.Now) && !m.Halted && !m.Waiting, m.Name)
				return !m.Reads(t.Now) || m.Key().Origin == objects.Held
			})
			slices.Sort(b.Lapsed)
		} else {
			b.pack.For = to.ID
		}
		for _, m := range readers {
			b.readers = append(b.readers, m.Key().Keys.Seal)
		}
		// Without a circle key that is fit, one made for this bundle alone does as well.
		b.key = keyring.NewSecret()
		if !b.Last {
			if key, ok := t.epochKey(); ok {
				b.key = key
			}
			t.packSharedKeys(&b.pack, readers)
		}
		b.pack.Sender = sender
		t.packHistory(&b.pack, to)
		t.desk.packContent(&b.pack, to)
		b.Objects, b.Readers, b.Partial = len(b.pack.Records), len(b.readers), b.pack.Base == nil
		return nil
	})
	return b, nil
}

// unreachable says why a member can be sent no bundle.
func unreachable(s *policy.State, m *policy.Member) error {
	if err := s.May(m.ID, policy.Attend); err != nil {
		return objects.ClassRefused.Errorf("no bundle can be made for them: %w", err)
	}
	return objects.ClassRefused.Errorf("%s's invitation has expired, and no news has come that they joined", m.Name).
		WithHint("if they did, import a bundle of theirs; if not, an admin can run `trustctl recover %s -o FILE`", m.Name)
}

// sender finds who signs a bundle. Somebody who has left, or has halted themselves, still can.
func (t *Tx) sender(b *Bundle) (objects.MemberID, error) {
	m, err := t.Actor()
	if err != nil && t.session.opts.As == "" && t.cache.index.Wake == 0 && len(t.ring.Keys) > 0 {
		b.Last, b.pack.Signer = true, t.partingSigner()
		return t.meta.Self, nil
	} else if err != nil {
		return objects.MemberID{}, err
	}
	b.Last = !t.Holds(m) || t.State.May(m.ID, policy.Attend) != nil
	if b.pack.Signer = t.anySigner(m); b.pack.Signer == nil {
		return m.ID, noKey(m, m.ID == t.meta.Self)
	}
	return m.ID, nil
}

// partingSigner returns the key with which the repository's member left, by which the others know them.
func (t *Tx) partingSigner() *objects.Signer {
	for _, o := range t.session.store.objects(historyPrefix) {
		if secret, ok := t.ring.Find(o.Key); ok && o.Author == t.meta.Self && o.Body.Kind() == objects.KindLeave {
			return secret.Signer()
		}
	}
	return keyring.NewSecret().Signer()
}

func (t *Tx) epochKey() (keyring.Secret, bool) {
	if epoch, fit := t.State.Epoch(); fit {
		return t.ring.Epoch(epoch.Key)
	}
	return keyring.Secret{}, false
}

// refreshSharedKeys replaces the shared keys that somebody holds who no longer may.
func (t *Tx) refreshSharedKeys() error {
	m, err := t.Actor()
	if err != nil {
		return err
	}
	defer func(was bool) { t.tidying = was }(t.tidying)
	t.tidying = true
	if _, fit := t.State.Epoch(); !fit && t.State.Postage(m, t.Now).Left() > -policy.Reserve/2 {
		if err := t.RotateEpoch(); err != nil {
			return err
		}
	}
	if len(t.State.Gates()) == 0 {
		return t.offerGate(m)
	}
	return nil
}

func (t *Tx) packSharedKeys(out *pack.Outgoing, readers []*policy.Member) {
	epochs := t.State.Circle().Epochs
	for _, epoch := range epochs[max(0, len(epochs)-passedEpochs):] {
		if key, ok := t.ring.Epoch(epoch.Key); ok {
			out.Epochs = append(out.Epochs, key)
		}
	}
	if gate, ok := t.gate(); ok {
		var inviters []objects.SealingKey
		for _, m := range readers {
			if t.State.May(m.ID, policy.Invite) == nil {
				inviters = append(inviters, m.Key().Keys.Seal)
			}
		}
		out.Gate = keyring.Wrap(gate, inviters, 0)
	}
}

// packHistory fills a pack with the objects that a member is not known to have: all of them if to is nil.
func (t *Tx) packHistory(out *pack.Outgoing, to *policy.Member) {
	circle, heads := t.State.Circle(), t.State.Tally().Heads
	out.Circle, out.Checkpoint, out.Heads = t.meta.Circle, t.State.Checkpoint(circle.Checkpoints), heads[:min(len(heads), objects.MaxParents)]
	base, history, _ := t.history()
	known := t.knownTo(to, history)
	switch root := base.Object; {
	case known[root.ID]:
	case len(root.Parents) > 0 && !slices.ContainsFunc(root.Parents, func(id objects.ID) bool { return !known[id] }):
		out.Records = append(out.Records, root.Bytes()) // they can replay what it covers
	default:
		out.Base = &base
		for _, row := range t.retainedRows() {
			out.Records = append(out.Records, row.Value)
		}
	}
	withheld := t.withheld(base, history)
	// Parents first, which is the quickest to import.
	history, _ = policy.Sift(history, func(objects.ID) bool { return true }, objects.MaxTime)
	for _, o := range history {
		if !known[o.ID] && !withheld[o.ID] {
			out.Records = append(out.Records, o.Bytes())
		}
	}
}

// withheld returns the objects that wait here and are not passed on. Junk would travel
// for ever, and what lacks a parent is untried, so it could get the whole bundle refused.
func (t *Tx) withheld(base policy.Base, history []*objects.Object) map[objects.ID]bool {
	waiting, withheld := t.cache.waiting(), map[objects.ID]bool{}
	if len(waiting) == 0 {
		return withheld
	}
	_, orphans := sift(base, history, objects.MaxTime)
	for _, o := range history {
		if waiting[o.ID] != "" {
			early := orphans[o.ID] == "" && answerable(t.State, o)
			// A checkpoint that waits here would be a rival where its time has come.
			withheld[o.ID] = o.Body.Kind() == objects.KindCheckpoint || !early && !t.madeHere(o)
		}
	}
	return withheld
}

// knownTo returns what a member has shown that they have, by their own objects
// and bundles. What was only sent to them does not count, since it may be lost.
func (t *Tx) knownTo(m *policy.Member, history []*objects.Object) map[objects.ID]bool {
	known := map[objects.ID]bool{}
	if m == nil || m.Unclaimed() {
		return known
	}
	// What they signed before a recovery, or before they joined, was signed in another repository.
	keys := m.Keys
	for i, k := range m.Keys {
		if k.Origin != objects.Own {
			keys = m.Keys[i:]
		}
	}
	var next []objects.ID
	if peer := t.session.store.peer(m.ID); slices.ContainsFunc(keys, signs(peer.Key)) {
		next = peer.Heads
	}
	for _, o := range history {
		if o.Author == m.ID && slices.ContainsFunc(keys, signs(o.Key)) && t.State.Verdict(o.ID).Status == policy.Live {
			next = append(next, o.ID)
		}
	}
	find := indexed(history)
	for len(next) > 0 {
		id := next[len(next)-1]
		if next = next[:len(next)-1]; !known[id] {
			if known[id] = true; find(id) != nil {
				next = append(next, find(id).Parents...)
			}
		}
	}
	return known
}

func signs(key objects.SigningKey) func(policy.Key) bool {
	return func(k policy.Key) bool { return k.Keys.Sign == key }
}
