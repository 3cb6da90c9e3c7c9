package repo

import (
	"cmp"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/trust"
)

// Report says what a change did, in people's terms. Its lists are sorted by name.
type Report struct {
	// Objects are the acts that were signed here on request.
	Objects []objects.ID
	// Proposals are those acts, or proposals that they approved, that await more signers.
	Proposals []Proposal

	Members  []MemberChange
	Standing []StandingChange
	Cast     []Ballot   // votes that are live now, and were not
	Ended    []Ballot   // the reverse
	Amended  *Amendment // nil unless a parameter or the keeper has changed
	// Lost are acts of the members here that counted, and Refused those that have just arrived.
	Lost, Refused []Loss
	// Displaced says that the repository's own member has got keys that are not here.
	Displaced  bool
	Deferred   int  // objects that wait, after the change
	Out        bool // the repository's own member has been removed
	Checkpoint bool // this repository signed one
	Erased     int  // objects

	Groups []GroupNews // after an import
	// Content and ContentErased count versions whose content has come, or gone.
	Content, ContentErased int
	// Copies counts the private memories that a leaver has kept of their own work.
	Copies int

	proposed []objects.ID
}

// Amendment is a change of policy or keeper. A keeper's name is empty if there is none.
type Amendment struct {
	Before, After             objects.Policy
	KeeperBefore, KeeperAfter string
}

// MemberChange is a member who is not as they were. Before is nil for one who
// has joined, and After for one who has gone.
type MemberChange struct {
	Name          string
	Before, After *policy.Member
	// Inviter names After's inviter, if there is one.
	Inviter string
}

// StandingChange is a member's move from one state to another.
type StandingChange struct {
	Name       string
	From, To   trust.State
	GraceUntil objects.Time // 0 unless To is S2
}

// Ballot names the two ends of a vote.
type Ballot struct{ Voter, Target string }

func (r *Report) signed(s *policy.State, o *objects.Object) {
	r.Objects = append(r.Objects, o.ID)
	if b, ok := o.Body.(*objects.Approve); ok {
		r.proposed = append(r.proposed, b.Proposal)
	} else if s.Proposal(o.ID) != nil {
		r.proposed = append(r.proposed, o.ID)
	}
}

// compare fills in the report. Commands, imports and dry runs all learn what they did from here.
func (t *Tx) compare(before *policy.State) {
	r, after := &t.report, t.State
	if t.allTouched {
		for _, s := range []*policy.State{before, after} {
			for m := range s.Members() {
				t.touched = append(t.touched, m.ID)
			}
		}
	}
	slices.SortFunc(t.touched, objects.MemberID.Compare)
	for _, id := range slices.Compact(t.touched) {
		r.compareMember(before, after, id, t.Now)
	}
	slices.SortStableFunc(r.Members, func(a, b MemberChange) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortStableFunc(r.Standing, func(a, b StandingChange) int { return cmp.Compare(a.Name, b.Name) })
	for _, ballots := range [][]Ballot{r.Cast, r.Ended} {
		slices.SortFunc(ballots, func(a, b Ballot) int {
			if a.Voter != b.Voter {
				return cmp.Compare(a.Voter, b.Voter)
			}
			return cmp.Compare(a.Target, b.Target)
		})
	}
	if a := (Amendment{before.Circle().Policy, after.Circle().Policy, keeperOf(before), keeperOf(after)}); a.Before != a.After || a.KeeperBefore != a.KeeperAfter {
		r.Amended = &a
	}
	if was, is := before.Member(t.meta.Self), after.Member(t.meta.Self); was != nil && is != nil {
		r.Displaced = was.Key().Keys != is.Key().Keys && !t.Holds(is)
	}
	r.Deferred = t.cache.index.Deferred
	r.Out = before.Member(t.meta.Self) != nil && after.Member(t.meta.Self) == nil
	if r.proposed != nil {
		r.Proposals = slices.DeleteFunc(t.Proposals(), func(p Proposal) bool { return !slices.Contains(r.proposed, p.ID) })
	}
	t.findLosses(before)
}

func keeperOf(s *policy.State) string {
	if m := s.Member(s.Circle().Keeper); m != nil {
		return m.Name
	}
	return ""
}

func (r *Report) compareMember(before, after *policy.State, id objects.MemberID, now objects.Time) {
	was, is := before.Member(id), after.Member(id)
	if was == nil && is == nil {
		return
	}
	name := cmp.Or(is, was).Name
	if was == nil || is == nil || differ(was, is) {
		change := MemberChange{Name: name, Before: was, After: is}
		if is != nil && !is.Inviter.IsZero() {
			change.Inviter = after.Name(is.Inviter)
		}
		r.Members = append(r.Members, change)
	}
	r.Cast, r.Ended = appendVotes(r.Cast, after, is, was), appendVotes(r.Ended, before, was, is)
	if is == nil || is.Waiting {
		return
	}
	from := trust.S0
	if was != nil && !was.Waiting {
		from, _ = before.Graph().State(was.Node, int64(now))
	}
	if to, until := after.Graph().State(is.Node, int64(now)); to != from {
		r.Standing = append(r.Standing, StandingChange{Name: name, From: from, To: to, GraceUntil: objects.Time(until)})
	}
}

func differ(a, b *policy.Member) bool {
	return a.Role != b.Role || a.Inviter != b.Inviter || a.Seed != b.Seed || a.Region != b.Region || a.Halted != b.Halted ||
		a.Suspended != b.Suspended || a.Waiting != b.Waiting || a.Key().Keys != b.Key().Keys
}

// appendVotes adds the votes that m has in s, and other lacks.
func appendVotes(list []Ballot, s *policy.State, m, other *policy.Member) []Ballot {
	if m == nil {
		return list
	}
	for _, v := range m.Votes {
		if other == nil || !slices.ContainsFunc(other.Votes, func(w policy.Vote) bool { return w.Target == v.Target }) {
			list = append(list, Ballot{Voter: m.Name, Target: s.Name(v.Target)})
		}
	}
	return list
}
