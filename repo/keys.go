package repo

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/durable"
	"trustctl/repo/internal/keyring"
)

// maxKeyFile bounds what is read of a key file: room for about 200,000 keys.
const maxKeyFile = 16 << 20

// Protected reports whether the keys are under a passphrase.
func (r *Repo) Protected() bool {
	file, _ := r.readKeyFile()
	return keyring.Protected(file)
}

func (r *Repo) readKeyFile() ([]byte, error) {
	f, err := os.Open(r.path(keysFile))
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.LimitReader(f, maxKeyFile))
}

// unlock reads the keys, unless they are as they were. It may ask for the
// passphrase, so it is first called before the repository is locked.
func (r *Repo) unlock() error {
	const restore = "`trustctl key restore FILE` brings back a backup; without one, an admin can `trustctl recover` you"
	file, err := r.readKeyFile()
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case missing && r.keyless:
		r.ring, r.ringFile = new(keyring.Ring), nil
		return nil
	case missing:
		return objects.ClassNoKey.Errorf("this repository holds no keys").WithHint(restore)
	case err != nil, r.ring != nil && bytes.Equal(file, r.ringFile):
		return explain(err)
	}
	ring, err := keyring.Decode(file, r.askPassphrase)
	switch {
	case errors.Is(err, keyring.ErrPassphrase):
		r.passphrase = ""
		return objects.ClassNoKey.Errorf("wrong passphrase for the keys in %s", r.dir).
			WithHint("give the right one in TRUSTCTL_PASSPHRASE, or with --passphrase-file")
	case errors.Is(err, keyring.ErrNewer):
		return objects.ClassDamaged.Errorf("cannot read %s: %w", r.path(keysFile), err).WithHint("upgrade trustctl")
	case errors.Is(err, keyring.ErrDamaged), errors.Is(err, keyring.ErrCostly):
		return objects.ClassDamaged.Errorf("cannot read %s: %w", r.path(keysFile), err).WithHint(restore)
	case err != nil:
		return err
	}
	if r.ring, r.ringFile = ring, file; !keyring.Protected(file) {
		r.passphrase = ""
	}
	return nil
}

func (r *Repo) askPassphrase() (_ string, err error) {
	if r.passphrase == "" && r.opts.Passphrase != nil {
		r.passphrase, err = r.opts.Passphrase()
	}
	return r.passphrase, err
}

func (r *Repo) writeKeys(ring *keyring.Ring) error {
	file, err := ring.Encode(r.passphrase)
	if err != nil {
		return err
	}
	if len(file) > maxKeyFile {
		return objects.ClassRefused.Errorf("the key file would grow past its limit of %d MiB", maxKeyFile>>20).
			WithHint("nothing was changed; hand members their own keys with `trustctl invite`")
	}
	if err := durable.WriteFile(r.path(keysFile), func(w io.Writer) error { _, err := w.Write(file); return err }); err != nil {
		return err
	}
	r.ring, r.ringFile = ring, file
	return nil
}

// SetPassphrase puts the keys under a new passphrase, or under none if it is
// empty. choose is asked once the old one has proved right.
func (r *Repo) SetPassphrase(choose func() (string, error)) error {
	if err := r.unlock(); err != nil {
		return err
	}
	next, err := choose()
	if err != nil || r.opts.DryRun {
		return err
	}
	unlock, err := r.lock(true)
	if err != nil {
		return explain(err)
	}
	defer unlock()
	if err := r.unlock(); err != nil {
		return err
	}
	r.passphrase = next
	return explain(r.writeKeys(r.ring))
}

// secretOf returns what stands for one generation of a member's keys, if it is here.
func secretOf(ring *keyring.Ring, m *policy.Member, k policy.Key) (keyring.Secret, *objects.Signer) {
	if secret, ok := ring.Find(k.Keys.Sign); ok {
		return secret, secret.Signer()
	}
	if k.Origin == objects.Held {
		return ring.Derived(m.Name, k.Keys.Sign)
	}
	return keyring.Secret{}, nil
}

// Holds reports whether a member's current keys are in this repository.
func (t *Tx) Holds(m *policy.Member) bool { return t.signer(m) != nil }

// signer returns the member's current signing key, or nil.
func (t *Tx) signer(m *policy.Member) *objects.Signer {
	signer := t.signers[m.ID]
	if signer == nil || signer.Key() != m.Key().Keys.Sign {
		_, signer = secretOf(t.ring, m, m.Key())
		t.signers[m.ID] = signer
	}
	return signer
}

func noKey(m *policy.Member, self bool) error {
	return refusal{keyProblem(m, self), policy.Unauthenticated}
}

func keyProblem(m *policy.Member, self bool) *objects.Problem {
	if self {
		return objects.ClassNoKey.Errorf("%s's current keys are not in this repository", m.Name).
			WithHint("if your recovery awaits approval, import a bundle from an owner once it has that\n"+
				"if somebody else has replaced your keys, run `trustctl halt %s`, and ask an admin to `trustctl recover` you", m.Name)
	}
	return objects.ClassNoKey.Errorf("%s's keys are not in this repository", m.Name).
		WithHint("--as works for members who were added here with `trustctl member add` or `trustctl import`")
}

// RotateKeys gives the actor new keys. The old ones are kept, to open what was sealed for them.
func (t *Tx) RotateKeys() error {
	m, err := t.Actor()
	if err != nil {
		return err
	}
	origin := objects.Held
	if m.ID == t.meta.Self {
		origin = objects.Own
		// So that a copy of the old keys does not yield those of members added later.
		t.ring.Masters = append(t.ring.Masters, keyring.NewSecret())
	}
	return t.rotate(m, origin)
}

func (t *Tx) rotate(m *policy.Member, origin objects.Origin) error {
	secret := keyring.NewSecret()
	t.ring.Add(secret)
	return t.giveKeys(m, objects.NewKeys{Keys: secret.Public(), Origin: origin})
}

// giveKeys signs a rotation. That outlives erasure, and when it claims or hands over
// keys its parents are the inviter's heads. So where nothing may point at an
// inviter, an object that will be erased goes between.
func (t *Tx) giveKeys(m *policy.Member, keys objects.NewKeys) error {
	body := &objects.Rotate{Keys: keys}
	if m.Unclaimed() && t.State.Circle().Policy.Tier == objects.Anonymous && t.allowed(m, body) == nil {
		was := t.tidying
		t.tidying = true
		_, err := t.DoAs(m, &objects.Merge{})
		if t.tidying = was; err != nil {
			return err
		}
	}
	_, err := t.DoAs(m, body)
	return err
}

// claimKeys replaces keys that came in an invitation, as soon as the circle knows of them.
func (t *Tx) claimKeys() error {
	m := t.State.Member(t.meta.Self)
	if m == nil || m.Key().Origin != objects.Invited || !t.Holds(m) || t.allowed(m, &objects.Rotate{}) != nil {
		return nil
	}
	return t.rotate(m, objects.Own)
}

// Halt stops a member's keys. The actor can halt themselves with a key that has
// lately been replaced, as by a thief.
func (t *Tx) Halt(target *policy.Member) error {
	m, err := t.Actor()
	if err != nil {
		return err
	}
	signer := t.signer(m)
	if signer == nil && m.ID == target.ID {
		signer = t.anySigner(m)
	}
	if signer == nil {
		return noKey(m, false)
	}
	var body objects.Body = &objects.Halt{Target: target.ID}
	if !t.haltsAlone(m, target) {
		body = t.seconding(m.ID, body)
	}
	_, err = t.sign(m.ID, signer, body)
	return err
}

// haltsAlone reports whether m is target or guards them. Such a halt must not wait for a majority.
func (t *Tx) haltsAlone(m, target *policy.Member) bool {
	return m.ID == target.ID || slices.ContainsFunc(target.Guardians, func(g policy.Guardian) bool {
		return g.ID == m.ID && (g.Until == 0 || t.Now <= g.Until)
	})
}

// anySigner returns the latest of the member's keys that is here, or nil.
func (t *Tx) anySigner(m *policy.Member) (signer *objects.Signer) {
	for i := len(m.Keys) - 1; i >= 0 && signer == nil; i-- {
		_, signer = secretOf(t.ring, m, m.Keys[i])
	}
	return signer
}
