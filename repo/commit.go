package repo

import (
	"bytes"
	"slices"

	"golang.org/x/sync/errgroup"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/kv"
)

// rebase is a new start for the store. The objects after it are then all in Tx.fresh.
type rebase struct {
	base     policy.Base
	retained []kv.Row
}

// erase makes the store start from a checkpoint. Of what that covers, only the
// retained objects stay. history is every object after the present base.
func (t *Tx) erase(base policy.Base, retained map[objects.ID]bool, history []*objects.Object) {
	next := &rebase{base: base, retained: make([]kv.Row, 0, len(retained))}
	for _, row := range t.retainedRows() {
		if retained[objects.ID(row.Key[1:])] {
			next.retained = append(next.retained, row)
		}
	}
	t.fresh = nil
	for _, o := range history {
		if retained[o.ID] {
			next.retained = append(next.retained, objectRow(retainedPrefix, o))
		} else if o.ID != base.Object.ID && !base.Snapshot.Covered.Has(o.ID) {
			t.fresh = append(t.fresh, o)
		}
	}
	t.rebase = next
	t.report.Erased += t.cache.index.Objects - (1 + len(next.retained) + len(t.fresh))
	t.cache.index.Objects = 1 + len(next.retained) + len(t.fresh)
	// What is erased can no longer be deferred, whatever the clock says.
	t.cache.index.Latest = 0
	waiting := t.cache.waiting()
	for _, o := range t.fresh {
		if waiting[o.ID] == "" {
			t.cache.index.Latest = max(t.cache.index.Latest, o.Time)
		}
	}
}

func (t *Tx) retainedRows() []kv.Row {
	if t.rebase != nil {
		return t.rebase.retained
	}
	return t.session.store.rows(retainedPrefix)
}

// commit writes the keys, then the store, then the cache. Whatever a crash cuts
// short, no object needs a key that is missing, and a stale cache is rebuilt.
func (t *Tx) commit() error {
	s := t.session
	if t.ringChanged() {
		if err := s.writeKeys(t.ring); err != nil {
			return err
		}
	}
	var rows []kv.Row
	for id, p := range t.peers {
		if data := objects.Encode(p); t.State.Member(id) == nil || bytes.Equal(data, s.store.db.Get(peerKey(id))) {
			delete(t.peers, id)
		} else {
			rows = append(rows, kv.Row{Key: peerKey(id), Value: data})
		}
	}
	if t.rebase == nil && len(rows)+len(t.fresh) == 0 && !t.marks && bytes.Equal(t.meta.row().Value, s.store.meta.row().Value) {
		return nil
	}
	if t.marks {
		var err error
		if t.meta.Marker, err = s.newMarker(); err != nil {
			return err
		}
	}
	rows = slices.Grow(rows, len(t.fresh)+8)
	for _, o := range t.fresh {
		rows = append(rows, objectRow(historyPrefix, o))
	}
	if err := t.write(rows); err != nil {
		return err
	}
	if t.marks {
		s.dropMarkers(t.meta.Marker)
	}
	if t.State.Circle().Policy.Tier == objects.Anonymous {
		s.blurTimes()
	}
	return nil
}

func (t *Tx) write(rows []kv.Row) error {
	s := t.session
	// A new file is the only way to leave nothing in free pages, and the quicker way to add very much.
	bulk := len(rows) > max(maxUndoObjects, s.saved.index.Objects)
	t.meta.Stamp = t.meta.Stamp.next(t.rebase != nil || bulk)
	t.cache.index.Stamp = t.meta.Stamp
	rows = append(rows, t.meta.row())
	if t.rebase == nil && !bulk {
		if err := s.store.db.Write(rows); err != nil {
			return err
		}
		s.writeCache(t.cache)
		return nil
	}
	rows = append(rows, t.carriedOver()...)
	// The old cache goes first, so that no crash leaves in it what the store has erased.
	if t.cache.whole() {
		s.dropCache()
	}
	if err := s.store.db.Close(); err != nil {
		return err
	}
	// With its stamp on a line of its own, the cache can be written beside the store.
	var work errgroup.Group
	work.Go(func() error { return kv.Create(s.store.path, rows) })
	s.writeCache(t.cache)
	err := work.Wait()
	if err != nil {
		s.dropCache()
	}
	return err
}

// carriedOver returns the rows of a new store file, other than those of the change itself.
func (t *Tx) carriedOver() (rows []kv.Row) {
	store := t.session.store
	for _, row := range store.rows(peerPrefix) {
		id := objects.MemberID(row.Key[1:])
		if _, replaced := t.peers[id]; !replaced && t.State.Member(id) != nil {
			rows = append(rows, row)
		}
	}
	if t.rebase == nil {
		return slices.Concat(rows, baseRows(store.base()), store.rows(retainedPrefix), store.rows(historyPrefix))
	}
	return slices.Concat(rows, baseRows(t.rebase.base), t.rebase.retained)
}
