package kv

import (
	"bytes"
	"slices"
)

// Remnant is a row that a damaged file holds, or once held.
type Remnant struct {
	Row
	// Sound says that it is as it was written. It may have been replaced since.
	Sound bool
}

// Salvage returns the rows on every page of a file that still looks like a leaf,
// free ones too, in the order of their keys. They share the file's memory.
func Salvage(file []byte) []Remnant {
	var found []entry
	for at := 2 * pageSize; at+headerSize <= len(file); at += pageSize {
		found = appendRows(found, file[at:], true)
	}
	slices.SortStableFunc(found, func(a, b entry) int { return bytes.Compare(a.key, b.key) })
	remnants := make([]Remnant, 0, len(found))
	for i, e := range found {
		value, sound := unsealed(e.key, e.value, e.next)
		// The last row of a leaf was followed by one of the next few keys, unless that is lost.
		for _, later := range found[i+1 : min(i+64, len(found))] {
			if e.next == nil && !sound {
				_, sound = unsealed(e.key, e.value, later.key)
			}
		}
		if value != nil && e.key[0] != first[0] {
			remnants = append(remnants, Remnant{Row{e.key, value}, sound})
		}
	}
	return remnants
}

// appendRows adds the rows, with their checksums, of the leaf with which data
// begins. It goes by where the first row lies, and so needs nothing of the header.
func appendRows(found []entry, data []byte, outer bool) []entry {
	if len(data) < headerSize+elementSize {
		return found
	}
	p := page{data: data, leaf: true}
	start, _, _ := p.span(0)
	if p.count = pageOf(data).count; start%elementSize == 0 && start < pageSize {
		p.count = int(start-headerSize) / elementSize
	}
	from := len(found)
	for i := range min(p.count, (min(len(data), pageSize)-headerSize)/elementSize) {
		key, value, end := p.span(i)
		if key == value || value-key > pageSize || end > uint64(len(data)) || p.flags(i) > 1 {
			continue
		}
		k, v := p.row(i)
		if outer && string(k) == bucket && len(v) >= bucketHeader {
			return appendRows(found, v[bucketHeader:], false)
		}
		if len(found) > from {
			found[len(found)-1].next = k
		}
		found = append(found, entry{key: k, value: v})
	}
	return found
}
