package repo

import (
	"cmp"
	"crypto/rand"
	"errors"
	"path/filepath"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/blob"
)

// privateVersion is a version of a private memory, or a draft. All of it is
// encrypted, as the label of its blob, and its id is random.
type privateVersion struct {
	ID         objects.ID       `cbor:"1,keyasint"`
	Label      label            `cbor:"2,keyasint"`
	Owner      objects.MemberID `cbor:"3,keyasint"`
	Memory     objects.ID       `cbor:"4,keyasint"`
	Parents    []objects.ID     `cbor:"5,keyasint,omitempty"`
	Time       objects.Time     `cbor:"6,keyasint"`
	Serial     uint32           `cbor:"7,keyasint"`
	NeverShare bool             `cbor:"8,keyasint,omitzero"`
	Draft      *draftOf         `cbor:"9,keyasint,omitempty"`
}

func privateName(id objects.ID) string { return filepath.Join(privateFolder, id.String()) }

func (p *privateVersion) version() *policy.Version {
	return &policy.Version{ID: p.ID, Memory: p.Memory, Parents: p.Parents, Author: p.Owner, Time: p.Time, Serial: p.Serial}
}

// privateVersions returns those of everybody here, in order. One that is damaged, or
// whose key is not here, is passed over; Verify reports the first sort.
func (s *Shelf) privateVersions() ([]*privateVersion, error) {
	if s.privates != nil {
		return s.privates, nil
	}
	ids, err := s.session.listIDs(privateFolder)
	if err != nil {
		return nil, err
	}
	list, keys := []*privateVersion{}, s.vaults()
	for _, id := range ids {
		f, err := s.file(privateName(id))
		if err != nil {
			return nil, err
		}
		encoded, err := keys.Label(f)
		p := new(privateVersion)
		list = appendIf(list, errors.Join(err, f.Close()) == nil && objects.DecodeChecked(encoded, p) == nil && p.ID == id, p)
	}
	slices.SortStableFunc(list, func(a, b *privateVersion) int { return cmp.Compare(a.Serial, b.Serial) })
	s.privates = list
	return list, nil
}

func (s *Shelf) privateContent(p *privateVersion) ([]byte, error) {
	data, err := s.bytesOf(privateName(p.ID))
	if err == nil {
		_, data, err = s.vaults().Open(data)
	}
	if errors.Is(err, blob.ErrDamaged) {
		return nil, objects.ClassDamaged.Errorf("the private memory %s is damaged", p.ID.Short()).
			WithHint("`trustctl key restore FILE` brings it back from a backup that was made with --memories")
	}
	return data, err
}

// store adds a private version, whose id, time and place it fills in.
func (d *Desk) store(p *privateVersion, content []byte) error {
	all, err := d.privateVersions()
	if err != nil {
		return err
	}
	_, _ = rand.Read(p.ID[:]) // it never fails
	p.Memory, p.Time, p.Serial = cmp.Or(p.Memory, p.ID), d.Now, 1
	if len(all) > 0 {
		p.Serial += all[len(all)-1].Serial
	}
	d.privates = append(d.privates, p)
	d.staged[privateName(p.ID)] = blob.Seal(d.vault(), objects.Encode(p), content)
	return nil
}

// discard removes the private versions that match. They must have been read.
func (d *Desk) discard(match func(*privateVersion) bool) {
	d.privates = slices.DeleteFunc(slices.Clone(d.privates), func(p *privateVersion) bool {
		if match(p) {
			d.staged[privateName(p.ID)] = nil
		}
		return match(p)
	})
}

// Add keeps a note as a private memory of the actor's.
func (d *Desk) Add(n Note, neverShare bool) (Memory, error) {
	who, err := d.decide("add", objects.ID{}, policy.Request{Use: policy.Edit})
	if err != nil {
		return Memory{}, err
	}
	return d.keep(&privateVersion{Owner: who, NeverShare: neverShare}, n)
}

// BackupMemories adds the private memories and drafts that are here to a backup, and counts their versions.
func (r *Repo) BackupMemories(b *Backup) (int, error) { return r.backupMemories(b, maxBackup/2) }

func (r *Repo) backupMemories(b *Backup, limit int) (int, error) {
	var size int
	err := r.View(func(*View) error {
		ids, err := r.listIDs(privateFolder)
		b.contents.Memories, size = nil, 0
		for _, id := range ids {
			data, err := readBlob(r.path(privateName(id)))
			if err != nil {
				return err
			}
			if size += len(data); size <= limit {
				b.contents.Memories = append(b.contents.Memories, data)
			}
		}
		return err
	})
	if err == nil && size > limit {
		err = objects.ClassUsage.Errorf("the private memories take %d MiB, which is more than a key backup holds", size>>20).
			WithHint("back the keys up without them, and copy the folder %s", r.path(privateFolder))
	}
	return len(b.contents.Memories), err
}
