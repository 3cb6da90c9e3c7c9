package repo

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"path"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/pack"
)

// The files of an export. docs/bundles.md specifies them.
const (
	// PlainIndex is the file by which an export is recognised.
	PlainIndex   = "trustctl-objects"
	plainLine    = PlainIndex + "/1\n"
	plainLayout  = plainLine + "circle %x\nbase %x\ncheckpoint %x\nobjects %d\n"
	plainState   = "snapshot"
	plainCovered = "covered"
	plainObjects = "objects"
)

// IsPlainEntry reports whether an export has something of this name at its top.
func IsPlainEntry(name string) bool {
	return slices.Contains([]string{PlainIndex, plainState, plainCovered, plainObjects, contentFolder}, name)
}

// Plain is a whole repository, less its keys, as it moves through plain files.
type Plain struct {
	circle, checkpoint objects.ID
	base               policy.Base
	records            [][]byte
	blobs              pack.Blobs // encrypted, as they are stored
}

// Export returns every object that is stored. It needs no keys.
func (v *View) Export() *Plain {
	store := v.session.store
	p := &Plain{circle: store.meta.Circle, checkpoint: v.State.Checkpoint(v.State.Circle().Checkpoints), base: store.base(), blobs: v.session.storedBlobs}
	for _, row := range append(store.rows(retainedPrefix), store.rows(historyPrefix)...) {
		p.records = append(p.records, row.Value)
	}
	return p
}

// Objects counts the objects.
func (p *Plain) Objects() int { return len(p.records) + 1 }

// Files yields each file's name, with slashes, and content. The index comes last.
func (p *Plain) Files() iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for _, raw := range append(slices.Clip(p.records), p.base.Object.Bytes()) {
			if !yield(plainName(objects.IDOf(raw)), raw) {
				return
			}
		}
		for id, data := range p.blobs {
			if !yield(path.Join(contentFolder, id.String()), data) {
				return
			}
		}
		if s := p.base.Snapshot; len(s.State) > 0 && (!yield(plainState, s.State) || !yield(plainCovered, s.Covered)) {
			return
		}
		yield(PlainIndex, fmt.Appendf(nil, plainLayout, p.circle[:], p.base.Object.ID[:], p.checkpoint[:], p.Objects()))
	}
}

func plainName(id objects.ID) string {
	name := id.String()
	return path.Join(plainObjects, name[:2], name[2:])
}

// ReadPlain reads what Files yielded, and refuses it if anything is missing or changed.
func ReadPlain(files fs.FS) (*Plain, error) {
	p, err := readPlain(files)
	if problem := (*objects.Problem)(nil); err != nil && !errors.As(err, &problem) {
		return nil, objects.ClassDamaged.Errorf("the export is damaged: %w", err).WithHint("nothing was changed; copy it again, or make a new one")
	}
	return p, err
}

func readPlain(files fs.FS) (*Plain, error) {
	index, err := readBounded(files, PlainIndex, 1<<10)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, objects.ClassDamaged.Errorf("that is no export of objects: it has no file %s", PlainIndex).
			WithHint("name what `trustctl export --format objects` wrote")
	} else if err != nil {
		return nil, err
	}
	var version int
	if _, err := fmt.Sscanf(string(index), PlainIndex+"/%d", &version); err == nil && version > 1 {
		return nil, objects.ClassDamaged.Errorf("the export was made by a later build of trustctl").WithHint("upgrade trustctl")
	}
	var (
		circle, base, checkpoint []byte
		count                    int
	)
	const size = len(objects.ID{})
	if _, err := fmt.Sscanf(string(index), plainLayout, &circle, &base, &checkpoint, &count); err != nil ||
		len(circle) != size || len(base) != size || len(checkpoint) != size {
		return nil, fmt.Errorf("%s is malformed", PlainIndex)
	}
	p := &Plain{circle: objects.ID(circle), checkpoint: objects.ID(checkpoint), blobs: plainBlobs(files)}
	if err := p.readObjects(files, objects.ID(base)); err != nil {
		return nil, err
	}
	if p.base.Object == nil || p.base.Object.CircleID() != p.circle || p.Objects() < count {
		return nil, fmt.Errorf("some of its %d objects are missing", count)
	}
	if s := &p.base.Snapshot; !policy.SnapshotHash(p.base.Object).IsZero() {
		var errState, errCovered error
		s.State, errState = readBounded(files, plainState, pack.MaxRecord)
		s.Covered, errCovered = readBounded(files, plainCovered, pack.MaxRecord)
		if errState != nil || errCovered != nil || s.Hash() != policy.SnapshotHash(p.base.Object) {
			return nil, fmt.Errorf("%s or %s is missing or has been changed", plainState, plainCovered)
		}
	}
	return p, nil
}

func (p *Plain) readObjects(files fs.FS, base objects.ID) error {
	return fs.WalkDir(files, plainObjects, func(name string, entry fs.DirEntry, err error) error {
		// File managers leave files of their own in folders.
		if err != nil || entry.IsDir() || len(name) != len(plainName(base)) {
			return err
		}
		raw, err := readBounded(files, name, objects.MaxSize)
		switch id := objects.IDOf(raw); {
		case err != nil:
		case name != plainName(id):
			err = fmt.Errorf("%s has been changed", name)
		case id == base:
			p.base.Object, err = objects.Open(raw)
		default:
			p.records = append(p.records, raw)
		}
		return err
	})
}

func readBounded(files fs.FS, name string, limit int64) ([]byte, error) {
	if info, err := fs.Stat(files, name); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() || info.Size() > limit {
		return nil, fmt.Errorf("%s is too large, or no plain file", name)
	}
	f, err := files.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, limit))
}

// ImportPlain merges an export into the repository in the folder dir, or makes
// one there. That holds no keys and counts as a copy, until Restore and Checkpoint.
func ImportPlain(dir string, p *Plain, opts Options) (imported Imported, report *Report, err error) {
	in := &pack.Incoming{Header: pack.Header{Circle: p.circle, Checkpoint: p.checkpoint}, Base: &p.base}
	in.Valid, in.Invalid = pack.Check(p.circle, p.records, opts.Progress)
	merge := func(t *Tx) (err error) {
		if in.Circle != t.meta.Circle {
			return objects.ClassDamaged.Errorf("the export is from another circle than %s", t.State.Circle().Name).
				WithHint("import it into a new folder, with -C DIR")
		}
		if imported, err = t.Import(received(in), false); err == nil && t.desk != nil {
			t.desk.arrived = append(t.desk.arrived, arrival{blobs: p.blobs})
		}
		return err
	}
	if r, missing := Open(dir, opts); missing == nil {
		r.keyless = true
		report, err = r.Update(merge)
		return imported, report, err
	}
	s, err := seedFrom(in, objects.MemberID{}, nil)
	if err != nil {
		return Imported{}, nil, err
	}
	opts.Passphrase = nil
	r := newRepo(dir, opts)
	r.keyless, s.copied = true, true
	report, err = r.create(s, merge)
	imported.New, imported.Attested = p.Objects()-imported.Dropped, !policy.SnapshotHash(p.base.Object).IsZero()
	return imported, report, err
}
