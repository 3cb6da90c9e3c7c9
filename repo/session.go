package repo

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/durable"
	"trustctl/repo/internal/kv"
	"trustctl/trust"
)

// errStale says that the cache is missing, damaged or out of date.
var errStale = errors.New("the cache must be rebuilt")

// access says how a session may use the repository.
type access struct {
	exclusive bool // it holds the lock alone, and so may rebuild the cache
	writes    bool // it may change the store
	distrust  bool // it must rebuild the cache
	inMemory  bool // it rebuilds the cache without writing it
}

// session is a repository while it is locked and open.
type session struct {
	*Repo
	at    objects.Time
	store *store
	cache *kv.DB
	// saved is the cache as it is on disk, or would be if the folder could be written.
	saved *draft
	// decisions are for the access log.
	decisions []Decision
}

// View calls read with the circle as it is now. read may be called again, if the
// cache turns out to be damaged.
func (r *Repo) View(read func(*View) error) error {
	run := func(s *session) error { return read(s.view()) }
	err := r.session(access{}, run)
	if errors.Is(err, errStale) {
		err = r.healing(access{exclusive: true}, run)
		if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) {
			err = r.session(access{distrust: true, inMemory: true}, run)
		}
	}
	return explain(err)
}

// healing runs a session, and once more with a new cache if the old one fails it.
func (r *Repo) healing(a access, run func(*session) error) error {
	err := r.session(a, run)
	if errors.Is(err, errStale) {
		a.distrust = true
		err = r.session(a, run)
	}
	if errors.Is(err, errStale) {
		return objects.ClassDamaged.Errorf("the cache is damaged again as soon as it is rebuilt").WithHint("check the disk")
	}
	return err
}

func (r *Repo) session(a access, run func(*session) error) (err error) {
	unlock, err := r.lock(a.exclusive)
	if err != nil {
		return err
	}
	defer unlock()
	s := &session{Repo: r, at: r.now()}
	if s.store, err = openStore(r.path(storeFile), a.writes); err != nil {
		return err
	}
	defer func() { _, _ = s.cache.Close(), s.store.db.Close() }()
	defer func() { s.log(err) }()
	defer s.catch(&err)
	if a.writes {
		s.sweep()
	}
	if err := s.openCache(a); errors.Is(err, errStale) && (a.exclusive || a.inMemory) {
		if err := s.rebuildCache(a); err != nil {
			return err
		}
	} else if err != nil {
		return err
	}
	return run(s)
}

// catch turns the panics with which the store and the cache report damage into errors.
func (s *session) catch(err *error) {
	p := recover()
	cause, _ := p.(error)
	var damage *kv.Damage
	switch {
	case p == nil:
	case errors.As(cause, &damage) && damage.Path == s.store.path:
		*err = damage
	case damage != nil, errors.Is(cause, policy.ErrBadRow), errors.Is(cause, trust.ErrBadPage):
		*err = errStale
	default:
		panic(p)
	}
}

// sweep removes what a writer that was killed left half done. It may hold what has since been erased.
func (s *session) sweep() {
	for _, name := range []string{storeFile, cacheFile, keysFile, ownFile, accessLogFile} {
		_ = os.Remove(s.path(name + durable.Suffix))
	}
	_ = os.RemoveAll(s.path(repairFolder))
}

func (s *session) openCache(a access) (err error) {
	if a.distrust {
		return errStale
	}
	if s.cache, err = kv.Open(s.path(cacheFile), a.writes); err != nil {
		return errStale
	}
	var i index
	if objects.DecodeChecked(s.cache.Get([]byte{indexKey}), &i) != nil || i.Version != cacheVersion {
		return errStale
	}
	// The cache is written second. If it is ahead, the disk has lost a commit.
	if i.Stamp.after(s.store.meta.Stamp) {
		s.store.damaged("its last changes are missing")
	}
	if i.Stamp != s.store.meta.Stamp || !i.validAt(s.at) {
		return errStale
	}
	s.saved = over(s.cache, i)
	return nil
}

func (s *session) rebuildCache(a access) error {
	_ = s.cache.Close()
	s.cache = nil
	m := s.newMerge()
	if err := m.replay(s.store.base(), s.store.objects(historyPrefix), s.store.count(retainedPrefix)); err != nil {
		return err
	}
	s.saved = m.draft
	s.saved.index.Stamp = s.store.meta.Stamp
	if !a.inMemory {
		if s.writeCache(s.saved); m.state.Circle().Policy.Tier == objects.Anonymous {
			s.blurTimes()
		}
	}
	return nil
}

// writeCache never fails: without a cache the next command is slower, and no more.
func (s *session) writeCache(d *draft) {
	if d.whole() {
		s.dropCache()
		_ = kv.Create(s.path(cacheFile), d.flatten())
	} else if s.cache.Write(d.flatten()) != nil {
		s.dropCache()
	}
}

func (s *session) dropCache() {
	_ = s.cache.Close()
	s.cache = nil
	_ = os.Remove(s.path(cacheFile))
}

// blurTimes rounds the dates of the files to the day, as an anonymous circle does its own.
func (s *session) blurTimes() {
	day := s.at.StartOfDay().UTC()
	for _, name := range []string{storeFile, cacheFile, keysFile, lockFile, "."} {
		_ = os.Chtimes(s.path(name), day, day)
	}
}
