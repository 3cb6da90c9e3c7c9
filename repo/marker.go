package repo

import (
	"crypto/rand"
	"os"
	"slices"
	"strings"

	"trustctl/objects"
)

const markerPrefix = "here-"

// marker ties the store to an empty file beside it, by what no copy of that file
// can have: its place in the file system, and the time at which that was taken.
// Where the system does not record that, the file's last change of any sort stands
// in for it, and a chmod then makes a false alarm.
// Each checkpoint gets a new one, so a backup that is put back is noticed too.
type marker struct {
	_    struct{} `cbor:",toarray"`
	Name string
	Hash objects.ID
}

// IsCopy reports whether this repository is a copy, or a restored backup, of the
// one that was made here or that last ran Checkpoint.
func (v *View) IsCopy() bool {
	want := v.session.store.meta.Marker
	got, err := v.session.readMarker(want.Name)
	return err != nil || got != want
}

func (r *Repo) readMarker(name string) (marker, error) {
	identity, err := fileIdentity(r.path(name))
	return marker{Name: name, Hash: objects.Hash("marker", identity)}, err
}

func (r *Repo) newMarker() (marker, error) {
	name := markerPrefix + strings.ToLower(rand.Text()[:12])
	if err := os.WriteFile(r.path(name), nil, 0o600); err != nil {
		return marker{}, err
	}
	day := r.now().StartOfDay().UTC()
	_ = os.Chtimes(r.path(name), day, day) // a nicety, which not every file system has
	return r.readMarker(name)
}

// inForce reports whether m is this folder's, with no sign that a checkpoint has been
// signed since. Beside a sound store, another marker is only what a kill left behind.
func (r *Repo) inForce(m marker, sound bool) bool {
	entries, _ := os.ReadDir(r.dir)
	got, err := r.readMarker(m.Name)
	return err == nil && got == m && (sound || !slices.ContainsFunc(entries, func(e os.DirEntry) bool {
		return strings.HasPrefix(e.Name(), markerPrefix) && e.Name() != m.Name
	}))
}

// dropMarkers removes every marker but the one in force.
func (r *Repo) dropMarkers(keep marker) {
	entries, _ := os.ReadDir(r.dir)
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), markerPrefix) && e.Name() != keep.Name {
			_ = os.Remove(r.path(e.Name()))
		}
	}
}
