package repo

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"trustctl/objects"
)

// lock waits for the repository. The lock is on a file of its own, because the
// store is replaced when history is erased, and a writer that had been waiting
// for the old one would then write to a file that nobody reads.
func (r *Repo) lock(exclusive bool) (unlock func(), err error) {
	l := flock.New(r.path(lockFile), flock.SetFlag(os.O_CREATE|os.O_RDONLY))
	try, wait := l.TryRLock, l.RLock
	if exclusive {
		try, wait = l.TryLock, l.Lock
	}
	unlock = func() { _ = l.Close() }
	got, err := try()
	if (!exclusive || r.opts.DryRun) && (errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)) {
		return func() {}, nil // there is no lock file, and nobody can make one
	}
	if got || err != nil {
		return unlock, err
	}
	// Waiting in the kernel is fairer to many writers than polling.
	done, failure := make(chan struct{}), error(nil)
	go func() { failure = wait(); close(done) }()
	select {
	case <-done:
		return unlock, failure
	case <-time.After(r.opts.LockTimeout):
		go func() { <-done; _ = l.Close() }()
		return nil, objects.ClassBusy.Errorf("the repository is busy: another trustctl has held it for over %s", r.opts.LockTimeout).
			WithHint("try again, or wait longer with `trustctl config set lock-timeout 5m`")
	}
}
