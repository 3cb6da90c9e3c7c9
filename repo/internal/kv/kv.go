// Package kv is a bbolt file that knows when it is damaged.
//
// bbolt has no checksums on its data, so a flipped bit can change a value, or
// hide a key so that it seems never to have been written. Here each value ends
// in a CRC-32C of its key, itself and the next key. That chain proves absence as
// well as presence: a missing key lies between two that vouch for being neighbours.
//
// Reading panics with a *Damage, which callers recover once, with Catch.
package kv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"iter"
	"os"
	"runtime/debug"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
)

const (
	bucket = "rows"
	// first is the key before all others, so that every key has a predecessor.
	first = "\x00"
)

// Damage says that a file does not hold what was written to it.
type Damage struct {
	Path  string
	Cause error
}

func (d *Damage) Error() string { return fmt.Sprintf("%s is damaged: %v", d.Path, d.Cause) }

// Catch, when deferred, turns a panic with a *Damage into an error.
func Catch(err *error) {
	if p := recover(); p != nil {
		d, ok := p.(*Damage)
		if !ok {
			panic(p)
		}
		*err = d
	}
}

// DB is an open file. It is not safe for concurrent use. The caller locks
// against other processes.
type DB struct {
	path   string
	bolt   *bolt.DB
	tx     *bolt.Tx
	cursor *bolt.Cursor
}

// Open opens a file that Create made. It never makes one.
func Open(path string, writable bool) (db *DB, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if info.Size() == 0 {
		return nil, &Damage{path, errors.New("it is empty")}
	}
	return open(path, writable, false)
}

func open(path string, writable, fresh bool) (_ *DB, err error) {
	db := &DB{path: path}
	var file *os.File
	defer func() {
		if err != nil && db.bolt != nil {
			_ = db.Close()
		} else if err != nil && file != nil {
			_ = file.Close() // bbolt panicked, and would otherwise keep its lock
		}
	}()
	defer Catch(&err)
	defer db.guard(debug.SetPanicOnFault(true))
	db.bolt, err = bolt.Open(path, 0o600, &bolt.Options{
		ReadOnly: !writable, Timeout: time.Second, NoSync: fresh, NoGrowSync: fresh,
		OpenFile: func(name string, flag int, perm fs.FileMode) (*os.File, error) {
			f, err := os.OpenFile(name, flag, perm)
			file = f
			return f, err
		},
	})
	if pathErr := (*fs.PathError)(nil); err != nil && !errors.As(err, &pathErr) {
		err = &Damage{path, err}
	}
	return db, err
}

// guard turns whatever bbolt does on a corrupt page, a panic or a fault, into a *Damage.
func (db *DB) guard(panicOnFault bool) {
	debug.SetPanicOnFault(panicOnFault)
	switch p := recover().(type) {
	case nil:
	case *Damage:
		panic(p)
	default:
		panic(&Damage{db.path, fmt.Errorf("a page is unreadable (%v)", p)})
	}
}

func (db *DB) damaged(why string) { panic(&Damage{db.path, errors.New(why)}) }

// Close closes the file. It does nothing to a nil DB.
func (db *DB) Close() error {
	if db == nil {
		return nil
	}
	db.release()
	return db.bolt.Close()
}

func (db *DB) release() {
	if db.tx != nil {
		_ = db.tx.Rollback() // it only read
		db.tx, db.cursor = nil, nil
	}
}

func (db *DB) reader() *bolt.Cursor {
	if db.cursor == nil {
		db.release()
		tx, err := db.bolt.Begin(false)
		if err != nil {
			db.damaged(err.Error())
		}
		db.tx = tx
		if tx.Bucket([]byte(bucket)) == nil {
			db.damaged("its table is missing")
		}
		db.cursor = tx.Bucket([]byte(bucket)).Cursor()
	}
	return db.cursor
}

var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

func checksum(key, value, next []byte) uint32 {
	table := castagnoli()
	sum := crc32.Update(uint32(len(key)<<16|len(next)), table, key) //nolint:gosec // only a seed
	return crc32.Update(crc32.Update(sum, table, value), table, next)
}

// checked returns a stored value without its checksum.
func (db *DB) checked(key, stored, next []byte) []byte {
	n := len(stored) - crc32.Size
	if n < 0 || len(key) > bolt.MaxKeySize || len(next) > bolt.MaxKeySize || checksum(key, stored[:n], next) != binary.BigEndian.Uint32(stored[n:]) {
		db.damaged("a checksum does not match")
	}
	return stored[:n]
}

// entry is a checked row, in bbolt's memory, with the key after it.
type entry struct{ key, value, next []byte }

// floor returns the last row whose key is not after key.
func (db *DB) floor(key []byte) entry {
	c := db.reader()
	k, v := c.Seek(key)
	if k == nil {
		k, v = c.Last()
	} else if !bytes.Equal(k, key) {
		k, v = c.Prev()
	}
	next, _ := c.Next()
	if k == nil || bytes.Compare(k, key) > 0 || next != nil && bytes.Compare(key, next) >= 0 {
		db.damaged("its keys are out of order")
	}
	return entry{k, db.checked(k, v, next), next}
}

// Get returns a copy of the value of key, or nil.
func (db *DB) Get(key []byte) []byte {
	defer db.guard(debug.SetPanicOnFault(true))
	if e := db.floor(key); bytes.Equal(e.key, key) {
		return append([]byte{}, e.value...)
	}
	return nil
}

// Scan yields, in order, copies of the rows whose keys begin with prefix.
func (db *DB) Scan(prefix byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for from := []byte{prefix}; from != nil; {
			var rows []Row
			rows, from = db.batch(prefix, from)
			for _, r := range rows {
				if !yield(r.Key, r.Value) {
					return
				}
			}
		}
	}
}

// batch copies some rows, so that the caller's code runs outside the guard and may use db.
func (db *DB) batch(prefix byte, from []byte) (rows []Row, rest []byte) {
	defer db.guard(debug.SetPanicOnFault(true))
	e := db.floor(from)
	if !bytes.Equal(e.key, from) {
		from = e.next
	}
	if len(from) == 0 || from[0] != prefix {
		return nil, nil
	}
	c := db.reader()
	k, v := c.Seek(from)
	if !bytes.Equal(k, from) {
		db.damaged("its keys are out of order")
	}
	for len(k) > 0 && k[0] == prefix {
		if len(rows) == 1024 {
			return rows, bytes.Clone(k)
		}
		next, nextValue := c.Next()
		value := db.checked(k, v, next)
		both := append(append(make([]byte, 0, len(k)+len(value)), k...), value...)
		rows = append(rows, Row{both[:len(k):len(k)], both[len(k):]})
		k, v = next, nextValue
	}
	return rows, nil
}
