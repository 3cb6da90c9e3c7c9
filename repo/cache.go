package repo

import (
	"encoding/binary"
	"iter"
	"maps"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/kv"
)

// cacheVersion changes whenever a cache written before would be misread, or
// would hold a state that the rules no longer give.
const cacheVersion = 1<<16 | policy.RowVersion

// The cache's own keys. The rows of the state have upper-case ones.
const (
	indexKey   = 'i'
	waitingKey = 'w'
	undoPrefix = 'u'
)

// Undo records let an import go back to where histories parted, and not replay
// everything. They reach back to the last checkpoint, within these bounds.
const (
	maxUndoRecords = 4096
	maxUndoObjects = 4096
)

// index says what a cache holds.
type index struct {
	_       struct{} `cbor:",toarray"`
	Version int
	Stamp   stamp
	// Latest is the latest date on an applied object, and Wake the earliest on one
	// that waits for its date. The cache is right while the clock is between them.
	Latest, Wake objects.Time
	Objects      int // stored, deferred ones too
	Deferred     int
	// Undo records have the numbers from UndoFrom to before UndoTo.
	UndoFrom, UndoTo uint64
}

func (i index) validAt(now objects.Time) bool {
	return i.Latest <= now+policy.Leeway && (i.Wake == 0 || now+policy.Leeway < i.Wake)
}

// undo leads from one state back to the one before.
type undo struct {
	_       struct{} `cbor:",toarray"`
	Before  policy.Tally
	Objects []objects.ID
	Touched []objects.MemberID
	Rows    [][2][]byte // each key, and its old value or nothing
}

func undoKey(n uint64) []byte { return binary.BigEndian.AppendUint64([]byte{undoPrefix}, n) }

// draft is a cache with changes that are not on disk. It is a policy.Source.
type draft struct {
	under policy.Source // nil when the draft is a whole cache
	rows  map[string][]byte
	index index
	// touched are the members who may differ from under. It is not kept for a whole cache.
	touched []objects.MemberID
	// applied are the objects since the last save, and before is the tally at that time.
	applied []objects.ID
	before  *policy.Tally
}

func wholeDraft() *draft {
	return &draft{rows: map[string][]byte{}, index: index{Version: cacheVersion}}
}

// over starts a draft on top of a cache, or of another draft.
func over(under policy.Source, i index) *draft {
	return &draft{under: under, rows: map[string][]byte{}, index: i}
}

func (d *draft) Get(key []byte) []byte {
	if value, ok := d.rows[string(key)]; ok || d.under == nil {
		return slices.Clone(value)
	}
	return d.under.Get(key)
}

func (d *draft) Scan(prefix byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for key, value := range d.rows {
			if key[0] == prefix && value != nil && !yield([]byte(key), slices.Clone(value)) {
				return
			}
		}
		if d.under == nil {
			return
		}
		for key, value := range d.under.Scan(prefix) {
			if _, changed := d.rows[string(key)]; !changed && !yield(key, value) {
				return
			}
		}
	}
}

// resume returns the state that the draft holds, ready to be changed and saved.
func (d *draft) resume() *policy.State {
	s := policy.Open(d)
	d.before = new(s.Tally())
	return s
}

// note records that an object has been applied. Past what can be undone, only that matters.
func (d *draft) note(id objects.ID) {
	if len(d.applied) <= maxUndoObjects {
		d.applied = append(d.applied, id)
	}
}

// save takes in what has changed in s. After a final save nothing needs to be undone.
func (d *draft) save(s *policy.State, now objects.Time, final bool) {
	u := undo{Objects: d.applied, Touched: s.Touched(now)}
	undoable := !final && d.before != nil && len(d.applied) <= maxUndoObjects
	s.Flush(func(key, value []byte) {
		if undoable {
			u.Rows = append(u.Rows, [2][]byte{key, d.Get(key)})
		}
		d.rows[string(key)] = value
	})
	keep := uint64(0)
	if undoable {
		if keep, u.Before = maxUndoRecords, *d.before; len(d.applied) > 0 {
			d.rows[string(undoKey(d.index.UndoTo))] = objects.Encode(&u)
			d.index.UndoTo++
		}
	}
	for ; d.index.UndoTo-d.index.UndoFrom > keep; d.index.UndoFrom++ {
		d.rows[string(undoKey(d.index.UndoFrom))] = nil
	}
	if d.under != nil {
		d.touched = append(d.touched, u.Touched...)
	}
	d.applied, d.before = nil, new(s.Tally())
}

// lastUndo returns the last undo record, or nil.
func (d *draft) lastUndo() *undo {
	if d.index.UndoTo == d.index.UndoFrom {
		return nil
	}
	u := new(undo)
	decodeRow(d.Get(undoKey(d.index.UndoTo-1)), u)
	return u
}

// rewind undoes the last record, which is u.
func (d *draft) rewind(u *undo) {
	for _, row := range u.Rows {
		if d.rows[string(row[0])] = row[1]; len(row[1]) == 0 {
			d.rows[string(row[0])] = nil
		}
	}
	d.index.UndoTo--
	d.rows[string(undoKey(d.index.UndoTo))] = nil
	d.touched = append(d.touched, u.Touched...)
}

// waiter is a deferred object.
type waiter struct {
	_      struct{} `cbor:",toarray"`
	ID     objects.ID
	Reason string
}

func (d *draft) waiting() map[objects.ID]string {
	reasons := map[objects.ID]string{}
	if d.index.Deferred > 0 {
		var list []waiter
		decodeRow(d.Get([]byte{waitingKey}), &list)
		for _, w := range list {
			reasons[w.ID] = w.Reason
		}
	}
	return reasons
}

// setWaiting records which of the candidates are deferred.
func (d *draft) setWaiting(candidates []*objects.Object, reasons map[objects.ID]string, now objects.Time) {
	d.index.Deferred, d.index.Wake = len(reasons), 0
	var list []waiter
	for _, o := range candidates {
		reason, waits := reasons[o.ID]
		if !waits {
			d.index.Latest = max(d.index.Latest, o.Time)
			continue
		}
		list = append(list, waiter{ID: o.ID, Reason: reason})
		if o.Time > now+policy.Leeway && (d.index.Wake == 0 || o.Time < d.index.Wake) {
			d.index.Wake = o.Time
		}
	}
	d.rows[string(rune(waitingKey))] = objects.Encode(list)
}

// whole reports whether d, with the drafts under it, is a whole cache.
func (d *draft) whole() bool {
	if under, ok := d.under.(*draft); ok {
		return under.whole()
	}
	return d.under == nil
}

// flatten returns the changes of d and of the drafts under it.
func (d *draft) flatten() []kv.Row {
	all := d.rows
	for under, ok := d.under.(*draft); ok; under, ok = under.under.(*draft) {
		if len(under.rows) > 0 {
			merged := maps.Clone(under.rows)
			maps.Copy(merged, all)
			all = merged
		}
	}
	rows := append(make([]kv.Row, 0, len(all)+1), kv.Row{Key: []byte{indexKey}, Value: objects.Encode(d.index)})
	for key, value := range all {
		rows = append(rows, kv.Row{Key: []byte(key), Value: value})
	}
	return rows
}

func decodeRow[T any](data []byte, v *T) {
	if objects.DecodeChecked(data, v) != nil {
		panic(policy.ErrBadRow)
	}
}
