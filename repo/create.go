package repo

import (
	"cmp"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/durable"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/kv"
)

// Founding describes a new circle.
type Founding struct {
	Circle, Founder string
	Policy          objects.Policy
}

// Init founds a circle in the folder dir, which must not hold a repository.
// opts.Passphrase, if it gives one, protects the keys.
func Init(dir string, f Founding, opts Options) (*Repo, error) {
	if err := errors.Join(objects.CheckName(f.Circle), objects.CheckName(f.Founder), policy.Check(f.Policy)); err != nil {
		return nil, objects.ClassUsage.Errorf("%w", err).WithHint("see `trustctl init --help`")
	}
	r := newRepo(dir, opts)
	secret := keyring.NewSecret()
	h := objects.Header{Time: policy.Stamp(f.Policy.Tier, r.now())}
	_, _ = rand.Read(h.Author[:]) // it never fails
	_, _ = rand.Read(h.Salt[:])
	o, err := objects.Sign(h, &objects.Found{Name: f.Circle, Founder: f.Founder, Keys: secret.Public(), Policy: f.Policy}, secret.Signer())
	if err != nil {
		return nil, err
	}
	ring := &keyring.Ring{Masters: []keyring.Secret{keyring.NewSecret()}}
	ring.Add(secret)
	_, err = r.create(seed{base: policy.Base{Object: o}, self: h.Author, ring: ring}, (*Tx).open)
	return r, err
}

// open gives a new circle its first shared keys.
func (t *Tx) open() error {
	if err := t.claimKeys(); err != nil {
		return err
	}
	return t.RotateEpoch()
}

// seed is what a new repository starts with.
type seed struct {
	base     policy.Base
	retained []kv.Row
	self     objects.MemberID
	ring     *keyring.Ring // nil for a repository without keys
	// copied says that the member's own repository may still be in use elsewhere.
	copied bool
}

// vacant checks that a repository can be made in dir.
func vacant(dir string) error {
	entries, err := os.ReadDir(dir)
	if len(entries) > 0 {
		return objects.ClassUsage.Errorf("%s already holds a repository, or something else", dir).
			WithHint("nothing was changed; `trustctl status` shows it, and -C DIR makes another elsewhere")
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return explain(err)
}

// create builds a repository under another name, runs its first change, and only
// then moves it into place, so that there is never half of one.
func (r *Repo) create(s seed, first func(*Tx) error) (report *Report, err error) {
	if err := vacant(r.dir); err != nil {
		return nil, err
	}
	if _, err := r.askPassphrase(); err != nil {
		return nil, err
	}
	dir, opts := r.dir, r.opts
	parent, prefix := filepath.Dir(dir), filepath.Base(dir)+".new-"
	if _, missing := os.Stat(parent); missing != nil {
		// Left empty, it would lead a later -C to a repository further up.
		defer func(made string) { _ = os.Remove(made) }(parent)
	}
	if opts.DryRun {
		parent = os.TempDir()
	} else if err := os.MkdirAll(parent, 0o750); err != nil {
		return nil, explain(err)
	}
	scaffold, err := os.MkdirTemp(parent, prefix)
	if err != nil {
		return nil, explain(err)
	}
	r.dir, r.opts.As, r.opts.DryRun = scaffold, "", false
	defer func() {
		r.dir, r.opts = dir, opts
		_ = os.RemoveAll(scaffold)
	}()
	if err := r.plant(s); err != nil {
		return nil, explain(err)
	}
	if report, err = r.Update(first); err != nil || opts.DryRun {
		return report, err
	}
	_ = os.Remove(dir) // if it is there and empty
	if err := durable.Rename(scaffold, dir); err != nil {
		return nil, cmp.Or(vacant(dir), explain(err))
	}
	// An earlier attempt that was killed has left keys behind.
	siblings, _ := os.ReadDir(parent)
	for _, e := range siblings {
		if strings.HasPrefix(e.Name(), prefix) {
			_ = os.RemoveAll(filepath.Join(parent, e.Name()))
		}
	}
	return report, nil
}

// plant writes the keys, and a store that holds only a base.
func (r *Repo) plant(s seed) (err error) {
	var mark marker
	if !s.copied {
		mark, err = r.newMarker()
	}
	if err == nil && s.ring != nil {
		err = r.writeKeys(s.ring)
	}
	if err != nil {
		return err
	}
	m := meta{Circle: s.base.Object.CircleID(), Self: s.self, Stamp: stamp{}.next(true), Marker: mark}
	return kv.Create(r.path(storeFile), append(append(baseRows(s.base), m.row()), s.retained...))
}
