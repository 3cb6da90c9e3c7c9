package repo

import (
	"cmp"
	"crypto/rand"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
)

// Forking says how a new circle differs from the one that it starts from.
type Forking struct {
	// Circle is its name. The default is the old one.
	Circle string
	// At is the time of the state that it starts from. 0 is now.
	At objects.Time
	// Owners and Drop are names. With no owners, whoever forks is the only one.
	Owners, Drop []string
}

// Fork founds a circle in the folder dir from this one's state. The actor is its
// keeper. The keys of members that are kept here come along, under the same
// passphrase; shared keys never do. This repository is left as it is.
func (r *Repo) Fork(dir string, f Forking) (*Repo, *Split, error) {
	if err := vacant(dir); err != nil {
		return nil, nil, err
	}
	if err := r.unlock(); err != nil {
		return nil, nil, err
	}
	var (
		s     seed
		split *Split
	)
	err := r.View(func(v *View) (err error) {
		if s.base, err = v.fork(f); err != nil {
			return err
		}
		state, err := policy.Attest(s.base, indexed(nil))
		if err != nil {
			return err
		}
		s.self, s.ring = s.base.Object.Author, carried(r.ring, state)
		split = v.split(state, s.base.Object, s.self)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	next := r.successor(dir)
	_, err = next.create(s, func(t *Tx) error {
		if err := t.ownKeys(); err != nil {
			return err
		}
		return cmp.Or(t.bringAlong(r), t.open())
	})
	return next, split, err
}

// fork signs the founding object of a fork.
func (v *View) fork(f Forking) (policy.Base, error) {
	at := cmp.Or(f.At, v.Now)
	if at > v.Now {
		return policy.Base{}, objects.ClassUsage.Errorf("%s is still to come", at).WithHint("leave --at out to fork the circle as it is now")
	}
	// Forking uses a state up, and v is still needed to compare with.
	then, err := v.session.view().At(at)
	if err != nil {
		return policy.Base{}, err
	}
	founder, err := then.Actor()
	if err != nil && at < v.Now && v.session.opts.As == "" {
		err = objects.ClassRefused.Errorf("you were not a member at %s", at).WithHint("choose a time at which you were")
	}
	if err != nil {
		return policy.Base{}, err
	}
	secret, ok := latestSecret(v.session.ring, cmp.Or(v.State.Member(founder.ID), founder))
	if !ok {
		return policy.Base{}, noKey(founder, false)
	}
	circle := then.State.Circle()
	plan := policy.Fork{
		Name: cmp.Or(f.Circle, circle.Name), Founder: founder.ID, Keys: secret.Public(), Successors: v.successors(),
		Time: policy.Stamp(circle.Policy.Tier, v.Now), At: policy.Stamp(circle.Policy.Tier, at),
	}
	if err := objects.CheckName(plan.Name); err != nil {
		return policy.Base{}, objects.ClassUsage.Errorf("%w", err)
	}
	// Whoever joined after that time is left behind anyway.
	drop := slices.DeleteFunc(slices.Clone(f.Drop), func(name string) bool { return then.State.Named(name) == nil && v.State.Named(name) != nil })
	if plan.Owners, err = findAll(then.State, f.Owners); err != nil {
		return policy.Base{}, err
	}
	if plan.Drop, err = findAll(then.State, drop); err != nil {
		return policy.Base{}, err
	}
	snapshot, err := then.State.Fork(plan)
	if err != nil {
		return policy.Base{}, err
	}
	h := objects.Header{Author: founder.ID, Time: plan.Time}
	_, _ = rand.Read(h.Salt[:]) // it never fails
	o, err := objects.Sign(h, &objects.Found{
		Name: plan.Name, Founder: founder.Name, Keys: plan.Keys, Policy: circle.Policy,
		Fork: &objects.Fork{From: v.session.store.meta.Circle, At: plan.At, Snapshot: snapshot.Hash()},
	}, secret.Signer())
	return policy.Base{Object: o, Snapshot: snapshot}, err
}

// successors reads the rotations from history, and not from the state, which has
// nothing of somebody whom a hostile owner has removed.
func (v *View) successors() map[objects.SigningKey]objects.NewKeys {
	next := map[objects.SigningKey]objects.NewKeys{}
	waiting := v.cache.waiting()
	for _, o := range v.session.store.objects(historyPrefix) {
		if b, ok := o.Body.(*objects.Rotate); ok && waiting[o.ID] == "" && v.State.Verdict(o.ID).Status == policy.Live {
			next[o.Key] = b.Keys
		}
	}
	return next
}

func findAll(s *policy.State, names []string) (ids []objects.MemberID, err error) {
	for _, name := range names {
		m, err := s.Find(name)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(ids, m.ID) {
			ids = append(ids, m.ID)
		}
	}
	return ids, nil
}

// latestSecret returns the latest of a member's keys that is in the ring.
func latestSecret(ring *keyring.Ring, m *policy.Member) (keyring.Secret, bool) {
	for _, k := range slices.Backward(m.Keys) {
		if secret, signer := secretOf(ring, m, k); signer != nil {
			return secret, true
		}
	}
	return keyring.Secret{}, false
}

// personal returns the part of a ring that stands for members of s, without the keys that a circle shares.
func personal(ring *keyring.Ring, s *policy.State) *keyring.Ring {
	theirs := map[objects.SigningKey]bool{}
	for m := range s.Members() {
		for _, k := range m.Keys {
			theirs[k.Keys.Sign] = true
		}
	}
	keys := slices.DeleteFunc(slices.Clone(ring.Keys), func(k keyring.Key) bool { return !theirs[k.Public] })
	return &keyring.Ring{Keys: keys, Masters: slices.Clone(ring.Masters), Vaults: slices.Clone(ring.Vaults)}
}

// carried returns the keys that move over to the fork s. Members who are added
// there get keys that the old repository cannot derive.
func carried(ring *keyring.Ring, s *policy.State) *keyring.Ring {
	next := personal(ring, s)
	next.Masters = append(next.Masters, keyring.NewSecret())
	return next
}

// successor returns a repository yet to be made, whose keys get the passphrase that r's have.
func (r *Repo) successor(dir string) *Repo {
	opts := r.opts
	opts.As, opts.Passphrase = "", nil
	next := newRepo(dir, opts)
	next.passphrase = r.passphrase
	return next
}

// ownKeys gives the repository's member keys of their own, if theirs were only kept for them.
func (t *Tx) ownKeys() error {
	if m := t.State.Member(t.meta.Self); m != nil && m.Key().Origin == objects.Held {
		return t.rotate(m, objects.Own)
	}
	return nil
}
