package repo

import (
	"cmp"
	"io"
	"time"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
)

// Invitation is everything that a newcomer needs. It can be written once the
// change that made it has been, and only then: this repository keeps no copy of its keys.
type Invitation struct {
	Name    string
	Expires objects.Time

	pack     pack.Outgoing
	progress pack.Progress
}

// Write encrypts the invitation under a passphrase, as text for mail if armored.
func (i *Invitation) Write(w io.Writer, passphrase string, armored bool) error {
	return enveloped(w, pack.Invitation, armored, func(w io.Writer) error { return i.pack.WriteInvitation(w, passphrase, i.progress) })
}

func enveloped(w io.Writer, sort pack.Sort, armored bool, write func(io.Writer) error) error {
	if !armored {
		return write(w)
	}
	text := sort.Armor(w)
	if err := write(text); err != nil {
		return err
	}
	return text.Close()
}

// Invite admits a newcomer, or hands over the identity of a member whose keys are
// kept here, in which case role is ignored. A life of 0 is the default.
func (t *Tx) Invite(name string, role objects.Role, life time.Duration) (*Invitation, error) {
	secret, keys := t.invitationKeys(life)
	if ids := t.State.Named(name); len(ids) == 1 && ids[0] != t.meta.Self {
		m := t.State.Member(ids[0])
		if m.Key().Origin != objects.Held || !t.Holds(m) {
			return nil, objects.ClassRefused.Errorf("%s is a member already, whose keys are not kept here", m.Name).
				WithHint("if their keys or their invitation are lost, an admin can run `trustctl recover %s -o FILE`", m.Name)
		}
		if err := t.giveKeys(m, keys); err != nil {
			return nil, err
		}
		return t.invitation(m, secret, keys)
	}
	m, err := t.admit(name, role, keys)
	if err != nil {
		return nil, err
	}
	return t.invitation(m, secret, keys)
}

// Recover gives a member new keys, in an invitation to the same identity. Unless
// since is 0, it rescinds what the old keys did from then on.
func (t *Tx) Recover(m *policy.Member, since objects.Time, life time.Duration) (*Invitation, error) {
	secret, keys := t.invitationKeys(life)
	if since != 0 {
		since = policy.Stamp(t.State.Circle().Policy.Tier, since)
	}
	if _, err := t.Do(&objects.Recover{Target: m.ID, Keys: keys, Since: since}); err != nil {
		return nil, err
	}
	return t.invitation(m, secret, keys)
}

func (t *Tx) invitationKeys(life time.Duration) (keyring.Secret, objects.NewKeys) {
	secret := keyring.NewSecret()
	expires := t.Now + cmp.Or(objects.Time(life/time.Second), policy.InvitationLife)
	if t.State.Circle().Policy.Tier == objects.Anonymous {
		expires = (expires + objects.Day - 1).StartOfDay()
	}
	return secret, objects.NewKeys{Keys: secret.Public(), Origin: objects.Invited, Expires: min(expires, objects.MaxTime.StartOfDay())}
}

func (t *Tx) invitation(m *policy.Member, secret keyring.Secret, keys objects.NewKeys) (*Invitation, error) {
	i := &Invitation{Name: m.Name, Expires: keys.Expires, progress: t.session.opts.Progress}
	if err := t.mayEmit(); err != nil {
		return nil, err
	}
	// A recovery that awaits approval has given no right to any shared key yet.
	rightful := t.State.Member(m.ID).Key().Keys == keys.Keys
	if rightful {
		if err := t.refreshSharedKeys(); err != nil {
			return nil, err
		}
	}
	t.wants = max(t.wants, ifNew)
	t.then = append(t.then, func() error {
		// Signed with its own keys, an invitation does not say who made it.
		i.pack = pack.Outgoing{Signer: secret.Signer(), Header: pack.Header{Sender: m.ID, For: m.ID, Invited: secret}}
		if rightful {
			t.packSharedKeys(&i.pack, []*policy.Member{t.State.Member(m.ID)})
		}
		t.packHistory(&i.pack, nil)
		t.desk.packContent(&i.pack, nil)
		return nil
	})
	return i, nil
}
