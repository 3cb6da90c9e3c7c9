package policy

import (
	"errors"

	"trustctl/objects"
)

// ErrReplay says that the objects cannot be added to a resumed state, because
// they reach behind it or replace it. Replay can apply them.
var ErrReplay = errors.New("history must be replayed from its base")

// Base is where a replica's history starts: the founding object, or the last
// checkpoint behind which it has erased.
type Base struct {
	Object   *objects.Object
	Snapshot Snapshot // empty for the founding object of a circle that is no fork
}

// Options adjust a replay or a merge. All are optional.
type Options struct {
	// Prefer chooses between rival checkpoints: the highest is followed, and one
	// below zero never is.
	Prefer func(checkpoint objects.ID) int
	// Attested is what Attest returned for the base. Replay takes it over, and need not open the base again.
	Attested *State
	// Until, unless 0, leaves out everything with a later effective time.
	Until objects.Time
	// Effort, unless 0, bounds the work: 1 is a few seconds. Past it comes ErrTangled.
	Effort int
	// Observe is told of each object in order, with its effective time.
	Observe func(o *objects.Object, at objects.Time, v Verdict)
	// Pause is called at a few points, closer together towards the end, from
	// which a later merge may be able to resume. It may flush s. At a final point
	// no later merge needs to go further back.
	Pause func(s *State, final bool)
	// Sealed is told of each checkpoint whose snapshot has been checked. The state
	// starts afresh there, so what was flushed before no longer belongs to it.
	Sealed func(base Base, s *State)
}

// run is one pass over history.
type run struct {
	Options
	// covered holds the ids of all objects so far. It is nil in a merge.
	covered *cover
	// rest counts the objects yet to be applied, and nextPause is where it will
	// next be worth pausing.
	rest, nextPause int
	rescissions     *rescissions
	effort          *effort
	err             error
}

// maxResume is how many objects from the end a pause is still worth its cost.
const maxResume = 4096

// Replay returns the state that follows from a base and the objects after it.
// The parents of each must be among them, or be the base or covered by it; Sift
// sees to that.
func Replay(base Base, history []*objects.Object, opts Options) (_ *State, err error) {
	work := newEffort(opts.Effort, len(history))
	defer work.catch(&err)
	return replay(base, history, opts, work, map[objects.ID]bool{})
}

// replay makes as many passes as rescissions call for. valid holds the verdicts on checkpoints so far.
func replay(base Base, history []*objects.Object, opts Options, work *effort, valid map[objects.ID]bool) (*State, error) {
	var rs *rescissions
	for {
		var err error
		s := opts.Attested
		if s == nil || rs != nil {
			if s, err = base.open(stored); err != nil {
				return nil, err
			}
		}
		if rs == nil {
			rs = newRescissions(s, base, history, valid)
		}
		pass := opts
		if rs.era = s.tally.Sealed; rs.searching {
			pass = Options{Prefer: opts.Prefer}
		}
		r := &run{Options: pass, covered: &cover{before: base.Snapshot.Covered}, rescissions: rs, effort: work}
		r.covered.since = make([]objects.ID, 0, len(history)+1)
		r.applied(base.Object, base.Object.Time, nil)
		err = s.merge(r, history, false)
		if !rs.searching || !rs.again(err) {
			return s, err
		}
	}
}

// Merge adds objects to s. Either s must have just passed a checkpoint, or they
// must all descend from every head of s; Resumes says whether that is so. After
// an error, which may be ErrReplay, s must be dropped.
func (s *State) Merge(history []*objects.Object, opts Options) (err error) {
	work := newEffort(opts.Effort, len(history))
	defer work.catch(&err)
	return s.merge(&run{Options: opts, effort: work}, history, s.tally.Open > 0)
}

// Resumes reports whether Merge may add history to a state with this tally.
func (t Tally) Resumes(history []*objects.Object) bool {
	if t.Open == 0 {
		return true
	}
	for _, n := range link(history) {
		if len(n.parents) == 0 && (n.Continues || !includes(n.Parents, t.Heads)) {
			return false
		}
	}
	return true
}

func includes(sorted, subset []objects.ID) bool {
	for _, id := range sorted {
		if len(subset) > 0 && subset[0] == id {
			subset = subset[1:]
		}
	}
	return len(subset) == 0
}

// stop ends the run at the next opportunity. An overlay has none to end.
func (s *State) stop(err error) {
	if s.run != nil && s.run.err == nil {
		s.run.err = err
	}
}

func (r *run) prefer(checkpoint *objects.Object) int {
	if r.Prefer == nil {
		return 0
	}
	return r.Prefer(checkpoint.ID)
}

func (r *run) applied(o *objects.Object, at objects.Time, v *Verdict) {
	r.rest--
	if r.covered != nil {
		r.covered.since = append(r.covered.since, o.ID)
	}
	if r.Observe != nil {
		if v == nil {
			v = &Verdict{Status: Live}
		}
		r.Observe(o, at, *v)
	}
}

func (r *run) pause(s *State, final bool) {
	if r.Pause == nil || r.rescissions.ahead() || !final && (r.rest == 0 || r.rest > r.nextPause) {
		return
	}
	r.nextPause = min(maxResume, r.rest/4)
	r.Pause(s, final)
}
