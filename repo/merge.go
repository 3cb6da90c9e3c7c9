package repo

import (
	"errors"
	"maps"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// merge brings a state up to date with objects, and drafts the cache for it.
type merge struct {
	*session
	draft *draft
	state *policy.State
	// sealed is the last checkpoint met whose snapshot could replace what it covers.
	sealed   *policy.Base
	retained map[objects.ID]bool // by sealed
	// history is every object after the base, if they all had to be read.
	history []*objects.Object
	// excluded are the objects that were applied here, and do not count.
	excluded []Logged

	// theirs is the chain of checkpoints of a bundle's sender, and adopt puts it before ours.
	theirs map[objects.ID]bool
	adopt  bool
	// arriving says which objects are new. A false snapshot in one of those is an
	// error; an older one, which was deferred until now, is passed over.
	arriving func(objects.ID) bool
	refused  map[objects.ID]bool
	// attested is the state at the base of the next replay, if that is at hand.
	attested *policy.State
	// effort bounds the work on objects from outside, as in policy.Options.
	effort int
}

func (s *session) newMerge() *merge {
	return &merge{session: s, refused: map[objects.ID]bool{}, arriving: func(objects.ID) bool { return false }}
}

func (m *merge) options(list []*objects.Object, ours map[objects.ID]bool) policy.Options {
	done := 0
	return policy.Options{
		Effort: m.effort,
		Prefer: func(id objects.ID) int {
			switch {
			case m.refused[id]:
				return -1
			case m.theirs[id] && m.adopt:
				return 4
			case ours[id]:
				return 3
			case slices.Contains(m.store.meta.Abandoned, id):
				return 0
			case m.theirs[id]:
				return 2
			}
			return 1
		},
		Observe: func(o *objects.Object, at objects.Time, v policy.Verdict) {
			m.draft.note(o.ID)
			if v.Status != policy.Live {
				m.excluded = append(m.excluded, Logged{Object: o, Effective: at, Status: v.Status, Reason: v.Reason})
			}
			if done++; done%4096 == 0 && m.opts.Progress != nil {
				m.opts.Progress(done, len(list))
			}
		},
		Pause: func(s *policy.State, final bool) { m.draft.save(s, m.at, final) },
		Sealed: func(base policy.Base, s *policy.State) {
			m.sealed, m.retained, m.draft = &base, s.Retained(), wholeDraft()
		},
	}
}

// chainOf returns a checkpoint and those before it, as far as they are at hand.
func chainOf(tip objects.ID, find func(objects.ID) *objects.Object) map[objects.ID]bool {
	chain := map[objects.ID]bool{}
	for !tip.IsZero() {
		chain[tip] = true
		o := find(tip)
		if o == nil || o.Body.Kind() != objects.KindCheckpoint {
			break
		}
		tip = o.Body.(*objects.Checkpoint).Previous
	}
	return chain
}

func sift(base policy.Base, history []*objects.Object, now objects.Time) ([]*objects.Object, map[objects.ID]string) {
	return policy.Sift(history, func(id objects.ID) bool { return id == base.Object.ID || base.Snapshot.Covered.Has(id) }, now)
}

// replay starts from nothing but a base. kept counts the retained objects beside it.
func (m *merge) replay(base policy.Base, history []*objects.Object, kept int) (err error) {
	ready, waiting := sift(base, history, m.at)
	ours := chainOf(m.store.meta.Tip, m.store.object)
	for {
		m.draft, m.sealed, m.excluded, m.history = wholeDraft(), nil, nil, history
		opts := m.options(ready, ours)
		opts.Attested, m.attested = m.attested, nil
		m.state, err = policy.Replay(base, ready, opts)
		lie := (*policy.FalseSnapshot)(nil)
		if !errors.As(err, &lie) || m.arriving(lie.Checkpoint) {
			break
		}
		m.refused[lie.Checkpoint] = true
	}
	if err != nil {
		return err
	}
	m.draft.save(m.state, m.at, false)
	m.draft.setWaiting(history, waiting, m.at)
	m.draft.index.Objects = 1 + kept + len(history)
	return nil
}

// extend adds new objects to a cache. It goes back only as far as it must: to
// where they and ours parted, or to the last checkpoint.
func (m *merge) extend(from *draft, fresh []*objects.Object) error {
	everything := func() error {
		history := m.store.objects(historyPrefix)
		return m.replay(m.store.base(), append(history, fresh...), from.index.Objects-1-len(history))
	}
	// Past this size a new cache is quicker to write than changes to the old one.
	if len(fresh) > max(maxUndoObjects, from.index.Objects) {
		return everything()
	}
	waited := from.waiting()
	candidates := slices.Clip(fresh)
	for _, id := range slices.SortedFunc(maps.Keys(waited), objects.ID.Compare) {
		candidates = append(candidates, m.store.object(id))
	}
	ready, waiting := policy.Sift(candidates, func(id objects.ID) bool { return waited[id] == "" && m.store.has(id) }, m.at)
	m.draft, m.excluded = over(from, from.index), nil
	err := policy.ErrReplay
	if redo, ok := m.rewind(ready); ok {
		m.state = m.draft.resume()
		err = m.state.Merge(redo, m.options(redo, nil))
	}
	if errors.Is(err, policy.ErrReplay) {
		return everything()
	} else if err != nil {
		return err
	}
	m.draft.save(m.state, m.at, false)
	m.draft.setWaiting(candidates, waiting, m.at)
	m.draft.index.Objects += len(fresh)
	return nil
}

// rewind undoes the draft until ready can be merged into it, and returns what must then be.
func (m *merge) rewind(ready []*objects.Object) (redo []*objects.Object, ok bool) {
	if len(ready) == 0 {
		return nil, true
	}
	redo = slices.Clip(ready)
	start := roots(ready)
	for tally := policy.Open(m.draft).Tally(); !tally.Resumes(start); {
		u := m.draft.lastUndo()
		if u == nil {
			return nil, false
		}
		m.draft.rewind(u)
		var undone []*objects.Object
		for _, id := range u.Objects {
			undone = append(undone, m.store.object(id))
		}
		tally, redo, start = u.Before, append(redo, undone...), roots(append(undone, start...))
	}
	return redo, true
}

// roots returns those of the objects that have no parent among them. Going back, only they need another look.
func roots(list []*objects.Object) []*objects.Object {
	among := make(map[objects.ID]bool, len(list))
	for _, o := range list {
		among[o.ID] = true
	}
	return slices.DeleteFunc(slices.Clone(list), func(o *objects.Object) bool {
		return slices.ContainsFunc(o.Parents, func(id objects.ID) bool { return among[id] })
	})
}
