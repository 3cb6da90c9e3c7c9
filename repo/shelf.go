package repo

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/blob"
	"trustctl/repo/internal/durable"
	"trustctl/repo/internal/keyring"
)

// What a repository holds for groups and memories. No part of it but the blobs
// in contentFolder ever enters a bundle.
const (
	contentFolder = "content" // a blob for each version in a group, by its id
	privateFolder = "private" // a blob for each private version or draft
	ownFile       = "own"
	accessLogFile = "access-log"
)

// Shelf is a View with the keys to read memories. Each request is put to the
// engine for the actor, and goes into the access log.
type Shelf struct {
	*View
	ring *keyring.Ring
	own  *own
	// staged are files that a change is yet to write, or with nil to remove.
	staged map[string][]byte

	keys     map[objects.ID]blob.Keys // by group
	foreign  map[objects.ID]bool      // names the keys that came from before a fork
	privates []*privateVersion        // nil until they have been read
}

// Browse calls read with the circle and its memories as they are now. Readers do not wait for one another.
func (r *Repo) Browse(read func(*Shelf) error) error {
	if err := r.unlock(); err != nil {
		return err
	}
	return r.View(func(v *View) error {
		s, err := newShelf(v, r.ring)
		if err != nil {
			return err
		}
		return read(s)
	})
}

func newShelf(v *View, ring *keyring.Ring) (*Shelf, error) {
	own, err := readOwn(v.session.path(ownFile))
	return &Shelf{View: v, ring: ring, own: own, staged: map[string][]byte{}, keys: map[objects.ID]blob.Keys{}, foreign: map[objects.ID]bool{}}, err
}

// Desk is a Shelf in a change, at which memories and groups are written.
type Desk struct {
	*Shelf
	tx *Tx

	// arrived is the content that an import has brought.
	arrived []arrival
	// named are the groups whose content a bundle is to carry whatever their culture says.
	named map[objects.ID]bool
	// byHand are the groups whose keys the member has asked to hand out.
	byHand map[objects.ID]bool
	// scratch is where one blob after another is checked, since each may be large.
	scratch []byte
}

// Desk returns the change's groups and memories.
func (t *Tx) Desk() (*Desk, error) {
	if t.desk == nil {
		s, err := newShelf(&t.View, t.ring)
		if err != nil {
			return nil, err
		}
		t.desk = &Desk{Shelf: s, tx: t, named: map[objects.ID]bool{}, byHand: map[objects.ID]bool{}}
	}
	return t.desk, nil
}

// vault returns the key for what only this repository reads.
func (d *Desk) vault() keyring.Secret {
	if !d.hasVault() {
		d.ring.Vaults = []keyring.Secret{keyring.NewSecret()}
	}
	return d.ring.Vaults[0]
}

// hasVault is false in a repository that has no keys.
func (s *Shelf) hasVault() bool { return len(s.ring.Vaults) > 0 }

func (s *Shelf) vaults() blob.Keys { return blob.Keys{}.Add(s.ring.Vaults...) }

// actor returns whom requests are for. Somebody who has left still has their private memories.
func (s *Shelf) actor() (objects.MemberID, error) {
	m, err := s.Actor()
	switch {
	case err != nil && s.session.opts.As == "" && !s.Self().IsZero():
		return s.Self(), nil
	case err != nil:
		return objects.MemberID{}, err
	}
	return m.ID, nil
}

// here reports whether any of a member's keys since their last recovery is in this repository.
func (s *Shelf) here(m *policy.Member) bool {
	if m == nil {
		return false
	}
	if m.ID == s.Self() {
		return true
	}
	_, signer := secretOf(s.ring, m, m.Key())
	return signer != nil
}

func contentName(id objects.ID) string { return filepath.Join(contentFolder, id.String()) }

// listIDs returns the ids after which files in a folder are named.
func (r *Repo) listIDs(folder string) (ids []objects.ID, err error) {
	entries, err := os.ReadDir(r.path(folder))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, e := range entries {
		if id, ok := objects.ParseID(e.Name()); ok {
			ids = append(ids, id)
		}
	}
	return ids, err
}

// put replaces a file at once, or with nil removes it. In an anonymous circle it is dated to the day.
func (s *Shelf) put(name string, data []byte) error {
	if s.session.opts.DryRun {
		// A report needs no more than the label.
		s.staged[name] = bytes.Clone(data[:min(len(data), blob.Overhead+objects.MaxLabel)])
		return nil
	}
	path := s.session.path(name)
	if data == nil {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	} else {
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return err
		}
		if err := durable.WriteFile(path, func(w io.Writer) error { _, err := w.Write(data); return err }); err != nil {
			return err
		}
	}
	s.blur(path)
	return nil
}

func (v *View) blur(path string) {
	if v.State.Circle().Policy.Tier == objects.Anonymous {
		day := v.Now.StartOfDay().UTC()
		for _, p := range []string{path, filepath.Dir(path), v.session.dir} {
			_ = os.Chtimes(p, day, day)
		}
	}
}
