package repo

import (
	"errors"
	"io"
	"io/fs"

	"trustctl/objects"
	"trustctl/repo/internal/durable"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
)

// Restored says what a key backup has brought back.
type Restored struct {
	Circle string
	// Name is whose keys they are. It is empty if they are no longer a member.
	Name string
	// Outdated says that their keys have been replaced since the backup was made.
	Outdated bool
	// Keeper says that they are the keeper, and that this repository is a copy.
	Keeper bool
	// SetAside is where a key file that could not be read has been put, if anywhere.
	SetAside string
}

// Restore adds a backup's keys to those here. A key file that is damaged is set
// aside, and so is any other if replace is set, as when its passphrase is
// forgotten. A new one gets the passphrase that choose gives.
func (r *Repo) Restore(b *Backup, replace bool, choose func() (string, error)) (restored Restored, err error) {
	if err := r.View(func(v *View) error { return b.fits(v) }); err != nil {
		return Restored{}, err
	}
	var aside string
	if !replace {
		err = r.unlock()
	}
	if replace || r.keysLost(err) {
		aside, err = r.renewKeyFile(choose)
	}
	if err != nil {
		return Restored{}, err
	}
	_, err = r.Update(func(t *Tx) error { t.restore(b, &restored); return t.restoreMemories(b.contents.Memories) })
	restored.SetAside = aside
	return restored, err
}

// fits checks that the backup belongs to this repository, or to the one that it forked from.
func (b *Backup) fits(v *View) error {
	circle := v.State.Circle()
	if b.contents.Circle != v.session.store.meta.Circle && b.contents.Circle != circle.From {
		return objects.ClassDamaged.Errorf("the key backup is from another circle than %s", circle.Name).
			WithHint("restore it in that circle's folder, with -C DIR")
	}
	if !v.Self().IsZero() && v.Self() != b.contents.Self {
		return objects.ClassUsage.Errorf("this folder is %s's, and the key backup is %s's", v.State.Name(v.Self()), v.State.Name(b.contents.Self)).
			WithHint("restore it in a new folder: `trustctl -C DIR key restore FILE BUNDLE`")
	}
	return nil
}

// circle returns the id of the repository's circle, or zero if that cannot be read.
func (r *Repo) circle() (id objects.ID) {
	_ = r.View(func(v *View) error { id = v.session.store.meta.Circle; return nil }) // the next use reports it
	return id
}

// keysLost reports whether an error in unlocking says that the key file is missing or damaged.
func (r *Repo) keysLost(err error) bool {
	_, missing := r.readKeyFile()
	return errors.Is(missing, fs.ErrNotExist) || errors.Is(err, keyring.ErrDamaged)
}

// renewKeyFile starts the key file afresh, and returns where the old one went.
func (r *Repo) renewKeyFile(choose func() (string, error)) (aside string, err error) {
	if r.opts.DryRun {
		return "", objects.ClassUsage.Errorf("the key file must be replaced first, which a dry run cannot do").WithHint("leave --dry-run out")
	}
	if r.passphrase, err = choose(); err != nil {
		return "", err
	}
	unlock, err := r.lock(true)
	if err != nil {
		return "", explain(err)
	}
	defer unlock()
	// It may hold keys that are newer than the backup.
	aside = freeName(r.path(keysFile + ".old"))
	if err := durable.Rename(r.path(keysFile), aside); errors.Is(err, fs.ErrNotExist) {
		aside = ""
	} else if err != nil {
		return "", explain(err)
	}
	return aside, explain(r.writeKeys(new(keyring.Ring)))
}

// restore puts each part of a backup back, and says in restored how things then stand.
func (t *Tx) restore(b *Backup, restored *Restored) {
	t.meta.Self, t.silent = b.contents.Self, true
	ring := &b.contents.Ring
	if b.contents.Circle != t.meta.Circle {
		ring = personal(ring, t.State)
	}
	t.ring.Merge(ring)
	*restored = Restored{Circle: t.State.Circle().Name}
	if m := t.State.Member(t.meta.Self); m != nil {
		restored.Name, restored.Outdated, restored.Keeper = m.Name, !t.Holds(m), t.State.Circle().Keeper == m.ID && t.IsCopy()
	}
}

// Rebuild makes a repository in the folder dir from a key backup and a full
// bundle. It counts as a copy. opts.Passphrase, if it gives one, protects the keys.
func Rebuild(dir string, b *Backup, bundle io.Reader, opts Options) (*Repo, Restored, error) {
	file, err := openAs(pack.Bundle, bundle)
	if err != nil {
		return nil, Restored{}, err
	}
	r := newRepo(dir, opts)
	r.ring = &b.contents.Ring
	in, err := file.ReadBundle(r.secrets(), r.ring.Epochs, opts.Progress)
	switch {
	case errors.Is(err, pack.ErrNotForUs):
		return nil, Restored{}, objects.ClassNoKey.Errorf("no key in the backup opens the bundle: it is from another circle, or your keys have been replaced since").
			WithHint("try a later backup; without one, an admin can `trustctl recover` you")
	case err != nil:
		return nil, Restored{}, unreadable(pack.Bundle, err)
	case in.Base == nil:
		return nil, Restored{}, errPartial()
	}
	s, err := seedFrom(in, b.contents.Self, &keyring.Ring{Masters: []keyring.Secret{keyring.NewSecret()}})
	if err != nil {
		return nil, Restored{}, err
	}
	s.copied = true
	var restored Restored
	_, err = r.create(s, func(t *Tx) error {
		if err := b.fits(&t.View); err != nil {
			return err
		}
		t.ring.Merge(personal(&b.contents.Ring, t.State)) // to unwrap the inviters' key
		if _, err := t.Import(received(in), false); err != nil {
			return err
		}
		t.restore(b, &restored)
		return t.restoreMemories(b.contents.Memories)
	})
	return r, restored, err
}
