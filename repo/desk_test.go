package repo

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/blob"
	"trustctl/repo/internal/keyring"
)

// club founds a circle in which nobody needs standing, with a repository for each name.
func (w *world) club(tier objects.Tier, names ...string) []*person {
	w.t.Helper()
	people := []*person{w.found(names[0], tier)}
	people[0].must(func(t *Tx) error {
		_, err := t.Do(&objects.SetPolicy{Participation: new(objects.OpenToAll)})
		return err
	})
	for _, name := range names[1:] {
		people = append(people, people[0].invite(name))
	}
	exchange(people...)
	return people
}

func atDesk(work func(*Desk) error) func(*Tx) error {
	return func(t *Tx) error {
		d, err := t.Desk()
		if err != nil {
			return err
		}
		return work(d)
	}
}

func inGroup(name string, work func(*Desk, *policy.Group) error) func(*Tx) error {
	return atDesk(func(d *Desk) error {
		g, err := d.State.FindGroup(name)
		if err != nil {
			return err
		}
		return work(d, g)
	})
}

func createGroup(name string, open bool, settings objects.GroupSettings) func(*Tx) error {
	settings.Visibility = max(settings.Visibility, objects.VisibleGroup)
	return atDesk(func(d *Desk) error { _, err := d.CreateGroup(name, open, settings); return err })
}

func grant(group string, role objects.GroupRole, names ...string) func(*Tx) error {
	return inGroup(group, func(d *Desk, g *policy.Group) error {
		for _, name := range names {
			m, err := d.State.Find(name)
			if err == nil {
				err = d.Grant(d.State.Group(g.ID), m, role)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func vouch(group, name string) func(*Tx) error {
	return inGroup(group, func(d *Desk, g *policy.Group) error {
		m, err := d.State.Find(name)
		if err != nil {
			return err
		}
		return d.Vouch(g, m)
	})
}

func setGroup(group string, change objects.GroupSet) func(*Tx) error {
	return inGroup(group, func(d *Desk, g *policy.Group) error { return d.SetGroup(g, change) })
}

func takePosture(group string, posture Posture) func(*Tx) error {
	set := func(d *Desk, g *policy.Group) error { _, err := d.SetPosture(g, posture, "manual"); return err }
	if group == "" {
		return atDesk(func(d *Desk) error { return set(d, nil) })
	}
	return inGroup(group, set)
}

// Titles and content bear these marks, so that a search of bytes finds any of them.
const titleMark, contentMark = "Titled ", "the content of "

func noteOn(word string) Note {
	return Note{Title: titleMark + word, MediaType: "text/plain", Content: []byte(contentMark + word + "\n")}
}

func sharing(id objects.ID, group string) func(*Tx) error {
	return inGroup(group, func(d *Desk, g *policy.Group) error { _, err := d.Share(id.String(), g, false); return err })
}

func editing(id objects.ID, word string) func(*Tx) error {
	return atDesk(func(d *Desk) error { _, err := d.Edit(id.String(), noteOn(word), nil); return err })
}

func deleting(id objects.ID) func(*Tx) error {
	return atDesk(func(d *Desk) error { _, err := d.Delete(id.String()); return err })
}

func (p *person) writing(write func(*Desk) (Memory, error)) objects.ID {
	p.w.t.Helper()
	var m Memory
	p.must(atDesk(func(d *Desk) (err error) { m, err = write(d); return err }))
	return m.ID
}

// jot adds a private memory.
func (p *person) jot(word string) objects.ID {
	p.w.t.Helper()
	return p.writing(func(d *Desk) (Memory, error) { return d.Add(noteOn(word), false) })
}

func (p *person) share(id objects.ID, group string) objects.ID {
	p.w.t.Helper()
	return p.writing(func(d *Desk) (Memory, error) {
		g, err := d.State.FindGroup(group)
		if err != nil {
			return Memory{}, err
		}
		return d.Share(id.String(), g, false)
	})
}

// post shares a new memory, and deletes its private original.
func (p *person) post(group, word string) objects.ID {
	p.w.t.Helper()
	original := p.jot(word)
	id := p.share(original, group)
	p.must(deleting(original))
	return id
}

func (p *person) revise(id objects.ID, word string, parents ...objects.ID) objects.ID {
	p.w.t.Helper()
	return p.writing(func(d *Desk) (Memory, error) { return d.Edit(id.String(), noteOn(word), parents) })
}

func (p *person) browse(read func(*Shelf) error) {
	p.w.t.Helper()
	p.w.check(p.Browse(read))
}

func (p *person) group(name string) (g *policy.Group) {
	p.view(func(v *View) { g, _ = v.State.FindGroup(name) })
	return g
}

func (p *person) tryRead(id objects.ID) (word string, err error) {
	err = p.Browse(func(s *Shelf) error {
		_, content, err := s.Read(id.String(), false)
		word = wordIn(content)
		return err
	})
	return word, err
}

func wordIn(content []byte) string {
	return strings.TrimSpace(strings.TrimPrefix(string(content), contentMark))
}

// selects reads the selected memories, and returns their words in order. One that cannot be read is "?".
func (p *person) selects(sel Selection, keep func(Memory) bool) string {
	p.w.t.Helper()
	var words []string
	p.browse(func(s *Shelf) error {
		list, err := s.List(sel)
		for _, m := range list {
			word := "?"
			if !keep(m) {
				continue
			} else if !m.Stale {
				_, content, err := s.Read(m.ID.String(), true)
				if word = wordIn(content); err != nil || m.Title != titleMark+word {
					p.w.t.Fatalf("%s lists %q, and reads %q: %v", p.name, m.Title, content, err)
				}
			}
			words = append(words, word)
		}
		return err
	})
	slices.Sort(words)
	return strings.Join(words, " ")
}

// sees checks the current versions that the person has of a group, or with "" in private.
func (p *person) sees(group, want string) {
	p.w.t.Helper()
	if got := p.selects(Selection{}, func(m Memory) bool { return m.Group == group }); got != want {
		p.w.t.Fatalf("%s sees %q in %q, want %q", p.name, got, group, want)
	}
}

// files returns every file of the repository, by name.
func (p *person) files() map[string][]byte {
	files := map[string][]byte{}
	p.w.check(filepath.WalkDir(p.dir, func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			files[path], err = os.ReadFile(path)
		}
		return err
	}))
	return files
}

func (p *person) holdsNoPlaintext() {
	p.w.t.Helper()
	for name, data := range p.files() {
		if bytes.Contains(data, []byte(titleMark)) || bytes.Contains(data, []byte(contentMark)) {
			p.w.t.Fatalf("%s holds plaintext", name)
		}
	}
}

// stored returns the blobs of groups that are in the repository.
func (p *person) stored() (blobs [][]byte) {
	for _, data := range p.storedBlobs {
		blobs = append(blobs, data)
	}
	return blobs
}

// carriedBy returns the blobs of a bundle that the person can open.
func (p *person) carriedBy(bundle []byte) (blobs [][]byte, transport keyring.Secret) {
	p.w.t.Helper()
	b, err := p.Receive(bytes.NewReader(bundle))
	p.w.check(err)
	b.Objects()
	for _, data := range b.in.Blobs.All {
		blobs = append(blobs, bytes.Clone(data))
	}
	return blobs, b.in.Transport
}

// everyKey returns all that follows from the person's key file, whatever the rules
// say: each secret in it is tried on each parcel of keys that one of the people has.
func (p *person) everyKey(people ...*person) blob.Keys {
	p.w.check(p.unlock())
	secrets := slices.Concat(p.secrets(), p.ring.Epochs, p.ring.Masters, p.ring.Vaults)
	var parcels []*policy.Parcel
	for _, other := range append(people, p) {
		other.view(func(v *View) {
			for m := range v.State.Members() {
				for _, k := range m.Keys {
					secret, signer := secretOf(p.ring, m, k)
					secrets = appendIf(secrets, signer != nil, secret)
				}
			}
			for _, g := range v.State.Groups() {
				parcels = append(parcels, v.State.Custody(g).Parcels...)
			}
		})
	}
	keys := blob.Keys{}.Add(secrets...)
	own, err := readOwn(p.path(ownFile))
	p.w.check(err)
	for _, g := range own.Groups {
		_, kept := keys.OpenKeys(g.Keys)
		keys.Add(kept...)
	}
	for _, parcel := range parcels {
		for _, secret := range secrets {
			if once, ok := secret.Unwrap(parcel.Wrapped); ok {
				_, handed := blob.Keys{}.Add(once).OpenKeys(parcel.Sealed)
				keys.Add(handed...)
			}
		}
	}
	return keys
}

// opening returns the words of the blobs that the keys open, in order.
func opening(keys blob.Keys, blobs ...[][]byte) string {
	var words []string
	for _, data := range slices.Concat(blobs...) {
		_, content, err := keys.Open(bytes.Clone(data))
		words = appendIf(words, err == nil, wordIn(content))
	}
	slices.Sort(words)
	return strings.Join(slices.Compact(words), " ")
}
