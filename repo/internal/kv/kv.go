// Package kv is a bbolt file that knows when it is damaged.
//
// bbolt has no checksums on its data, so a flipped bit can change a value, or
// hide a key so that it seems never to have been written. Here each value ends
// in a CRC-32C of its key, itself and the next key. That chain proves absence as
// well as presence: a missing key lies between two that vouch for being neighbours.
//
// bbolt also believes its pages. It follows one that points at itself until the
// stack overflows, which nothing can recover from, and it silently goes back a
// commit when the last one's meta page is bad. So rows are read through pages
// that are checked here, and bbolt writes only along paths that have passed.
//
// Reading panics with a *Damage, which callers recover once, with Catch.
package kv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"iter"
	"os"
	"sync"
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

// Catch turns a panic with a *Damage into an error. It must be deferred.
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
	path string
	file *os.File
	tree
}

// Open opens a file that Create made. It never makes one.
func Open(path string, writable bool) (_ *DB, err error) {
	flag := os.O_RDONLY
	if writable {
		flag = os.O_RDWR
	}
	db := &DB{path: path}
	if db.file, err = os.OpenFile(path, flag, 0); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = db.Close()
		}
	}()
	defer Catch(&err)
	db.load()
	return db, nil
}

func (db *DB) damaged(why string) { panic(&Damage{db.path, errors.New(why)}) }

// Close closes the file. It does nothing to a DB that is nil or closed.
func (db *DB) Close() error {
	if db == nil || db.file == nil {
		return nil
	}
	file := db.file
	db.file, db.tree = nil, tree{}
	return file.Close()
}

var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

func checksum(key, value, next []byte) uint32 {
	table := castagnoli()
	sum := crc32.Update(uint32(len(key)<<16|len(next)), table, key)
	return crc32.Update(crc32.Update(sum, table, value), table, next)
}

// unsealed returns a stored value without its checksum, and whether that is right.
func unsealed(key, stored, next []byte) (value []byte, ok bool) {
	n := len(stored) - crc32.Size
	if n < 0 {
		return nil, false
	}
	return stored[:n:n], checksum(key, stored[:n], next) == binary.BigEndian.Uint32(stored[n:])
}

// entry is a row, with the key after it.
type entry struct{ key, value, next []byte }

// entry returns a row of a leaf, checked. It shares the leaf's memory.
func (db *DB) entry(leaf branch, i int) entry {
	key, stored := leaf.row(i)
	next := leaf.after(i)
	value, ok := unsealed(key, stored, next)
	if !ok {
		db.damaged("a checksum does not match")
	}
	return entry{key, value, next}
}

// floor returns the last row whose key is not after key.
func (db *DB) floor(key []byte) entry { return db.entry(db.descend(upTo(key), db.cached)) }

// Get returns a copy of the value of key, or nil.
func (db *DB) Get(key []byte) []byte {
	if e := db.floor(key); bytes.Equal(e.key, key) {
		return append([]byte{}, e.value...)
	}
	return nil
}

// Scan yields, in order, copies of the rows whose keys begin with prefix.
func (db *DB) Scan(prefix byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for from := []byte{prefix}; ; {
			leaf, i := db.descend(upTo(from), db.private)
			if leaf.depth == 0 {
				leaf.data = bytes.Clone(leaf.data) // the root is never loaded anew
			}
			for ; i < leaf.count; i++ {
				e := db.entry(leaf, i)
				if e.key[0] == prefix && !yield(e.key, e.value) || e.next == nil || e.next[0] != prefix {
					return
				}
			}
			from = leaf.limit
		}
	}
}
