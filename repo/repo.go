// Package repo is one replica of a circle on disk, and the actions on it.
//
// A repository is a folder that holds:
//
//	store    the signed objects, which are the truth (bbolt)
//	cache    the state that follows from them; it can be deleted at any time (bbolt)
//	keys     private keys, under a passphrase if there is one
//	content  the encrypted content of the groups' memories, a file for each version
//	private  private memories and drafts, likewise
//	own      postures, opinions, the inbox and the keys of groups
//	access-log
//	lock     taken while the others are used
//	here-*   tells this folder from a copy of it
//
// [Repo.View] reads and [Repo.Update] changes. Each holds the lock only while its
// function runs, so that function must not wait for a person or a pipe. Errors
// that are meant for people have the methods of [objects.Problem].
package repo

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"trustctl/objects"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/kv"
)

const (
	storeFile = "store"
	cacheFile = "cache"
	keysFile  = "keys"
	lockFile  = "lock"
)

// Options say how to use a repository. The zero value is ready for use.
type Options struct {
	// Now is the clock.
	Now func() time.Time
	// As names the member to act for. The default is the one who founded or joined here.
	As string
	// Passphrase is asked at most once, and only if the keys need one.
	Passphrase func() (string, error)
	// LockTimeout bounds the wait for other processes. The default is 30 seconds.
	LockTimeout time.Duration
	// MergeEffort bounds the work of one import, in units of a few seconds. The default is 1.
	MergeEffort int
	// KeepHistory leaves erasing to Collect.
	KeepHistory bool
	// DryRun makes every change report what it would do, and write nothing.
	DryRun bool
	// AccessLog keeps the access log in a circle that is not accountable too.
	AccessLog bool
	// Agent, unless nil, narrows what may be done with memories.
	Agent *Agent
	// Progress is told how long work is going. A total of 0 is unknown.
	Progress func(done, total int)
}

// Repo is a repository. It holds nothing open between calls, and is not safe for concurrent use.
type Repo struct {
	dir  string
	opts Options

	// The keys, once unlocked, and the file that they came from.
	ring       *keyring.Ring
	ringFile   []byte
	passphrase string
	// keyless lets a change go ahead without a key file.
	keyless bool
}

// Open returns the repository in the folder dir, which is usually called .trust.
func Open(dir string, opts Options) (*Repo, error) {
	r := newRepo(dir, opts)
	if _, err := os.Stat(r.path(storeFile)); errors.Is(err, fs.ErrNotExist) {
		problem := objects.ClassDamaged.Errorf("there is no repository in %s", dir)
		if _, err := os.Stat(r.path(keysFile)); err == nil {
			return nil, problem.WithHint("its keys are there, but not its store: `trustctl repair BUNDLE` rebuilds that")
		}
		return nil, problem.WithHint("`trustctl init` founds a circle, and `trustctl join` enters one")
	}
	return r, nil
}

func newRepo(dir string, opts Options) *Repo {
	if opts.Now == nil {
		opts.Now = time.Now
	}
	opts.LockTimeout = cmp.Or(opts.LockTimeout, 30*time.Second)
	opts.MergeEffort = cmp.Or(opts.MergeEffort, 1)
	return &Repo{dir: dir, opts: opts}
}

// Dir returns the repository's folder.
func (r *Repo) Dir() string { return r.dir }

func (r *Repo) path(name string) string { return filepath.Join(r.dir, name) }

func (r *Repo) now() objects.Time { return min(max(objects.TimeOf(r.opts.Now()), 0), objects.MaxTime) }

// explain gives errors of the file system and the store a class and a way out.
func explain(err error) error {
	var (
		classed interface{ Class() objects.Class }
		damage  *kv.Damage
		path    *fs.PathError
		errno   syscall.Errno
	)
	switch {
	case err == nil, errors.As(err, &classed):
		return err
	case errors.As(err, &damage):
		return objects.ClassDamaged.Errorf("%w", err).
			WithHint("`trustctl repair [BUNDLE]` salvages what it can, and takes the rest from any member's bundle")
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return objects.ClassDamaged.Errorf("the disk is full: %w", err).WithHint("nothing was changed; make room and try again")
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		return objects.ClassDamaged.Errorf("%w", err).WithHint("nothing was changed; check who may read and write the folder, or work on a copy")
	case errors.As(err, &path), errors.As(err, &errno):
		return objects.ClassDamaged.Errorf("%w", err).WithHint("check the disk; `trustctl verify` checks the repository")
	}
	return err
}
