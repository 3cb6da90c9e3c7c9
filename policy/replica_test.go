package policy_test

import (
	"errors"
	"iter"
	"maps"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// rows is a stored state.
type rows map[string][]byte

func (r rows) Get(key []byte) []byte { return slices.Clone(r[string(key)]) }

func (r rows) Scan(prefix byte) iter.Seq2[[]byte, []byte] {
	return func(yield func([]byte, []byte) bool) {
		for key, value := range r {
			if key[0] == prefix && !yield([]byte(key), slices.Clone(value)) {
				return
			}
		}
	}
}

// flushed returns a copy of r with the changes of s.
func (r rows) flushed(s *policy.State) rows {
	next := make(rows, len(r))
	maps.Copy(next, r)
	s.Flush(func(key, value []byte) {
		if value == nil {
			delete(next, string(key))
		} else {
			next[string(key)] = value
		}
	})
	return next
}

// pause is the state after the first done objects of a replica's log.
type pause struct {
	rows rows
	done int
}

// replica keeps a circle as a repository does: it resumes from stored rows where
// it can, and replays where it must. It never changes a slice or a map in place,
// so a copy of it is a replica too.
type replica struct {
	base    policy.Base
	log     []*objects.Object // applied since the base, in order
	waiting []*objects.Object
	pauses  []pause      // the last is the present
	seal    *policy.Base // the last snapshot, if the history behind it is still here
}

func newReplica(base policy.Base) (replica, error) {
	r := replica{base: base}
	return r, r.run(nil, nil)
}

func (r *replica) state() *policy.State { return policy.Open(r.pauses[len(r.pauses)-1].rows) }

func (r *replica) applied(id objects.ID) bool {
	return id == r.base.Object.ID || r.base.Snapshot.Covered.Has(id) || holds(r.log, id)
}

func holds(list []*objects.Object, id objects.ID) bool {
	return slices.ContainsFunc(list, func(o *objects.Object) bool { return o.ID == id })
}

// receive imports objects at the time now. After an error nothing has changed.
func (r *replica) receive(now objects.Time, list ...*objects.Object) error {
	next := *r
	next.waiting = slices.Clone(r.waiting)
	for _, o := range list {
		if !r.applied(o.ID) && !holds(next.waiting, o.ID) {
			next.waiting = append(next.waiting, o)
		}
	}
	ready, _ := policy.Sift(next.waiting, r.applied, now)
	next.waiting = slices.DeleteFunc(next.waiting, func(o *objects.Object) bool { return holds(ready, o.ID) })
	if ready != nil {
		if err := next.merge(ready); err != nil {
			return err
		}
	}
	*r = next
	return nil
}

func (r *replica) merge(ready []*objects.Object) error {
	for i, p := range slices.Backward(r.pauses) {
		s, rest := policy.Open(p.rows), slices.Concat(r.log[p.done:], ready)
		if !s.Tally().Resumes(rest) {
			continue
		}
		next := *r
		next.log, next.pauses = slices.Clone(r.log[:p.done]), slices.Clone(r.pauses[:i+1])
		if err := next.run(s, rest); !errors.Is(err, policy.ErrReplay) {
			*r = next
			return err
		}
		break
	}
	history := slices.Concat(r.log, ready)
	r.log, r.pauses = nil, nil
	return r.run(nil, history)
}

// run merges history into s, or replays it from the base if s is nil.
func (r *replica) run(s *policy.State, history []*objects.Object) (err error) {
	var stored rows
	if s != nil {
		stored = r.pauses[len(r.pauses)-1].rows
	}
	opts := policy.Options{
		Observe: func(o *objects.Object, _ objects.Time, _ policy.Verdict) {
			if o.ID != r.base.Object.ID {
				r.log = append(r.log, o)
			}
		},
		Pause: func(s *policy.State, final bool) {
			if stored = stored.flushed(s); final {
				r.pauses = nil
			}
			r.pauses = append(r.pauses, pause{stored, len(r.log)})
		},
		Sealed: func(base policy.Base, _ *policy.State) { r.seal, r.pauses, stored = &base, nil, nil },
	}
	if s == nil {
		s, err = policy.Replay(r.base, history, opts)
	} else {
		err = s.Merge(history, opts)
	}
	if err == nil {
		opts.Pause(s, false)
	}
	return err
}

// add appends a step that was made here, on top of every head.
func (r *replica) add(step ...*objects.Object) error {
	s := r.state()
	for _, o := range step {
		if err := s.Append(o); errors.Is(err, policy.ErrReplay) {
			return r.merge(step)
		} else if err != nil {
			return err
		}
	}
	r.log = slices.Concat(r.log, step)
	r.pauses = append(slices.Clip(r.pauses), pause{r.pauses[len(r.pauses)-1].rows.flushed(s), len(r.log)})
	return nil
}

// erase lets go of the history behind the last snapshot, and starts again from that.
func (r *replica) erase() error {
	if r.seal == nil {
		return nil
	}
	history := slices.DeleteFunc(slices.Clone(r.log), func(o *objects.Object) bool {
		return o.ID == r.seal.Object.ID || r.seal.Snapshot.Covered.Has(o.ID)
	})
	*r = replica{base: *r.seal, waiting: r.waiting}
	return r.run(nil, history)
}
