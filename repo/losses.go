package repo

import (
	"cmp"
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/policy"
)

// Loss is an act that has turned out not to count.
type Loss struct {
	Author string
	Own    bool // by the repository's own member
	Action string
	Status policy.Status
	Reason string
}

// findLosses lists the acts of the members here that counted before and now do
// not, and the acts that have arrived and do not count.
func (t *Tx) findLosses(before *policy.State) {
	told, r := map[objects.ID]bool{}, &t.report
	for _, x := range t.excluded {
		o := x.Object
		if kind := o.Body.Kind(); told[o.ID] || kind == 0 || Housekeeping(kind) || kind == objects.KindGroupKeys {
			continue
		}
		told[o.ID] = true
		// Somebody whose leaving does not count was no member before.
		author := cmp.Or(before.Member(o.Author), t.State.Member(o.Author))
		switch {
		case !t.session.store.has(o.ID):
			// The news of members tells of an admission that only waits.
			if o.Body.Kind() != objects.KindAdmit || t.State.Member(o.Admitted()) == nil {
				r.Refused = append(r.Refused, t.loss(before, x))
			}
		case author != nil && before.Verdict(o.ID).Status == policy.Live && (author.ID == t.meta.Self || t.Holds(author)):
			r.Lost = append(r.Lost, t.loss(before, x))
		}
	}
	if t.rebase != nil {
		t.inferLosses(before, told)
	}
}

func (t *Tx) loss(before *policy.State, x Logged) Loss {
	o := x.Object
	// Each state knows the names that the other has lost.
	named := func(text string) string {
		for _, c := range t.report.Members {
			if (c.Before == nil || c.After == nil) && strings.Contains(text, "#") {
				text = strings.ReplaceAll(text, "#"+cmp.Or(c.Before, c.After).ID.Short(), c.Name)
			}
		}
		return text
	}
	return Loss{
		Author: named(t.State.Name(o.Author)), Own: o.Author == t.meta.Self && !o.Author.IsZero(),
		Action: named(before.Describe(o.Body)), Status: x.Status, Reason: named(x.Reason),
	}
}

// inferLosses finds the member's own acts that a snapshot covers, and shows no sign of.
// Their verdicts are erased with the history that led to them.
func (t *Tx) inferLosses(before *policy.State, told map[objects.ID]bool) {
	me := t.State.Member(t.meta.Self)
	if me == nil {
		return
	}
	for _, o := range t.session.store.objects(historyPrefix) {
		if o.Author != me.ID || told[o.ID] || !t.rebase.base.Snapshot.Covered.Has(o.ID) || !shows(before, o) || shows(t.State, o) {
			continue
		}
		reason := "it was overruled or undone in history that the circle has since erased"
		switch kind, denial := o.Body.Kind(), t.State.May(me.ID, policy.Cast); {
		case kind == objects.KindLeave && slices.Equal(t.State.Tally().Owners, []objects.MemberID{me.ID}):
			reason = me.Name + " is the last owner, and a circle needs one"
		case denial != nil:
			reason = denial.Error()
		}
		if vote, ok := o.Body.(*objects.Vote); !ok || t.State.Member(vote.Target) != nil {
			t.report.Lost = append(t.report.Lost, t.loss(before, Logged{Object: o, Status: policy.Void, Reason: reason}))
		}
	}
}

// shows reports whether a state bears the mark of an act. It is false for the kinds that leave none.
func shows(s *policy.State, o *objects.Object) bool {
	author := s.Member(o.Author)
	switch b := o.Body.(type) {
	case *objects.Vote:
		return author != nil && slices.ContainsFunc(author.Votes, func(v policy.Vote) bool { return v.Target == b.Target })
	case *objects.Rotate:
		return author != nil && author.Holds(b.Keys.Keys.Sign)
	case *objects.Leave:
		return author == nil
	case *objects.Prune:
		return s.Member(b.Target) == nil
	case *objects.Halt:
		m := s.Member(b.Target)
		return m == nil || m.Halted || slices.ContainsFunc(m.Keys, func(k policy.Key) bool { return k.Recovered && k.Since >= o.Time })
	}
	return false
}
