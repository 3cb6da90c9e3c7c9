package kv

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"iter"
	"os"
	"runtime/debug"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"trustctl/repo/internal/durable"
)

// Row is a key, which does not begin with a zero byte, and its value. In a write, a nil value deletes.
type Row struct{ Key, Value []byte }

// sortRows orders rows by key. It sorts small records that hold the start of each
// key, since following a pointer for each comparison takes several times as long.
func sortRows(rows []Row) []place {
	order := make([]place, len(rows))
	for i, r := range rows {
		var start [8]byte
		copy(start[:], r.Key)
		order[i] = place{binary.BigEndian.Uint64(start[:]), &rows[i]}
	}
	slices.SortFunc(order, func(a, b place) int {
		if a.start != b.start {
			return cmp.Compare(a.start, b.start)
		}
		return bytes.Compare(a.Key, b.Key)
	})
	return order
}

type place struct {
	start uint64
	*Row
}

// pieces yields the entries of a new file a few at a time, so that bbolt's copy of them stays small.
func pieces(rows []Row) iter.Seq[[]entry] {
	return func(yield func([]entry) bool) {
		piece := append(make([]entry, 0, min(len(rows)+1, 2048)), entry{key: []byte(first), value: []byte{}})
		for _, r := range sortRows(rows) {
			if r.Value == nil {
				continue
			}
			if piece[len(piece)-1].next = r.Key; len(piece) == cap(piece) {
				if !yield(piece) {
					return
				}
				piece = piece[:0]
			}
			piece = append(piece, entry{key: r.Key, value: r.Value})
		}
		yield(piece)
	}
}

// Create replaces the file at path by one that holds these rows and no trace of any other.
func Create(path string, rows []Row) (err error) {
	temporary := path + durable.Suffix
	if err := os.Remove(temporary); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	defer func() {
		if err != nil {
			_ = os.Remove(temporary)
		}
	}()
	size := 0
	for _, r := range rows {
		size += elementSize + len(r.Key) + len(r.Value) + crc32.Size
	}
	// Each time bbolt has to map more of the file, it copies all that it has yet to write.
	if err := commitTo(temporary, pieces(rows), bolt.Options{NoSync: true, NoGrowSync: true, InitialMmapSize: size + size/4}); err != nil {
		return err
	}
	db, err := Open(temporary, true)
	if err != nil {
		return err
	}
	db.seal()
	if err = errors.Join(db.file.Sync(), db.Close()); err != nil {
		return err
	}
	return durable.Rename(temporary, path)
}

// Write changes rows, whose keys must be distinct, in one durable transaction.
func (db *DB) Write(rows []Row) (err error) {
	defer Catch(&err)
	if !db.sealed {
		db.Check()
	}
	if err := commitTo(db.path, slices.Values([][]entry{db.relink(sortRows(rows))}), bolt.Options{}); err != nil {
		return err
	}
	db.load()
	db.seal()
	return nil
}

// relink returns the rows, and the stored ones before them, each with the key
// that will follow it. On its way it checks every page that bbolt will rewrite.
func (db *DB) relink(rows []place) []entry {
	entries := make([]entry, 0, len(rows)+8)
	var old entry
	for _, r := range rows {
		if old.key == nil || old.next != nil && bytes.Compare(r.Key, old.next) >= 0 {
			old = db.floor(r.Key)
			previous := old
			if bytes.Equal(old.key, r.Key) && r.Value == nil {
				db.checkNeighbours(r.Key)
				previous = db.entry(db.descend(before(r.Key), db.cached))
			}
			if !bytes.Equal(previous.key, r.Key) && (len(entries) == 0 || bytes.Compare(entries[len(entries)-1].key, previous.key) < 0) {
				entries = append(entries, previous)
			}
		}
		entries = append(entries, entry{r.Key, r.Value, old.next})
	}
	for i := len(entries) - 2; i >= 0; i-- {
		switch e, after := &entries[i], entries[i+1]; {
		case e.next != nil && bytes.Compare(e.next, after.key) < 0:
		case after.value == nil:
			e.next = after.next
		default:
			e.next = after.key
		}
	}
	return entries
}

// commitTo has bbolt write entries, a piece in each transaction. With NoSync the file is a new one.
func commitTo(path string, entries iter.Seq[[]entry], opts bolt.Options) (err error) {
	var file *os.File
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			_ = file.Close() // or bbolt would keep its lock
			err = &Damage{path, fmt.Errorf("a page is unreadable (%v)", p)}
		} else if err != nil && !errors.As(err, new(*fs.PathError)) {
			err = &fs.PathError{Op: "write", Path: path, Err: err}
		}
	}()
	opts.PageSize, opts.Timeout, opts.NoStatistics = pageSize, time.Second, true
	opts.OpenFile = func(name string, flag int, perm fs.FileMode) (_ *os.File, err error) {
		if !opts.NoSync {
			flag &^= os.O_CREATE
		}
		file, err = os.OpenFile(name, flag, perm)
		return file, err
	}
	db, err := bolt.Open(path, 0o600, &opts)
	if err != nil {
		return err
	}
	var values []byte // bbolt needs them only until the transaction ends
	for piece := range entries {
		if err = db.Update(func(tx *bolt.Tx) error { return put(tx, piece, &values, opts.NoSync || len(piece) > 1000) }); err != nil {
			break
		}
	}
	return cmp.Or(err, db.Close())
}

func put(tx *bolt.Tx, entries []entry, values *[]byte, dense bool) error {
	b, err := tx.CreateBucketIfNotExists([]byte(bucket))
	if err != nil {
		return err
	}
	size := 0
	for _, e := range entries {
		size += len(e.value) + crc32.Size
	}
	*values = slices.Grow((*values)[:0], size)
	if dense {
		b.FillPercent = 0.9
	}
	for _, e := range entries {
		if e.value == nil {
			err = b.Delete(e.key)
		} else {
			start := len(*values)
			*values = binary.BigEndian.AppendUint32(append(*values, e.value...), checksum(e.key, e.value, e.next))
			err = b.Put(e.key, (*values)[start:])
		}
		if err != nil {
			return err
		}
	}
	return nil
}
