package repo

import (
	"encoding/binary"
	"os"

	"trustctl/objects"
	"trustctl/policy"
)

// A mark is a file beside a blob that holds a time. Readers make them, each with
// one small write, so that they need no more than the shared lock.
const (
	readMark = ".read" // when the content was last read, in a group with a ttl; it outlasts expired content
	wantMark = ".want" // the content has been asked for
)

func (s *Shelf) mark(id objects.ID, mark string) {
	if s.session.opts.DryRun {
		return
	}
	at, path := s.Now, s.session.path(contentName(id)+mark)
	if mark == wantMark {
		at = 0 // nothing needs to know
	}
	_ = os.Mkdir(s.session.path(contentFolder), 0o700)
	if f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600); err == nil {
		_, _ = f.Write(binary.BigEndian.AppendUint64(nil, uint64(at))) //nolint:gosec // never negative
		_ = f.Close()
		s.blur(path)
	}
}

func (s *Shelf) marked(id objects.ID, mark string) (objects.Time, bool) {
	data, err := os.ReadFile(s.session.path(contentName(id) + mark))
	if err != nil || len(data) != 8 {
		return 0, false
	}
	return objects.Time(binary.BigEndian.Uint64(data)), true //nolint:gosec // as it was written
}

// touch starts a version's time to live again.
func (s *Shelf) touch(g *policy.Group, id objects.ID) {
	if g.Settings.TTL != 0 {
		s.mark(id, readMark)
	}
}
