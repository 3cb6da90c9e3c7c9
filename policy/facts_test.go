package policy_test

import (
	"fmt"
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/policy"
)

// expect checks facts, divided by ";", about the story so far. A fact is a subject and what holds of it:
//
//	M out|in|waiting|halted|active|suspended|keeper|seed|owner|…|S0|…
//	M >N >X   M's live votes are exactly these; "M >" for none
//	M <N      N is M's inviter; "M <" for nobody
//	label live|void|rejected
//	key fit|unfit
func (st *story) expect(facts string) *story {
	st.t.Helper()
	st.check(st.state(), facts)
	return st
}

func (st *story) check(s *policy.State, facts string) {
	st.t.Helper()
	for fact := range strings.SplitSeq(facts, ";") {
		words := strings.Fields(fact)
		got := st.truths(s, words[0])
		votes := func(word string) bool { return word[0] == '>' }
		if slices.ContainsFunc(words[1:], func(word string) bool { return !slices.Contains(got, word) }) ||
			slices.ContainsFunc(words, votes) && slices.ContainsFunc(got, func(word string) bool { return votes(word) && !slices.Contains(words, word) }) {
			st.t.Fatalf("want %s, but %s is %v", strings.TrimSpace(fact), words[0], got)
		}
	}
}

func (st *story) truths(s *policy.State, subject string) []string {
	if _, fit := s.Epoch(); subject == "key" {
		return []string{map[bool]string{true: "fit", false: "unfit"}[fit]}
	}
	if o := st.labels[subject]; o != nil {
		return []string{s.Verdict(o.ID).Status.String(), s.Verdict(o.ID).Reason}
	}
	id, known := st.ids[subject]
	m := s.Member(id)
	switch {
	case !known:
		st.t.Fatalf("nothing is called %s", subject)
	case m == nil:
		return []string{"out"}
	case m.Waiting:
		return []string{"waiting"}
	}
	standing, _ := s.Graph().State(m.Node, int64(st.now))
	truths := []string{"in", m.Role.String(), standing.String()}
	for word, holds := range map[string]bool{
		"halted": m.Halted, "suspended": m.Suspended, "active": !m.Halted && !m.Suspended, "contested": m.Contested,
		"keeper": s.Circle().Keeper == id, "seed": m.Seed, ">": m.Votes == nil,
		"<": m.Inviter.IsZero(), "<" + s.Name(m.Inviter): !m.Inviter.IsZero(),
	} {
		if holds {
			truths = append(truths, word)
		}
	}
	for _, v := range m.Votes {
		truths = append(truths, ">"+s.Name(v.Target))
	}
	return truths
}

// because checks the reason why an object does not count.
func (st *story) because(label, want string) *story {
	st.t.Helper()
	if got := st.state().Verdict(st.labels[label].ID).Reason; !strings.Contains(got, want) {
		st.t.Fatalf("the reason for %s is %q, want %q in it", label, got, want)
	}
	return st
}

// everyOrder hands the story's objects to a replica one by one, in every order,
// and requires the facts and one state at the end. The replica erases what it can.
func (st *story) everyOrder(facts string) {
	st.t.Helper()
	for _, o := range st.all {
		st.now = max(st.now, o.Time)
	}
	whole := st.rebuild(st.all)
	st.check(whole, facts)
	want := fingerprint(whole, st.now)
	start, err := newReplica(st.base)
	st.must(err)
	st.must(start.receive(st.now, st.all[:st.cast]...))
	// Orders that differ only in what arrived while it had to wait end alike, and are followed once.
	tried := map[string]bool{}
	var deliver func(r replica, applied string, rest []*objects.Object)
	deliver = func(r replica, applied string, rest []*objects.Object) {
		if key := fmt.Sprint(applied, fresh(rest, start)); tried[key] {
			return
		} else if tried[key] = true; len(rest) == 0 {
			if got := fingerprint(r.state(), st.now); got != want || len(r.waiting) > 0 {
				st.t.Fatalf("one order of arrival gives\n%s\nwith %d waiting, and a rebuild\n%s", got, len(r.waiting), want)
			}
		}
		for i, o := range rest {
			next, path := r, applied
			st.must(next.receive(st.now, o))
			if len(next.waiting) <= len(r.waiting) {
				path += fmt.Sprint(fresh(next.log, r))
			}
			st.must(next.erase())
			deliver(next, path, slices.Delete(slices.Clone(rest), i, i+1))
		}
	}
	deliver(start, "", st.all[st.cast:])
}

// fingerprint spells out all that two replicas with the same objects must share.
func fingerprint(s *policy.State, now objects.Time) string {
	text := fmt.Sprintf("digest %s\nsnapshot %s\ntally %v\n", s.Digest(now), s.Snapshot(s.Circle().Clock, nil).Hash(), s.Tally())
	for id, v := range s.Excluded() {
		text += fmt.Sprintln(id.Short(), v.Kind, v.Status, v.Reason)
	}
	return text
}

// fresh names the objects of a log that r has not applied.
func fresh(log []*objects.Object, r replica) (ids []string) {
	for _, o := range log {
		if !r.applied(o.ID) {
			ids = append(ids, o.ID.Short())
		}
	}
	return ids
}
