package kv

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"runtime/debug"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"trustctl/repo/internal/durable"
)

// Row is a key, which does not begin with a zero byte, and its value. In a write, a nil value deletes.
type Row struct{ Key, Value []byte }

func sortRows(rows []Row) {
	slices.SortFunc(rows, func(a, b Row) int { return bytes.Compare(a.Key, b.Key) })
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
	sortRows(rows)
	entries := append(make([]entry, 0, len(rows)+1), entry{key: []byte(first), value: []byte{}})
	for _, r := range rows {
		if r.Value != nil {
			entries[len(entries)-1].next = r.Key
			entries = append(entries, entry{key: r.Key, value: r.Value})
		}
	}
	if err := commitTo(temporary, entries, true); err != nil {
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
	sortRows(rows)
	if err := commitTo(db.path, db.relink(rows), false); err != nil {
		return err
	}
	db.load()
	db.seal()
	return nil
}

// relink returns the rows, and the stored ones before them, each with the key
// that will follow it. On its way it checks every page that bbolt will rewrite.
func (db *DB) relink(rows []Row) []entry {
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

// commitTo has bbolt write entries. A fresh file is made, and is left for the caller to sync.
func commitTo(path string, entries []entry, fresh bool) (err error) {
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
	db, err := bolt.Open(path, 0o600, &bolt.Options{
		PageSize: pageSize, Timeout: time.Second, NoSync: fresh, NoGrowSync: fresh, NoStatistics: true,
		OpenFile: func(name string, flag int, perm fs.FileMode) (_ *os.File, err error) {
			if !fresh {
				flag &^= os.O_CREATE
			}
			file, err = os.OpenFile(name, flag, perm)
			return file, err
		},
	})
	if err != nil {
		return err
	}
	size := max(len(entries), 1)
	if fresh {
		size = 1 << 15 // so that bbolt's copy of a large store is never all in memory
	}
	for piece := range slices.Chunk(entries, size) {
		if err == nil {
			err = db.Update(func(tx *bolt.Tx) error { return put(tx, piece, fresh || len(piece) > 1000) })
		}
	}
	return cmp.Or(err, db.Close())
}

func put(tx *bolt.Tx, entries []entry, dense bool) error {
	b, err := tx.CreateBucketIfNotExists([]byte(bucket))
	if err != nil {
		return err
	}
	if dense {
		b.FillPercent = 0.9
	}
	for _, e := range entries {
		if e.value == nil {
			err = b.Delete(e.key)
		} else {
			stored := append(make([]byte, 0, len(e.value)+crc32.Size), e.value...)
			err = b.Put(e.key, binary.BigEndian.AppendUint32(stored, checksum(e.key, e.value, e.next)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
