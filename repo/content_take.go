package repo

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"slices"
	"sync"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/blob"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
)

// arrival is content that has come with some objects.
type arrival struct {
	blobs pack.Blobs
	// transport is the key that an open group's content came under. It is zero for
	// content from one of the member's own repositories, which is kept as it is.
	transport keyring.Secret
	// from is the other member whose bundle it came in, or zero.
	from objects.MemberID
}

// receiveContent notes a pack's content and requests, for when the change is settled.
func (im *importer) receiveContent() error {
	if len(im.State.Groups()) == 0 && len(im.before.Groups()) == 0 {
		return nil
	}
	d, err := im.Desk()
	if err != nil {
		return err
	}
	clear(d.keys)
	a := arrival{blobs: im.in.Blobs.All, transport: im.in.Transport}
	if im.Sender != "" && im.in.Sender != im.meta.Self {
		a.from = im.in.Sender
		im.noteDelivered(d.own)
	}
	if d.arrived = append(d.arrived, a); im.Sender != "" {
		d.own.Requests = slices.DeleteFunc(d.own.Requests, func(r peerRequest) bool { return r.Member == im.in.Sender })
		d.own.Requests = append(d.own.Requests, peerRequest{Member: im.in.Sender, Versions: im.in.Wants[:min(len(im.in.Wants), pack.MaxWants)]})
	}
	return nil
}

// noteDelivered finds the content that the sender must have: a reader of a chatty
// group who has a version would otherwise have asked for it.
func (im *importer) noteDelivered(o *own) {
	pending, oldest := map[objects.ID]bool{}, im.Now
	for _, id := range o.Undelivered {
		v := im.State.Version(id)
		if v == nil || slices.Contains(im.in.Wants, id) || len(im.in.Wants) >= pack.MaxWants {
			continue
		}
		if g := im.State.Group(v.Group); g.Settings.Eagerness == objects.Chatty && im.State.Reads(g, im.in.Sender) {
			pending[id], oldest = true, min(oldest, v.Time)
		}
	}
	seen, left := map[objects.ID]bool{}, len(pending)
	for next := slices.Clone(im.in.Heads); left > 0 && len(next) > 0; next = next[1:] {
		if id := next[0]; !seen[id] {
			if seen[id] = true; pending[id] {
				left--
			}
			if at := im.object(id); at != nil && at.Time >= oldest-3*policy.Leeway {
				next = append(next, at.Parents...)
			}
		}
	}
	o.Undelivered = slices.DeleteFunc(o.Undelivered, func(id objects.ID) bool { return pending[id] && seen[id] })
}

// takeIn stores the content that has arrived.
func (s *settlement) takeIn() error {
	awaited := sync.OnceValue(s.awaited)
	for _, a := range s.arrived {
		for id, data := range a.blobs {
			v := s.State.Version(id)
			if v == nil {
				v = awaited()[id]
			}
			if v != nil && int64(len(data)) == v.Size && blob.Sound(data) {
				if err := s.takeOne(v, data, a); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// awaited returns the versions that wait for the clock, as far as checking their content needs them.
func (s *settlement) awaited() map[objects.ID]*policy.Version {
	versions, fresh := map[objects.ID]*policy.Version{}, indexed(s.tx.fresh)
	for id := range s.cache.waiting() {
		o := fresh(id)
		if o == nil {
			o = s.session.store.object(id)
		}
		if o == nil || s.State.Member(o.Author) == nil || !s.State.Member(o.Author).Holds(o.Key) {
			continue
		}
		if b, ok := o.Body.(*objects.MemoryVersion); ok && s.State.Access(s.State.Group(b.Group), o.Author).Allows(objects.GroupMember) {
			versions[id] = &policy.Version{ID: id, Group: b.Group, Author: o.Author, Commitment: b.Commitment, Size: b.Size}
		}
	}
	return versions
}

// takeOne stores a version's content, unless a good copy is here.
// What this replica can open it checks; the rest it relays as it is.
func (s *settlement) takeOne(v *policy.Version, data []byte, a arrival) error {
	g, p, name := s.State.Group(v.Group), s.places[v.Group], blob.KeyName(bytes.NewReader(data))
	// Somebody who only relays a restrictive group's content erases it when a reader goes.
	if !a.from.IsZero() && (p.spent == nil || s.State.Reads(g, a.from) || p.departed && !p.spent[name]) {
		s.own.Undelivered = slices.DeleteFunc(s.own.Undelivered, func(id objects.ID) bool { return id == v.ID })
	}
	if p.departed && p.copiers == nil {
		return nil
	}
	ours, good := s.copyOf(g, v)
	switch keys := s.groupKeys(g); {
	case good, ours != nil && !holdsKey(keys, name) && !s.supersedes(g, a.from, data, ours):
		return nil
	case g.Open && a.transport != (keyring.Secret{}):
		o, err := openBlob(blob.Keys{}.Add(a.transport), v, data)
		if err != nil || !s.hasVault() {
			return nil //nolint:nilerr // a bad copy is passed over, and the version stays stale
		}
		s.scratch = blob.SealIn(s.scratch, s.vault(), o.encoded, o.content)
		data = s.scratch
	case holdsKey(keys, name):
		s.scratch = append(s.scratch[:0], data...)
		if _, err := openBlob(keys, v, s.scratch); err != nil {
			return nil //nolint:nilerr // likewise
		}
	case p.spent[name]:
		return nil
	}
	if err := errors.Join(s.put(contentName(v.ID), data), s.put(contentName(v.ID)+wantMark, nil)); err != nil {
		return err
	}
	s.touch(g, v.ID)
	s.tx.report.Content++
	return nil
}

// mendContent takes from bundles the content that is missing or damaged here, and counts it. It signs nothing.
func (r *Repo) mendContent(bundles []*pack.Incoming) (taken int, err error) {
	err = r.healing(access{exclusive: true}, func(s *session) error {
		t := s.begin()
		d, err := t.Desk()
		if err != nil {
			return err
		}
		for _, in := range bundles {
			d.arrived = append(d.arrived, arrival{blobs: in.Blobs.All, transport: in.Transport})
		}
		err = d.survey(t.State).takeIn()
		taken = t.report.Content
		return err
	})
	return taken, explain(err)
}

// supersedes chooses between two copies that cannot be opened here. Anybody can
// make one that looks sound, so only a reader's replaces one that is of use.
func (s *settlement) supersedes(g *policy.Group, from objects.MemberID, theirs, ours []byte) bool {
	name := blob.KeyName(bytes.NewReader(ours))
	return !bytes.Equal(theirs, ours) && (s.State.Reads(g, from) || g.KeyVersion(name) == 0 || s.places[g.ID].spent[name])
}

// copyOf reports whether a version's content is here, and is what its author signed.
// If a sound copy is here that cannot be checked, it returns that, until scratch is used again.
func (d *Desk) copyOf(g *policy.Group, v *policy.Version) (unchecked []byte, good bool) {
	f, err := d.file(contentName(v.ID))
	if err != nil {
		return nil, false
	}
	defer f.Close()
	// One byte more shows a file that is too long.
	d.scratch = slices.Grow(d.scratch[:0], int(v.Size)+1)[:v.Size+1]
	n, _ := io.ReadFull(f, d.scratch)
	data, keys := d.scratch[:n], d.groupKeys(g)
	switch {
	case !blob.Sound(data):
		return nil, false
	case !g.Open && !holdsKey(keys, blob.KeyName(bytes.NewReader(data))):
		return data, false
	}
	_, err = openBlob(keys, v, data)
	return nil, err == nil
}

// storedBlobs yields the content that is in a repository's folder.
func (r *Repo) storedBlobs(yield func(objects.ID, []byte) bool) {
	ids, _ := r.listIDs(contentFolder)
	for _, id := range ids {
		if data, err := readBlob(r.path(contentName(id))); err == nil && !yield(id, data) {
			return
		}
	}
}

// plainBlobs yields the content in an export.
func plainBlobs(files fs.FS) pack.Blobs {
	return func(yield func(objects.ID, []byte) bool) {
		entries, _ := fs.ReadDir(files, contentFolder)
		for _, e := range entries {
			id, ok := objects.ParseID(e.Name())
			if info, err := e.Info(); !ok || err != nil || !info.Mode().IsRegular() || info.Size() > objects.MaxBlob {
				continue
			}
			if data, err := fs.ReadFile(files, contentFolder+"/"+e.Name()); err == nil && !yield(id, data) {
				return
			}
		}
	}
}

// bringAlong gives a fork's new repository the memories and own business of the old one.
func (t *Tx) bringAlong(old *Repo) error {
	d, err := t.Desk()
	if err != nil {
		return err
	}
	theirs, err := readOwn(old.path(ownFile))
	if err != nil {
		return err
	}
	d.own.Stances, d.own.Opinions, d.own.Groups = theirs.Stances, theirs.Opinions, theirs.Groups
	clear(d.keys)
	d.arrived = append(d.arrived, arrival{blobs: old.storedBlobs})
	ids, err := old.listIDs(privateFolder)
	for _, id := range ids {
		data, err := readBlob(old.path(privateName(id)))
		if err == nil {
			err = d.put(privateName(id), data)
		}
		if err != nil {
			return err
		}
	}
	return err
}

// restoreMemories puts back the private memories of a backup.
func (t *Tx) restoreMemories(blobs [][]byte) error {
	d, err := t.Desk()
	if err != nil {
		return err
	}
	clear(d.keys)
	for _, data := range blobs {
		var p privateVersion
		if encoded, err := d.vaults().Label(bytes.NewReader(data)); err == nil && objects.DecodeChecked(encoded, &p) == nil {
			d.staged[privateName(p.ID)] = data
		}
	}
	return nil
}

// verifyContent checks every blob, and the file of own business, against its checksum, which needs no key.
func (r *Repo) verifyContent() error {
	for _, folder := range []string{contentFolder, privateFolder} {
		ids, err := r.listIDs(folder)
		if err != nil {
			return err
		}
		for _, id := range ids {
			if data, err := readBlob(r.path(folder + "/" + id.String())); err != nil || !blob.Sound(data) {
				return objects.ClassFailedCheck.Errorf("the content of the memory %s is damaged", id.Short()).
					WithHint("a full bundle replaces a shared one, and a key backup made with --memories a private one; or remove it from %s", r.path(folder))
			}
		}
	}
	if _, err := readOwn(r.path(ownFile)); err != nil {
		return objects.ClassFailedCheck.Errorf("%w", err).WithHint(removeOwn)
	}
	return nil
}
