package repo

import (
	"io"
	"sync"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
)

// Joined says what Join has made.
type Joined struct {
	Circle, Name string
	Tier         objects.Tier
	Members      int
	// Attested says that erased history came as a snapshot, which could not be replayed.
	Attested bool
	// Pending says that the invitation is a recovery that still awaits approval.
	// Its keys are claimed when a bundle brings that.
	Pending bool
}

// Join builds a repository in the folder dir from an invitation, and at once
// replaces the keys that came in it. If dir already holds a replica of the same
// circle, as after a recovery, that is brought up to date and takes the identity.
// passphrase gives the invitation's, and opts.Passphrase that of the keys.
func Join(dir string, src io.Reader, passphrase func() (string, error), opts Options) (*Repo, Joined, error) {
	file, err := pack.Open(src)
	if err != nil {
		return nil, Joined{}, unreadable(pack.Invitation, err)
	}
	if file.Sort != pack.Invitation {
		return nil, Joined{}, misplaced(file.Sort, pack.Invitation)
	}
	phrase, err := passphrase()
	if err != nil {
		return nil, Joined{}, err
	}
	in, err := file.ReadInvitation(phrase, opts.Progress)
	if err == nil && (in.Base == nil || in.Invited.Signer().Key() != in.Key) {
		err = keyring.ErrDamaged
	}
	if err != nil {
		return nil, Joined{}, unreadable(pack.Invitation, err)
	}
	opts.As = ""
	r := newRepo(dir, opts)
	var joined Joined
	enter := func(t *Tx) (err error) {
		joined, err = t.enter(in)
		return err
	}
	if _, err := Open(dir, opts); err == nil {
		if in.Circle == r.circle() && r.keysLost(r.unlock()) {
			_, err = r.renewKeyFile(r.askPassphrase)
		}
		if err == nil {
			_, err = r.Update(enter)
		}
		return r, joined, err
	}
	s, err := seedFrom(in, in.For, &keyring.Ring{Masters: []keyring.Secret{keyring.NewSecret()}})
	if err == nil {
		_, err = r.create(s, enter)
	}
	joined.Attested = !policy.SnapshotHash(in.Base.Object).IsZero()
	return r, joined, err
}

// seedFrom starts a repository from the base of a full pack.
func seedFrom(in *pack.Incoming, self objects.MemberID, ring *keyring.Ring) (seed, error) {
	s := seed{base: *in.Base, self: self, ring: ring}
	find := sync.OnceValue(func() policy.Evidence { return indexed(in.Valid) })
	state, err := policy.Attest(s.base, func(id objects.ID) *objects.Object { return find()(id) })
	if err != nil {
		return s, err
	}
	for id := range state.Retained() {
		if o := find()(id); o != nil {
			s.retained = append(s.retained, objectRow(retainedPrefix, o))
		}
	}
	return s, nil
}

// enter takes the identity that an invitation hands over.
func (t *Tx) enter(in *pack.Incoming) (Joined, error) {
	if in.Circle != t.meta.Circle {
		return Joined{}, objects.ClassUsage.Errorf("this folder holds the circle %s, and the invitation is to another", t.State.Circle().Name).
			WithHint("join in a new folder, with -C DIR")
	}
	if m := t.State.Member(t.meta.Self); m != nil && m.ID != in.For {
		return Joined{}, objects.ClassUsage.Errorf("this folder is %s's, and the invitation is somebody else's", m.Name).
			WithHint("join in a new folder, with -C DIR")
	}
	t.meta.Self, t.silent = in.For, true
	t.ring.Add(in.Invited)
	// Whoever had the old keys must not be able to derive those of members added from now on.
	t.ring.Masters = append(t.ring.Masters, keyring.NewSecret())
	if _, err := t.Import(received(in), false); err != nil {
		return Joined{}, err
	}
	m := t.State.Member(in.For)
	switch {
	case m == nil && t.cache.index.Wake != 0:
		return Joined{}, objects.ClassRefused.Errorf("the invitation is dated ahead of this computer's clock, which says %s", t.Now).WithHint("put the clock right")
	case m == nil:
		return Joined{}, objects.ClassRefused.Errorf("the invitation is for somebody who is not a member").WithHint("ask for a new one")
	case m.Holds(in.Key) && m.Key().Keys.Sign != in.Key:
		return Joined{}, objects.ClassRefused.Errorf("the invitation has been used already").WithHint("nothing was changed; `trustctl status` shows where you stand")
	case m.Holds(in.Key) && t.Now > m.Key().Expires:
		return Joined{}, objects.ClassRefused.Errorf("the invitation expired on %s", m.Key().Expires).
			WithHint("an admin can make a new one with `trustctl recover %s -o FILE`", m.Name)
	}
	circle := t.State.Circle()
	return Joined{Circle: circle.Name, Name: m.Name, Tier: circle.Policy.Tier, Members: t.State.Tally().Members, Pending: !m.Holds(in.Key)}, nil
}
