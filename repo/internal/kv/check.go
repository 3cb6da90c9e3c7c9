package kv

import (
	"encoding/binary"
	"hash/crc32"
	"sort"
)

// sealAt is where, in a meta page, the checksum of its list of free pages is
// kept. bbolt uses only the start of that page, and zeroes the rest in each commit.
const sealAt = pageSize - crc32.Size

func (db *DB) loadFreelist(metas []byte) {
	db.freelist = db.extent(db.commit.freelist)
	list, count := db.freelist[headerSize:], uint64(u16(db.freelist, 10))
	if count == 0xFFFF {
		list, count = list[8:], u64(list, 0)
	}
	if u16(db.freelist, 8) != freelistKind || count > uint64(len(list))/8 {
		db.damaged("its list of free pages is unreadable")
	}
	db.free = list[:count*8]
	db.sealed = binary.BigEndian.Uint32(metas[db.number%2*pageSize+sealAt:]) == db.freelistSum()
}

func (db *DB) freelistSum() uint32 {
	return crc32.Update(uint32(db.number), castagnoli(), db.freelist)
}

// seal notes that the list of free pages is as bbolt wrote it. With a wrong
// list, a write would overwrite rows. The seal need not be durable: without it
// the next write checks the list the slow way.
func (db *DB) seal() {
	_, err := db.file.WriteAt(binary.BigEndian.AppendUint32(nil, db.freelistSum()), int64(db.number%2*pageSize+sealAt))
	db.sealed = err == nil
}

func (db *DB) isFree(id uint64) bool {
	n := len(db.free) / 8
	i := sort.Search(n, func(i int) bool { return u64(db.free, i*8) >= id })
	return i < n && u64(db.free, i*8) == id
}

// Check reads every row, and makes sure that each page is either free or used once.
func (db *DB) Check() {
	taken, count := make([]bool, db.pages), uint64(2)
	take := func(id uint64, bytes int) {
		for end := id + uint64(bytes/pageSize); id < end; id++ {
			if id < 2 || id >= db.pages || taken[id] {
				db.damaged("its list of free pages is wrong")
			}
			taken[id], count = true, count+1
		}
	}
	var walk func(b branch)
	walk = func(b branch) {
		take(u64(b.data, 0), len(b.data)) // nothing, for a leaf in line
		for i := range b.count {
			if b.leaf {
				db.entry(b, i)
			} else {
				walk(db.below(b, i, db.fresh))
			}
		}
	}
	walk(branch{page: db.root})
	take(db.commit.root, len(db.extent(db.commit.root)))
	take(db.commit.freelist, len(db.freelist))
	for at := 0; at < len(db.free); at += 8 {
		if id := u64(db.free, at); id < db.pages && (at == 0 || u64(db.free, at-8) < id) {
			take(id, pageSize)
		}
	}
	if count != db.pages {
		db.damaged("its list of free pages is wrong")
	}
}

// checkNeighbours reads the pages that bbolt may join to the one from which key is deleted.
func (db *DB) checkNeighbours(key []byte) {
	b := branch{page: db.root}
	for !b.leaf {
		i := db.last(b.page, upTo(key))
		db.below(b, max(i-1, 0), db.cached)
		db.below(b, min(i+1, b.count-1), db.cached)
		b = db.below(b, i, db.cached)
	}
	if string(b.key(0)) != first {
		db.descend(before(b.key(0)), db.cached)
	}
	if b.limit != nil {
		db.descend(upTo(b.limit), db.cached)
	}
}
