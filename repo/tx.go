package repo

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
)

// Tx is one change to a repository. The objects that it signs are one step of
// history. Its View follows the changes as they are made.
type Tx struct {
	View
	ring *keyring.Ring
	meta meta

	// fresh are the objects that the store does not have yet.
	fresh []*objects.Object
	// rebase is set when the store is to start afresh from another base.
	rebase *rebase
	peers  map[objects.MemberID]peer
	// touched are the members who may have changed, unless everybody may have.
	touched    []objects.MemberID
	allTouched bool
	excluded   []Logged
	report     Report
	desk       *Desk // nil until it is needed

	step objects.ID // the last object signed, while its step can go on
	// signers spares an import of many votes from deriving a voter's key for each.
	signers  map[objects.MemberID]*objects.Signer
	lastGate struct {
		secret keyring.Secret
		signer *objects.Signer
	}
	// wants is how much of a checkpoint the change asks of a keeper.
	wants finality
	// marks says that this folder is to be marked afresh as no copy.
	marks bool
	then  []func() error

	// forgettable is how much there was to forget before the change.
	forgettable int
	// silent says that nobody will read the report.
	silent                        bool
	prepared, tidying, collecting bool
}

// Update runs change, and makes what it did durable unless it fails or this is a
// dry run. change may be called again, if the cache turns out to be damaged.
func (r *Repo) Update(change func(*Tx) error) (*Report, error) {
	if err := r.unlock(); err != nil {
		return nil, err
	}
	var report *Report
	err := r.healing(access{exclusive: true, writes: !r.opts.DryRun}, func(s *session) error {
		if err := r.unlock(); err != nil {
			return err
		}
		t := s.begin()
		report = &t.report
		return t.run(change)
	})
	if err != nil {
		return nil, explain(err)
	}
	return report, nil
}

func (s *session) begin() *Tx {
	t := &Tx{ring: new(keyring.Ring), meta: s.store.meta, peers: map[objects.MemberID]peer{}, signers: map[objects.MemberID]*objects.Signer{}}
	decodeRow(objects.Encode(s.ring), t.ring) // a copy, in case the change fails
	t.session, t.Now, t.cache = s, s.at, over(s.saved, s.saved.index)
	t.State = t.cache.resume()
	t.forgettable = t.State.Tally().Forgettable
	return t
}

func (t *Tx) run(change func(*Tx) error) error {
	before := policy.Open(t.session.saved)
	if err := change(t); err != nil {
		return err
	}
	if err := t.tidy(); err != nil {
		return err
	}
	t.save(false)
	if !t.silent {
		t.compare(before)
	}
	if err := t.keep(); err != nil {
		return err
	}
	for _, then := range t.then {
		if err := then(); err != nil {
			return err
		}
	}
	if t.session.opts.DryRun {
		if t.desk != nil {
			t.desk.tell(before)
		}
		return nil
	}
	if last := t.State.Tally().Checkpoint; last != before.Tally().Checkpoint {
		t.meta.Tip = t.State.Checkpoint(t.State.Circle().Checkpoints)
	}
	return t.commitAll(before)
}

// Then calls read with the circle as the whole change leaves it, just before that is written.
func (t *Tx) Then(read func(*View) error) {
	t.then = append(t.then, func() error { return read(&t.View) })
}

// NextStep ends the step, and reads the clock again, so that one change can write
// what would otherwise be many.
func (t *Tx) NextStep() {
	t.State.EndStep()
	t.step, t.session.at = objects.ID{}, t.session.now()
	t.Now = t.session.at
}

// save takes the state into the draft of the cache.
func (t *Tx) save(final bool) {
	t.cache.save(t.State, t.Now, final)
	t.touched, t.cache.touched = append(t.touched, t.cache.touched...), nil
	t.step = objects.ID{}
}

// Do signs an act for the actor, if the circle's rules allow it, and returns its id.
func (t *Tx) Do(body objects.Body) (objects.ID, error) {
	m, err := t.Actor()
	if err != nil {
		return objects.ID{}, err
	}
	return t.DoAs(m, body)
}

// DoAs is Do for any member whose keys are here.
func (t *Tx) DoAs(m *policy.Member, body objects.Body) (objects.ID, error) {
	m = cmp.Or(t.State.Member(m.ID), m)
	signer := t.signer(m)
	if signer == nil {
		t.noteAct(m.ID, body)
		return objects.ID{}, noKey(m, m.ID == t.meta.Self)
	}
	o, err := t.sign(m.ID, signer, t.seconding(m.ID, body))
	if err != nil {
		return objects.ID{}, err
	}
	return o.ID, nil
}

// allowed asks the rules whether the member may sign body, and changes nothing.
func (t *Tx) allowed(m *policy.Member, body objects.Body) error {
	_, err := t.State.Term(t.header(m.ID, m.Key().Keys.Sign), body)
	return err
}

func (t *Tx) header(author objects.MemberID, key objects.SigningKey) objects.Header {
	h := objects.Header{
		Circle: t.meta.Circle, Author: author, Key: key,
		Time: policy.Stamp(t.State.Circle().Policy.Tier, t.Now), Parents: t.State.Tally().Heads,
	}
	h.Continues = len(h.Parents) == 1 && h.Parents[0] == t.step
	_, _ = rand.Read(h.Salt[:]) // it never fails
	return h
}

// sign is the one way by which an act made here enters history.
func (t *Tx) sign(author objects.MemberID, signer *objects.Signer, body objects.Body) (*objects.Object, error) {
	if err := t.prepare(); err != nil {
		return nil, err
	}
	t.noteAct(author, body)
	h := t.header(author, signer.Key())
	var err error
	if h.Term, err = t.State.Term(h, body); err != nil {
		return nil, err
	}
	o, err := objects.Sign(h, body, signer)
	if err != nil {
		return nil, objects.ClassUsage.Errorf("%w", err).WithHint("nothing was changed")
	}
	if err = t.State.Append(o); errors.Is(err, policy.ErrReplay) {
		t.fresh = append(t.fresh, o)
		err = t.replayAll()
	} else if err == nil {
		t.added(o)
		t.step = o.ID
	}
	if err == nil && !t.tidying {
		t.report.signed(t.State, o)
	}
	return o, err
}

// added notes an object that was made here, and that the state has taken.
func (t *Tx) added(o *objects.Object) {
	t.fresh = append(t.fresh, o)
	t.cache.note(o.ID)
	t.cache.index.Objects++
	t.cache.index.Latest = max(t.cache.index.Latest, o.Time)
}

// prepare makes history fit to be built on.
func (t *Tx) prepare() error {
	if t.prepared {
		return nil
	}
	t.prepared = true
	for len(t.State.Tally().Heads) > objects.MaxParents {
		if err := t.joinHeads(); err != nil {
			return err
		}
	}
	if keeper := t.keeper(); keeper != nil && t.State.Circle().Clock > t.Now+policy.Leeway && t.State.Circle().Policy.Tier != objects.Full {
		// The clock was ahead when history was last erased, and has been put right.
		return t.seal(keeper)
	}
	return nil
}

// joinHeads makes one head of each run of as many as an object can have as parents.
func (t *Tx) joinHeads() error {
	m, err := t.Actor()
	if err != nil {
		return err
	}
	signer := t.signer(m)
	if signer == nil {
		return noKey(m, m.ID == t.meta.Self)
	}
	h := t.header(m.ID, signer.Key())
	for h.Parents = range slices.Chunk(h.Parents, objects.MaxParents) {
		if len(h.Parents) < objects.MaxParents {
			break
		}
		o, err := objects.Sign(h, &objects.Merge{}, signer)
		if err != nil {
			return err
		}
		t.fresh = append(t.fresh, o)
	}
	return t.replayAll()
}

// since returns the base, less the state in its snapshot, and every object after it, as the change leaves them.
func (t *Tx) since() (policy.Base, []*objects.Object) {
	if t.rebase != nil {
		return t.rebase.base, slices.Clip(t.fresh)
	}
	store := t.session.store
	return policy.Base{Object: store.root(), Snapshot: policy.Snapshot{Covered: store.covered()}}, append(store.objects(historyPrefix), t.fresh...)
}

// history is since with the whole base, and how many retained objects there are.
func (t *Tx) history() (policy.Base, []*objects.Object, int) {
	base, history := t.since()
	if t.rebase != nil {
		return base, history, len(t.rebase.retained)
	}
	return t.session.store.base(), history, t.session.saved.index.Objects - 1 - (len(history) - len(t.fresh))
}

// replayAll recomputes the state from the base.
func (t *Tx) replayAll() error {
	m := t.session.newMerge()
	m.theirs, m.adopt = t.chain(), true
	if err := m.replay(t.history()); err != nil {
		return err
	}
	t.take(m)
	return nil
}

// take continues the change from the result of a merge.
func (t *Tx) take(m *merge) {
	t.cache, t.State, t.step, t.excluded = m.draft, m.state, objects.ID{}, append(t.excluded, m.excluded...)
	t.allTouched = t.allTouched || m.draft.under == nil
	if m.sealed != nil && (!t.session.opts.KeepHistory || t.collecting) {
		t.erase(*m.sealed, m.retained, m.history)
	}
}

func (t *Tx) ringChanged() bool {
	return !bytes.Equal(objects.Encode(t.ring), objects.Encode(t.session.ring))
}
