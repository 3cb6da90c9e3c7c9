package repo

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"trustctl/objects"
	"trustctl/repo/internal/durable"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
)

// repairFolder holds the new store until it is whole.
const repairFolder = "repair" + durable.Suffix

// Repair rebuilds a repository whose store is damaged or missing, from what is
// left of that and from bundles. It signs nothing.
type Repair struct {
	repo    *Repo
	bundles []*pack.Incoming
}

// Repaired says how a repair went.
type Repaired struct {
	Circle string
	// Self is the name of the repository's own member, or empty if they are not a member.
	Self   string
	Digest objects.ID
	// Sound says that nothing was wrong with the store.
	Sound bool
	// Salvaged counts the objects that the old store still had, Fetched those that only bundles had.
	Salvaged, Fetched, Deferred int
	// Content counts the versions of memories whose content came from bundles. A dry run leaves it 0.
	Content int
	// Missing are objects that the old store is known to have had. Lost then says,
	// unless the cache was gone too, how the circle differs from what it was.
	Missing []objects.ID
	Lost    *Report
	// Uncertain says that the latest changes could have been lost without a trace.
	Uncertain bool
	// Attested says that erased history came from a bundle, as a snapshot.
	Attested bool
	// Paused says that this is the keeper's repository, and that it now counts as a
	// copy, since it may have signed a checkpoint that it no longer has.
	Paused bool
	// Keys is why the key file cannot be read, which a repair cannot mend.
	Keys error
}

// NewRepair prepares to repair the repository in dir.
func NewRepair(dir string, opts Options) (*Repair, error) {
	opts.As = ""
	r := newRepo(dir, opts)
	if _, err := os.Stat(r.path(keysFile)); err != nil {
		if _, err := Open(dir, opts); err != nil {
			return nil, err
		}
	}
	return &Repair{repo: r}, nil
}

// Add reads a bundle, in any form that mail may have given it.
func (p *Repair) Add(src io.Reader) error {
	file, err := pack.Open(src)
	if err != nil {
		return unreadable(pack.Bundle, err)
	}
	if file.Sort != pack.Bundle {
		return misplaced(file.Sort, pack.Bundle)
	}
	r := p.repo
	if err := r.unlock(); err != nil {
		return err
	}
	in, err := file.ReadBundle(r.secrets(), r.ring.Epochs, r.opts.Progress)
	if err == nil {
		p.bundles = append(p.bundles, in)
	}
	return unreadable(pack.Bundle, err)
}

// Run builds a new store beside the old one, and then puts it in its place. If
// it fails, the old one is as it was.
func (p *Repair) Run() (Repaired, error) {
	r := p.repo
	// A store can be mended without the keys, and they cannot be restored without a store.
	r.keyless = true
	keysErr := r.unlock()
	if file, _ := r.readKeyFile(); keysErr != nil && keyring.Sound(file) {
		return Repaired{}, keysErr
	}
	result, err := p.rebuild(keysErr == nil)
	if result.Keys = keysErr; err == nil && keysErr == nil && !r.opts.DryRun && len(p.bundles) > 0 {
		result.Content, err = r.mendContent(p.bundles)
	}
	return result, explain(err)
}

func (p *Repair) rebuild(withKeys bool) (Repaired, error) {
	r := p.repo
	unlock, err := r.lock(true)
	if err != nil {
		return Repaired{}, err
	}
	defer unlock()
	if withKeys {
		if err := r.unlock(); err != nil {
			return Repaired{}, err
		}
	}
	left, err := r.salvage()
	if err != nil {
		return Repaired{}, err
	}
	scaffold := *r
	scaffold.dir, scaffold.opts.DryRun = r.path(repairFolder), false
	if scaffold.ring == nil {
		scaffold.ring = new(keyring.Ring)
	}
	if err := errors.Join(os.RemoveAll(scaffold.dir), os.Mkdir(scaffold.dir, 0o700)); err != nil {
		return Repaired{}, err
	}
	b := &rebuilder{Repo: &scaffold, left: left, bundles: p.bundles, marked: r.inForce(left.meta.Marker, left.sound)}
	if err = b.run(); err == nil && !r.opts.DryRun {
		err = r.moveIn(&scaffold)
	}
	_ = os.RemoveAll(scaffold.dir)
	if b.anonymous {
		(&session{Repo: r, at: r.now()}).blurTimes()
	}
	return b.Repaired, err
}

// moveIn replaces the files by the scaffold's. That has keys only if a bundle brought one.
func (r *Repo) moveIn(scaffold *Repo) error {
	for _, name := range []string{keysFile, storeFile, cacheFile} {
		if err := durable.Rename(scaffold.path(name), r.path(name)); err != nil && (name == storeFile || !errors.Is(err, fs.ErrNotExist)) {
			return err
		}
	}
	return nil
}

// checkKeyFile reports damage to the key file, if there is one. It needs no passphrase.
func (r *Repo) checkKeyFile() error {
	file, err := r.readKeyFile()
	if err != nil || keyring.Sound(file) {
		return nil
	}
	return r.unlock()
}
