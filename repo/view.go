package repo

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/policy"
)

// View is a circle at one moment. It must not be used after the function that it was given to returns.
type View struct {
	State *policy.State
	Now   objects.Time

	session *session
	cache   *draft
}

func (s *session) view() *View {
	return &View{State: policy.Open(s.saved), Now: s.at, session: s, cache: s.saved}
}

// Self returns the id of the member who founded or joined in this repository.
// They may have been removed since.
func (v *View) Self() objects.MemberID { return v.session.store.meta.Self }

// Actor returns the member to act for: the one that Options.As names, or else Self.
func (v *View) Actor() (*policy.Member, error) {
	if as := v.session.opts.As; as != "" {
		return v.State.Find(as)
	}
	if m := v.State.Member(v.Self()); m != nil {
		return m, nil
	}
	if v.Self().IsZero() {
		return nil, objects.ClassNoKey.Errorf("this repository is nobody's: it was imported without keys").
			WithHint("`trustctl key restore FILE` makes it yours")
	}
	if v.cache.index.Wake != 0 {
		return nil, objects.ClassRefused.Errorf("you are not a member as of %s, which is what this computer's clock says", v.Now).
			WithHint("later history is waiting: check the clock")
	}
	return nil, objects.ClassRefused.Errorf("you are no longer a member of %s", v.State.Circle().Name).
		WithHint("what is here can still be read; to come back, ask for a new invitation")
}

// Objects counts the stored objects, and those of them that are deferred.
func (v *View) Objects() (stored, deferred int) { return v.cache.index.Objects, v.cache.index.Deferred }

// Earliest returns the first time for which the state is known, and whether history before it is erased.
func (v *View) Earliest() (t objects.Time, erased bool) {
	base := v.session.store.root()
	return base.Time, base.Body.Kind() == objects.KindCheckpoint
}

// At returns the circle as it was, or as it will be if nothing happens, at a time.
func (v *View) At(t objects.Time) (*View, error) {
	then := *v
	if then.Now = t; t >= v.State.Circle().Clock {
		return &then, nil
	}
	if earliest, erased := v.Earliest(); t < earliest && erased {
		return nil, objects.ClassDamaged.Errorf("history before %s is erased, as the privacy tier (%s) asks", earliest, policy.DescribeTier(v.State.Circle().Policy.Tier)).
			WithHint("--at %s is the earliest that works; `trustctl policy set --policy accountable --ledger full` keeps history from then on", earliest)
	} else if t < earliest {
		return nil, objects.ClassUsage.Errorf("the circle did not exist at %s", t).WithHint("--at %s is the earliest that works", earliest)
	}
	var err error
	then.State, _, err = v.replay(policy.Options{Until: t})
	return &then, err
}

// replay recomputes the state from the store, along the same checkpoints. It returns the deferred objects too.
func (v *View) replay(opts policy.Options) (*policy.State, []Logged, error) {
	base, history := v.session.store.base(), v.session.store.objects(historyPrefix)
	ready, waiting := sift(base, history, v.session.at)
	chain := v.chain()
	opts.Prefer = func(id objects.ID) int {
		if chain[id] {
			return 0
		}
		return -1
	}
	var deferred []Logged
	for _, o := range history {
		if reason, ok := waiting[o.ID]; ok {
			deferred = append(deferred, Logged{Object: o, Effective: o.Time, Status: policy.Deferred, Reason: reason})
		}
	}
	slices.SortStableFunc(deferred, func(a, b Logged) int { return int(a.Effective - b.Effective) })
	state, err := policy.Replay(base, ready, opts)
	return state, deferred, err
}

// chain returns the checkpoints that the replica follows.
func (v *View) chain() map[objects.ID]bool {
	s, chain := policy.Open(v.cache), map[objects.ID]bool{}
	for n := range s.Circle().Checkpoints {
		chain[s.Checkpoint(n+1)] = true
	}
	return chain
}

// Logged is a stored object, with what became of it.
type Logged struct {
	Object    *objects.Object
	Effective objects.Time
	Status    policy.Status
	Reason    string // why it is not live
}

// Log returns the base and every stored object after it, in order, with the deferred ones last.
func (v *View) Log() ([]Logged, error) {
	var log []Logged
	_, deferred, err := v.replay(policy.Options{Observe: func(o *objects.Object, at objects.Time, verdict policy.Verdict) {
		log = append(log, Logged{Object: o, Effective: at, Status: verdict.Status, Reason: verdict.Reason})
	}})
	return append(log, deferred...), err
}

// Deferred returns the objects that wait, by date.
func (v *View) Deferred() (list []Logged) {
	for id, reason := range v.cache.waiting() {
		if o := v.session.store.object(id); o != nil {
			list = append(list, Logged{Object: o, Effective: o.Time, Status: policy.Deferred, Reason: reason})
		}
	}
	slices.SortFunc(list, func(a, b Logged) int {
		return cmp.Or(cmp.Compare(a.Effective, b.Effective), a.Object.ID.Compare(b.Object.ID))
	})
	return list
}

// Object returns the stored object whose id begins with prefix.
func (v *View) Object(prefix string) (Logged, error) {
	store := v.session.store
	ids := []objects.ID{store.root().ID}
	for _, kind := range []byte{retainedPrefix, historyPrefix} {
		for key := range store.db.Scan(kind) {
			ids = append(ids, objects.ID(key[1:]))
		}
	}
	id, err := Match("object", prefix, slices.Values(ids))
	if err != nil {
		if _, erased := Match("object", prefix, store.covered().All()); erased == nil && id.IsZero() {
			err = objects.ClassDamaged.Errorf("the object %s has been erased, as the circle's privacy tier asks", prefix).
				WithHint("`trustctl policy set --policy accountable --ledger full` keeps history from then on")
		}
		return Logged{}, err
	}
	o, verdict := store.object(id), v.State.Verdict(id)
	if reason, waits := v.cache.waiting()[id]; waits {
		verdict = policy.Verdict{Status: policy.Deferred, Reason: reason}
	}
	return Logged{Object: o, Effective: o.Time, Status: verdict.Status, Reason: verdict.Reason}, nil
}

// Match returns the one id that begins with prefix. what names the ids in the error.
func Match(what, prefix string, ids iter.Seq[objects.ID]) (objects.ID, error) {
	prefix = strings.ToLower(prefix)
	if len(prefix) < 4 || strings.Trim(prefix, "0123456789abcdef") != "" {
		return objects.ID{}, objects.ClassUsage.Errorf("%q is not an id", prefix).WithHint("give at least its first four characters, from 0-9 and a-f")
	}
	var matches []objects.ID
	for id := range ids {
		if strings.HasPrefix(id.String(), prefix) {
			matches = append(matches, id)
		}
	}
	switch len(matches) {
	case 0:
		return objects.ID{}, objects.ClassUsage.Errorf("no %s has an id that begins with %s", what, prefix).WithHint("check the id, or import a newer bundle")
	case 1:
		return matches[0], nil
	}
	return objects.ID{}, objects.ClassUsage.Errorf("%s is ambiguous: it may be %s", prefix, fmt.Sprint(matches[:min(len(matches), 5)])).WithHint("give more of the id")
}
