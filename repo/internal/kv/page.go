package kv

import (
	"bytes"
	"encoding/binary"
	"hash/fnv"
)

// The layout of version 2 of bbolt's file, whose numbers are in the machine's byte order.
const (
	pageSize    = 4096 // on every system, so that a repository can be carried between them
	headerSize  = 16   // id, kind, count of elements, count of further pages
	elementSize = 16

	branchKind, leafKind, metaKind, freelistKind = 0x01, 0x02, 0x04, 0x10

	magic, formatVersion = 0xED0CDAED, 2
	// bucketHeader begins the value of a bucket: its root page, or 0 if a leaf follows in line.
	bucketHeader = 16
)

func u16(b []byte, at int) int    { return int(binary.NativeEndian.Uint16(b[at:])) }
func u32(b []byte, at int) uint64 { return uint64(binary.NativeEndian.Uint32(b[at:])) }
func u64(b []byte, at int) uint64 { return binary.NativeEndian.Uint64(b[at:]) }

// page is a branch or a leaf, with the further pages that it runs on into.
type page struct {
	data  []byte
	leaf  bool
	count int
}

func pageOf(data []byte) page {
	return page{data: data, leaf: u16(data, 8) == leafKind, count: u16(data, 10)}
}

// span returns where the key of an element begins, where its value does, and where that ends.
func (p page) span(i int) (key, value, end uint64) {
	at := headerSize + i*elementSize
	if !p.leaf {
		key = uint64(at) + u32(p.data, at)
		value = key + u32(p.data, at+4)
		return key, value, value
	}
	key = uint64(at) + u32(p.data, at+4)
	value = key + u32(p.data, at+8)
	return key, value, value + u32(p.data, at+12)
}

func (p page) row(i int) (key, value []byte) {
	k, v, end := p.span(i)
	return p.data[k:v:v], p.data[v:end:end]
}

func (p page) key(i int) []byte {
	key, _ := p.row(i)
	return key
}

func (p page) child(i int) uint64 { return u64(p.data, headerSize+i*elementSize+8) }

// flags is 1 for an element of a leaf that is a bucket, and 0 for a row.
func (p page) flags(i int) uint64 { return u32(p.data, headerSize+i*elementSize) }

// wellFormed reports whether the page is laid out exactly as bbolt writes one:
// in order, with no gaps, and on no more pages than it needs.
func (p page) wellFormed(flags uint64) bool {
	size, next := uint64(len(p.data)), uint64(headerSize+p.count*elementSize)
	if p.count == 0 || next > size || !p.leaf && u16(p.data, 8) != branchKind {
		return false
	}
	var last []byte
	for i := range p.count {
		key, value, end := p.span(i)
		if key != next || end > size || p.leaf && p.flags(i) != flags || bytes.Compare(last, p.data[key:value]) >= 0 {
			return false
		}
		last, next = p.data[key:value], end
	}
	return size-next < pageSize
}

// commit is what a meta page says.
type commit struct {
	root, freelist, pages, number uint64
}

// commitOf reads the meta page with this id.
func commitOf(data []byte, id uint64) (c commit, ok bool) {
	meta := data[headerSize:]
	sum := fnv.New64a()
	sum.Write(meta[:56])
	c = commit{root: u64(meta, 16), freelist: u64(meta, 32), pages: u64(meta, 40), number: u64(meta, 48)}
	return c, u64(data, 0) == id && u16(data, 8) == metaKind && c.number%2 == id && u64(meta, 56) == sum.Sum64() &&
		u32(meta, 0) == magic && u32(meta, 4) == formatVersion && u32(meta, 8) == pageSize
}
