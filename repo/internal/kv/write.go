package kv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"runtime/debug"
	"slices"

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
	db, err := open(temporary, true, true)
	if err != nil {
		return err
	}
	// In pieces, so that bbolt's copy of a large store is never all in memory.
	for piece := range slices.Chunk(entries, 1<<15) {
		if err == nil {
			err = db.commit(piece, true)
		}
	}
	if err == nil {
		err = db.bolt.Sync()
	}
	if err = errors.Join(err, db.Close()); err != nil {
		return err
	}
	return durable.Rename(temporary, path)
}

// Write changes rows, whose keys must be distinct, in one durable transaction.
func (db *DB) Write(rows []Row) (err error) {
	defer Catch(&err)
	sortRows(rows)
	entries := db.relink(rows)
	db.release()
	return db.commit(entries, len(rows) > 1000)
}

// relink returns the rows, and the stored ones before them, each with the key that will follow it.
func (db *DB) relink(rows []Row) []entry {
	defer db.guard(debug.SetPanicOnFault(true))
	entries := make([]entry, 0, len(rows)+8)
	var old entry
	for _, r := range rows {
		if old.key == nil || old.next != nil && bytes.Compare(r.Key, old.next) >= 0 {
			old = db.floor(r.Key)
			old.next = bytes.Clone(old.next)
			before := old
			if bytes.Equal(old.key, r.Key) && r.Value == nil {
				c := db.reader()
				c.Seek(r.Key)
				key, _ := c.Prev()
				before = db.floor(key)
			}
			if !bytes.Equal(before.key, r.Key) && (len(entries) == 0 || bytes.Compare(entries[len(entries)-1].key, before.key) < 0) {
				entries = append(entries, entry{bytes.Clone(before.key), append([]byte{}, before.value...), bytes.Clone(before.next)})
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

func (db *DB) commit(entries []entry, dense bool) (err error) {
	defer Catch(&err)
	defer db.guard(debug.SetPanicOnFault(true))
	return db.bolt.Update(func(tx *bolt.Tx) error {
		b, err := tx.CreateBucketIfNotExists([]byte(bucket))
		if err != nil {
			return &Damage{db.path, err}
		}
		if dense {
			b.FillPercent = 0.9
		}
		for _, e := range entries {
			if e.value == nil {
				err = b.Delete(e.key)
			} else {
				stored := append(make([]byte, 0, len(e.value)+4), e.value...)
				err = b.Put(e.key, binary.BigEndian.AppendUint32(stored, checksum(e.key, e.value, e.next)))
			}
			if err != nil {
				return &Damage{db.path, err}
			}
		}
		return nil
	})
}
