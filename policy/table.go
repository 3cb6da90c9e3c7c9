package policy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"iter"
	"slices"

	"trustctl/objects"
)

// Source holds the rows that State.Flush wrote. It returns private copies, and
// panics when it finds itself damaged, so that no rule has to expect that.
type Source interface {
	Get(key []byte) []byte
	Scan(prefix byte) iter.Seq2[[]byte, []byte]
}

// ErrBadRow is the value of the panic over a row that State.Flush did not write.
var ErrBadRow = errors.New("a stored row of the state is malformed")

// schema describes one table. Adding a table to State.tables is enough to have
// it cached, kept in snapshots, carried into forks and counted in the digest.
type schema[K comparable, V any] struct {
	prefix byte // an upper-case letter; the others belong to the store
	key    codec[K]
	// row lays a value out for the cache. Without it, the cache holds CBOR.
	row func(v *V, r *layout)
	// keep returns a row as a snapshot holds it, or nil to forget it. A table
	// without keep is derived from the others.
	keep func(s *State, v V) *V
	// inherit returns a kept row as a fork starts with it, or nil to leave it behind.
	inherit func(s *State, v V) *V
	// proof lists the signed objects that outlive erasure for the sake of a row.
	proof func(v *V) []objects.ID
	// digest returns what replicas compare of a row, or nil.
	digest func(s *State, v *V, now objects.Time) []byte
}

type codec[K comparable] struct {
	encode func(K) []byte
	decode func([]byte) K
}

var (
	byID     = codec[objects.ID]{func(k objects.ID) []byte { return k[:] }, func(b []byte) (k objects.ID) { copy(k[:], b); return k }}
	byMember = codec[objects.MemberID]{func(k objects.MemberID) []byte { return k[:] }, func(b []byte) (k objects.MemberID) { copy(k[:], b); return k }}
	byText   = codec[string]{func(k string) []byte { return []byte(k) }, func(b []byte) string { return string(b) }}
	byNumber = codec[uint32]{
		func(k uint32) []byte { return binary.BigEndian.AppendUint32(nil, k) },
		func(b []byte) uint32 { var k [4]byte; copy(k[:], b); return binary.BigEndian.Uint32(k[:]) },
	}
)

// table is a map that reads through to the table under it, or to a Source.
//
// Rows are never changed in place, and neither are the slices in them: edit
// copies a row, and a rule replaces any slice that it changes. So a row can be
// shared between a state, its overlays and the claims made in them.
type table[K comparable, V any] struct {
	*schema[K, V]
	rows   map[K]row[V]
	under  *table[K, V]
	source Source
}

type row[V any] struct {
	value *V // nil when there is none
	dirty bool
}

func (t *table[K, V]) get(k K) *V {
	if r, ok := t.rows[k]; ok {
		return r.value
	}
	switch {
	case t.under != nil:
		return t.under.get(k)
	case t.source == nil:
		return nil
	}
	v := t.read(t.source.Get(t.stored(k)))
	t.set(k, row[V]{value: v})
	return v
}

func (t *table[K, V]) put(k K, v *V) { t.set(k, row[V]{value: v, dirty: true}) }
func (t *table[K, V]) delete(k K)    { t.put(k, nil) }

// edit replaces the row, which must exist, by a copy, and returns the copy.
func (t *table[K, V]) edit(k K) *V {
	v := *t.get(k)
	t.put(k, &v)
	return &v
}

func (t *table[K, V]) set(k K, r row[V]) {
	if t.rows == nil {
		t.rows = map[K]row[V]{}
	}
	t.rows[k] = r
}

func (t *table[K, V]) stored(k K) []byte { return append([]byte{t.prefix}, t.key.encode(k)...) }

func (t *table[K, V]) read(data []byte) *V {
	if data == nil {
		return nil
	}
	v := new(V)
	if t.row != nil {
		t.row(v, &layout{data: data, reading: true})
	} else if objects.DecodeChecked(data, v) != nil {
		panic(ErrBadRow)
	}
	return v
}

func (t *table[K, V]) write(v *V, scratch *layout) []byte {
	switch {
	case v == nil:
		return nil
	case t.row == nil:
		return objects.Encode(v)
	}
	scratch.data = scratch.data[:0]
	t.row(v, scratch)
	return bytes.Clone(scratch.data)
}

// unordered yields every row. The table must not change meanwhile.
func (t *table[K, V]) unordered(yield func(K, *V) bool) {
	if t.source != nil {
		for key, data := range t.source.Scan(t.prefix) {
			k := t.key.decode(key[1:])
			if _, ok := t.rows[k]; !ok {
				t.set(k, row[V]{value: t.read(data)})
			}
		}
		t.source = nil // everything is here now
	}
	for k, r := range t.rows {
		if r.value != nil && !yield(k, r.value) {
			return
		}
	}
	if t.under != nil {
		for k, v := range t.under.unordered {
			if _, hidden := t.rows[k]; !hidden && !yield(k, v) {
				return
			}
		}
	}
}

// all yields, in the order of their keys, the rows as they were when it began.
func (t *table[K, V]) all(yield func(K, *V) bool) {
	type entry struct {
		order []byte
		key   K
		value *V
	}
	var entries []entry
	for k, v := range t.unordered {
		entries = append(entries, entry{t.key.encode(k), k, v})
	}
	slices.SortFunc(entries, func(a, b entry) int { return bytes.Compare(a.order, b.order) })
	for _, e := range entries {
		if !yield(e.key, e.value) {
			return
		}
	}
}

// anyTable is what State asks of all its tables alike.
type anyTable interface {
	open(source Source)
	cover(under anyTable)
	flush(put func(key, value []byte))
	snapshot(s *State, fork bool) []snapshotRow
	restore(r snapshotRow, from provenance) (bool, error)
	proofs() []objects.ID
	digests(s *State, now objects.Time, add func([]byte))
}

func (t *table[K, V]) open(source Source)   { t.source = source }
func (t *table[K, V]) cover(under anyTable) { t.under, _ = under.(*table[K, V]) }

func (t *table[K, V]) flush(put func(key, value []byte)) {
	var scratch layout
	for k, r := range t.rows {
		if r.dirty {
			put(t.stored(k), t.write(r.value, &scratch))
			t.rows[k] = row[V]{value: r.value}
		}
	}
}

func (t *table[K, V]) snapshot(s *State, fork bool) (rows []snapshotRow) {
	if t.keep == nil || fork && t.inherit == nil {
		return nil
	}
	for k, v := range t.all {
		if v = t.keep(s, *v); v != nil && fork {
			v = t.inherit(s, *v)
		}
		if v != nil {
			rows = append(rows, snapshotRow{Key: t.stored(k), Value: objects.Encode(v)})
		}
	}
	return rows
}

func (t *table[K, V]) restore(r snapshotRow, from provenance) (bool, error) {
	if t.keep == nil || len(r.Key) == 0 || r.Key[0] != t.prefix {
		return false, nil
	}
	v := new(V)
	t.put(t.key.decode(r.Key[1:]), v)
	return true, decode(from, r.Value, v)
}

func (t *table[K, V]) proofs() (ids []objects.ID) {
	if t.proof != nil {
		for _, v := range t.unordered {
			ids = append(ids, t.proof(v)...)
		}
	}
	return ids
}

func (t *table[K, V]) digests(s *State, now objects.Time, add func([]byte)) {
	if t.digest == nil {
		return
	}
	for k, v := range t.all {
		if data := t.digest(s, v, now); data != nil {
			add(objects.Encode(snapshotRow{Key: t.stored(k), Value: data}))
		}
	}
}

// with returns a new slice: list and then v.
func with[T any](list []T, v ...T) []T { return slices.Concat(list, v) }

// without returns a new slice: list less the elements for which drop is true.
func without[T any](list []T, drop func(T) bool) []T {
	if kept := slices.DeleteFunc(slices.Clone(list), drop); len(kept) > 0 {
		return kept
	}
	return nil
}

func is[T comparable](want T) func(T) bool { return func(v T) bool { return v == want } }
