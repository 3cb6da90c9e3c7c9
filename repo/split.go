package repo

import (
	"cmp"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// Split says how a fork differs from the circle that it left, as this repository
// knows that. Its lists are sorted.
type Split struct {
	Circle, From string
	At           objects.Time
	// Name is the member whose repository the fork's is, or will be.
	Name string
	// By is who forked. If Handed is set, they are only the keeper whom the fork
	// has named since, and it no longer records who forked.
	By     string
	Handed bool
	// Doubt says why By's signature may not be theirs, or is empty.
	Doubt string

	Members                int
	Owners, Dropped, Added []string
	// Invited have yet to join, so whoever invited them could read the fork's bundles.
	Invited []string
	// Halted are halted in the fork, and Unhalted only here.
	Halted, Unhalted []string
	// Roles are those who have another role, and Rekeyed those whose keys do not
	// follow from any that are known here.
	Roles       []MemberChange
	Rekeyed     []string
	Readers     []Reader // of private groups in the fork, who are none here
	Cast, Ended []Ballot
	Standing    []StandingChange
	Seeds       []string // nil if they are the same
	Policy      bool     // a parameter differs
}

// split compares v with a fork's state. root is the object that the fork's history starts from.
func (v *View) split(fork *policy.State, root *objects.Object, self objects.MemberID) *Split {
	circle := fork.Circle()
	s := &Split{
		Circle: circle.Name, From: v.State.Circle().Name, At: circle.ForkedAt, Name: fork.Name(self),
		Members: fork.Tally().Members, Policy: circle.Policy != v.State.Circle().Policy,
	}
	var r Report
	for m := range v.State.Members() {
		if fork.Member(m.ID) == nil {
			r.compareMember(v.State, fork, m.ID, v.Now)
		}
	}
	for m := range fork.Members() {
		r.compareMember(v.State, fork, m.ID, v.Now)
		s.Owners, s.Halted = appendIf(s.Owners, m.Role == objects.Owner, m.Name), appendIf(s.Halted, m.Halted, m.Name)
		s.Seeds = appendIf(s.Seeds, m.Seed, m.Name)
		s.Invited = appendIf(s.Invited, m.Key().Origin == objects.Invited && m.Reads(v.Now), m.Name)
	}
	slices.SortFunc(r.Members, func(a, b MemberChange) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortFunc(r.Standing, func(a, b StandingChange) int { return cmp.Compare(a.Name, b.Name) })
	for _, c := range r.Members {
		s.Dropped, s.Added = appendIf(s.Dropped, c.After == nil, c.Name), appendIf(s.Added, c.Before == nil, c.Name)
		if c.Before != nil && c.After != nil {
			s.Roles = appendIf(s.Roles, c.Before.Role != c.After.Role, c)
			s.Unhalted = appendIf(s.Unhalted, c.Before.Halted && !c.After.Halted, c.Name)
			s.Rekeyed = appendIf(s.Rekeyed, trace(c.Before, c.After, c.After.Key().Keys.Sign) < 0, c.Name)
		}
	}
	seed := func(m *policy.Member) bool { return m != nil && m.Seed }
	if !slices.ContainsFunc(r.Members, func(c MemberChange) bool { return seed(c.Before) != seed(c.After) }) {
		s.Seeds = nil
	} else if s.Seeds == nil {
		s.Seeds = []string{}
	}
	for _, names := range [][]string{s.Owners, s.Halted, s.Seeds, s.Invited} {
		slices.Sort(names)
	}
	for _, ballots := range [][]Ballot{r.Cast, r.Ended} {
		slices.SortFunc(ballots, func(a, b Ballot) int { return cmp.Or(cmp.Compare(a.Voter, b.Voter), cmp.Compare(a.Target, b.Target)) })
	}
	s.Cast, s.Ended, s.Standing = r.Cast, r.Ended, r.Standing
	s.Readers = newReaders(v.State, fork)
	s.vouch(v.State.Member(root.Author), fork, root)
	return s
}

func appendIf[T any](list []T, wanted bool, item T) []T {
	if wanted {
		return append(list, item)
	}
	return list
}

// vouch names the signer of root, and checks their key against known, who they are here.
func (s *Split) vouch(known *policy.Member, fork *policy.State, root *objects.Object) {
	if known == nil {
		s.By, s.Doubt = fork.Name(root.Author), "they are not a member, as far as this repository knows"
		return
	}
	s.By = known.Name
	switch i := trace(known, fork.Member(root.Author), root.Key); {
	case i < 0:
		s.Doubt = "it is signed with a key that this repository does not know as theirs"
	case slices.ContainsFunc(known.Keys[i+1:], func(k policy.Key) bool { return k.Recovered }):
		s.Doubt = "it is signed with a key that a recovery has replaced here"
	case known.Halted:
		s.Doubt = "they are halted here, so their key may be stolen"
	}
}

// trace returns which of known's keys leads to key by the rotations that later signed, or -1.
func trace(known, later *policy.Member, key objects.SigningKey) int {
	if later == nil {
		return slices.IndexFunc(known.Keys, signs(key))
	}
	for i := slices.IndexFunc(later.Keys, signs(key)); i >= 0; i-- {
		k := later.Keys[i]
		if at := slices.IndexFunc(known.Keys, func(old policy.Key) bool { return old.Keys == k.Keys }); at >= 0 || k.Proof == nil || k.Recovered {
			return at
		}
	}
	return -1
}
