package kv

import (
	"bytes"
	"errors"
	"io"
	"sort"
)

// maxDepth is far more levels than any file has, and ends a walk round a cycle.
const maxDepth = 32

// tree is the last commit in a file.
type tree struct {
	commit
	root page
	// freelist is the page that lists the free ones, and free is that list.
	freelist, free []byte
	// sealed says that the list is as it was written; see seal.
	sealed bool
	seen   map[uint64]page
}

func (db *DB) read(id, pages uint64) []byte {
	data := make([]byte, pages*pageSize)
	if _, err := db.file.ReadAt(data, int64(id*pageSize)); errors.Is(err, io.EOF) {
		db.damaged("it is cut short")
	} else if err != nil {
		panic(&Damage{db.path, err})
	}
	return data
}

// load finds the last commit, and the root of its rows.
func (db *DB) load() {
	metas := db.read(0, 2)
	even, evenOK := commitOf(metas, 0)
	odd, oddOK := commitOf(metas[pageSize:], 1)
	// One that is bad may have been the later.
	if !evenOK || !oddOK || even.number+1 != odd.number && odd.number+1 != even.number {
		db.damaged("its first pages are unreadable")
	}
	if db.tree = (tree{commit: even, seen: map[uint64]page{}}); odd.number > even.number {
		db.commit = odd
	}
	if info, err := db.file.Stat(); err != nil || uint64(info.Size())/pageSize < db.pages {
		db.damaged("it is cut short")
	}
	db.loadFreelist(metas)
	buckets := pageOf(db.extent(db.commit.root))
	if !buckets.leaf || !buckets.wellFormed(1) || buckets.count != 1 {
		db.damaged("its table is missing")
	}
	switch name, value := buckets.row(0); {
	case string(name) != bucket || len(value) < bucketHeader:
		db.damaged("its table is missing")
	case len(value) == bucketHeader:
		db.root = db.cached(u64(value, 0))
		return
	case u64(value, 0) == 0 && len(value) > bucketHeader+headerSize:
		db.root = pageOf(value[bucketHeader:])
	}
	if !db.root.leaf || !db.root.wellFormed(0) || !bytes.Equal(db.root.data[:8], make([]byte, 8)) {
		db.damaged("its table is unreadable")
	}
}

// extent reads a page that is in use, with those that it runs on into. A free
// one holds rows that were once right, so their checksums would not give it away.
func (db *DB) extent(id uint64) []byte {
	if id < 2 || id >= db.pages || db.isFree(id) {
		db.damaged("it refers to a page that is not in use")
	}
	data := db.read(id, 1)
	further := u32(data, 12)
	if u64(data, 0) != id || further >= db.pages-id {
		db.damaged("a page is unreadable")
	}
	if further > 0 {
		return db.read(id, 1+further)
	}
	return data
}

func (db *DB) fresh(id uint64) page {
	p := pageOf(db.extent(id))
	if !p.wellFormed(0) {
		db.damaged("a page is unreadable")
	}
	return p
}

func (db *DB) cached(id uint64) page {
	p, ok := db.seen[id]
	if !ok {
		p = db.fresh(id)
		db.seen[id] = p
	}
	return p
}

// private is cached, but for leaves, which become the caller's own.
func (db *DB) private(id uint64) page {
	p, ok := db.seen[id]
	if !ok {
		if p = db.fresh(id); !p.leaf {
			db.seen[id] = p
		}
	} else if p.leaf {
		p.data = bytes.Clone(p.data)
	}
	return p
}

// branch is a page in its place in the tree.
type branch struct {
	page
	limit []byte // the first key after the page, or nil
	depth int
}

// after returns the key that follows an element, or nil.
func (b branch) after(i int) []byte {
	if i+1 < b.count {
		return b.key(i + 1)
	}
	return b.limit
}

// below returns a child, once it has proved to belong there.
func (db *DB) below(b branch, i int, load func(uint64) page) branch {
	child := branch{page: load(b.child(i)), limit: b.after(i), depth: b.depth + 1}
	if child.depth > maxDepth || !bytes.Equal(child.key(0), b.key(i)) ||
		child.limit != nil && bytes.Compare(child.key(child.count-1), child.limit) >= 0 {
		db.damaged("its keys are out of order")
	}
	return child
}

// bound reports whether a key is past the one sought.
type bound func(key []byte) bool

func upTo(key []byte) bound   { return func(k []byte) bool { return bytes.Compare(k, key) > 0 } }
func before(key []byte) bound { return func(k []byte) bool { return bytes.Compare(k, key) >= 0 } }

// last returns the last element of a page that is not past the bound.
func (db *DB) last(p page, past bound) int {
	i := sort.Search(p.count, func(i int) bool { return past(p.key(i)) }) - 1
	if i < 0 {
		db.damaged("its first row is missing")
	}
	return i
}

// descend returns the leaf, and the place in it, of the last row that is not past the bound.
func (db *DB) descend(past bound, load func(uint64) page) (branch, int) {
	b := branch{page: db.root}
	for !b.leaf {
		b = db.below(b, db.last(b.page, past), load)
	}
	return b, db.last(b.page, past)
}
