package repo

import (
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
)

// AddMember admits somebody, and keeps their keys in this repository. A role that
// is an office is an owners' act of its own, and may have to await approval.
func (t *Tx) AddMember(name string, role objects.Role) (*policy.Member, error) {
	return t.admit(name, role, objects.NewKeys{Keys: t.ring.Derive(name).Public(), Origin: objects.Held})
}

func (t *Tx) admit(name string, role objects.Role, keys objects.NewKeys) (*policy.Member, error) {
	if err := objects.CheckName(name); err != nil {
		return nil, objects.ClassUsage.Errorf("%w", err).WithHint("a name has up to %d printable characters", objects.MaxName)
	}
	if ids := t.State.Named(name); ids != nil {
		return nil, objects.ClassRefused.Errorf("%s is a member already", t.State.Name(ids[0])).
			WithHint("names are compared without regard to case; choose another")
	}
	o, err := t.asInviter(&objects.Admit{Name: name, Role: min(role, objects.Member), Keys: keys})
	if err != nil {
		return nil, err
	}
	if role > objects.Member {
		_, err = t.Do(&objects.SetRole{Target: o.Admitted(), Role: role})
	}
	return t.State.Member(o.Admitted()), err
}

// Confirm lets in somebody whose admission waits.
func (t *Tx) Confirm(m *policy.Member) error {
	_, err := t.asInviter(&objects.Confirm{Target: m.ID})
	return err
}

// asInviter signs what only an inviter may: with the actor's own key, or in an
// anonymous circle with the one that inviters share.
func (t *Tx) asInviter(body objects.Body) (*objects.Object, error) {
	m, err := t.Actor()
	if err != nil {
		return nil, err
	}
	signer := t.signer(m)
	if signer == nil {
		return nil, noKey(m, m.ID == t.meta.Self)
	}
	if t.State.Circle().Policy.Tier != objects.Anonymous {
		return t.sign(m.ID, signer, body)
	}
	if err := t.State.May(m.ID, policy.Invite); err != nil {
		t.noteAct(m.ID, body)
		return nil, err
	}
	if signer = t.gateSigner(); signer == nil {
		if signer, err = t.newGate(m); err != nil {
			return nil, err
		}
	}
	return t.sign(objects.MemberID{}, signer, body)
}

// gate returns an inviters' key that is fit for use, if one is here.
func (t *Tx) gate() (keyring.Secret, bool) {
	for _, key := range t.State.Gates() {
		if secret, ok := t.ring.Find(key); ok {
			return secret, true
		}
	}
	return keyring.Secret{}, false
}

func (t *Tx) gateSigner() *objects.Signer {
	secret, ok := t.gate()
	if !ok {
		return nil
	}
	if secret != t.lastGate.secret {
		t.lastGate.secret, t.lastGate.signer = secret, secret.Signer()
	}
	return t.lastGate.signer
}

// RotateEpoch replaces the circle key.
func (t *Tx) RotateEpoch() error {
	secret := keyring.NewSecret()
	t.ring.AddEpoch(secret)
	_, err := t.Do(&objects.Epoch{Key: secret.Name(), Exposure: t.State.Circle().Readers})
	return err
}
