package repo

import (
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/repo/internal/armor"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
)

// Received is a bundle that has been decrypted and read to its last byte.
type Received struct {
	// Sender is who the bundle says made it; View.Sender checks that.
	Sender objects.MemberID
	// For is the member whom it was made for, or zero.
	For objects.MemberID
	// Full says that it holds all that its sender had.
	Full bool

	in *pack.Incoming
}

// Objects returns the valid objects, and counts the others. Signatures are
// checked in the background, so that an import can begin; this waits for that.
func (b *Received) Objects() (valid []*objects.Object, invalid int) {
	b.in.Settle()
	return b.in.Valid, b.in.Invalid
}

func received(in *pack.Incoming) *Received {
	return &Received{Sender: in.Sender, For: in.For, Full: in.Base != nil, in: in}
}

// Receive reads a bundle of this circle, in any form that mail may have given
// it. It changes nothing, and holds no lock while it reads.
func (r *Repo) Receive(src io.Reader) (*Received, error) {
	file, err := pack.Open(src)
	if err != nil {
		return nil, unreadable(pack.Bundle, err)
	}
	if file.Sort != pack.Bundle {
		return nil, misplaced(file.Sort, pack.Bundle)
	}
	file.Hurry = true
	in, circle, err := r.readBundle(file)
	if err != nil {
		return nil, err
	}
	if in.Circle != circle {
		problem := objects.ClassDamaged.Errorf("the bundle is from another circle")
		if in.Base != nil && forkOf(in.Base.Object) != nil {
			return nil, problem.WithHint("it is a fork of yours: to move over, run `trustctl join FILE`")
		}
		return nil, problem.WithHint("import it in that circle's folder, with -C DIR; if that circle is a fork of this one, `trustctl join FILE` moves over")
	}
	return received(in), nil
}

func forkOf(o *objects.Object) *objects.Fork {
	if b, ok := o.Body.(*objects.Found); ok {
		return b.Fork
	}
	return nil
}

// readBundle opens a bundle with the keys here, and also returns this repository's circle.
func (r *Repo) readBundle(file *pack.File) (in *pack.Incoming, circle objects.ID, err error) {
	if err := r.unlock(); err != nil {
		return nil, circle, err
	}
	var secrets []keyring.Secret
	err = r.View(func(v *View) error {
		secrets, circle = r.secrets(), v.session.store.meta.Circle
		if r.opts.As == "" {
			return nil
		}
		m, err := v.Actor()
		if err == nil {
			if secret, signer := secretOf(r.ring, m, m.Key()); signer != nil {
				secrets = append(secrets, secret)
			}
		}
		return err
	})
	if err != nil {
		return nil, circle, err
	}
	in, err = file.ReadBundle(secrets, r.ring.Epochs, r.opts.Progress)
	return in, circle, unreadable(pack.Bundle, err)
}

// secrets returns the keys in the ring, the latest first.
func (r *Repo) secrets() (list []keyring.Secret) {
	for _, k := range slices.Backward(r.ring.Keys) {
		list = append(list, k.Secret)
	}
	return list
}

// Signed reports whether a bundle is signed with a key of its sender's, as far as this replica knows them.
func (v *View) Signed(b *Received) bool {
	m := v.State.Member(b.Sender)
	return m != nil && m.Holds(b.in.Key)
}

// Has reports whether an object is, or once was, in the store.
func (v *View) Has(id objects.ID) bool { return v.session.store.has(id) }

// unreadable says in people's terms why a file of some sort could not be read.
func unreadable(of pack.Sort, err error) error {
	sort := strings.ReplaceAll(string(of), "-", " ")
	const again = "nothing was changed; ask for it to be sent again, as an attachment if mail mangles it"
	damaged := objects.ClassDamaged
	switch {
	case err == nil:
		return nil
	case errors.Is(err, armor.ErrEmpty):
		return damaged.Errorf("the file is empty").WithHint(again)
	case errors.Is(err, armor.ErrNotFound), errors.Is(err, pack.ErrForeign):
		return damaged.Errorf("the file holds no trustctl %s", sort).WithHint("check that it is the right file, or save the whole mail and give that")
	case errors.Is(err, armor.ErrTruncated), errors.Is(err, pack.ErrTruncated):
		return damaged.Errorf("the %s is truncated: its end is missing", sort).WithHint(again)
	case errors.Is(err, pack.ErrMangled):
		return damaged.Errorf("the %s was cut short or altered on its way", sort).WithHint(again)
	case errors.Is(err, keyring.ErrNewer):
		return damaged.Errorf("the %s was made by a later build of trustctl", sort).WithHint("upgrade trustctl")
	case errors.Is(err, keyring.ErrPassphrase):
		return objects.ClassNoKey.Errorf("wrong passphrase for the %s", sort).WithHint("check it with whoever made the file; letter case and hyphens matter")
	case errors.Is(err, pack.ErrNotForUs):
		return objects.ClassNoKey.Errorf("no key here opens the bundle: it is from another circle, or you have been removed from this one, halted or recovered, or its sender has not yet heard of you").
			WithHint("ask the sender whether `trustctl member list` shows you, and for a new bundle")
	case errors.Is(err, pack.ErrLimit), errors.Is(err, keyring.ErrCostly):
		return damaged.Errorf("cannot read the %s: %w", sort, err).WithHint("nothing was changed; trustctl writes no such file, so ask where it came from")
	case errors.As(err, new(*fs.PathError)):
		return explain(err)
	case errors.Is(err, armor.ErrDamaged):
		return damaged.Errorf("the %s is damaged: its text has been altered", sort).WithHint(again)
	}
	return damaged.Errorf("cannot read the %s: %w", sort, err).WithHint(again)
}

// misplaced is the error for a file of one sort given where another is wanted.
func misplaced(got, want pack.Sort) error {
	names := map[pack.Sort]string{pack.Bundle: "a bundle", pack.Invitation: "an invitation", pack.KeyBackup: "a key backup"}
	commands := map[pack.Sort]string{pack.Bundle: "bundle import", pack.Invitation: "join", pack.KeyBackup: "key restore"}
	return objects.ClassDamaged.Errorf("the file is %s, not %s", names[got], names[want]).WithHint("use `trustctl %s FILE` for it", commands[got])
}
