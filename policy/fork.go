package policy

import (
	"slices"

	"trustctl/objects"
)

// Fork says how a new circle differs from the one that it starts from.
type Fork struct {
	Name    string
	Founder objects.MemberID
	// Keys are the founder's present keys, which may be newer than the state.
	Keys   objects.Keys
	Owners []objects.MemberID // if none, the founder
	Drop   []objects.MemberID
	Time   objects.Time
	// At is the time of the state. Successors are the keys that rotations have put in
	// the place of others since: who has claimed their keys meanwhile keeps those.
	At         objects.Time
	Successors map[objects.SigningKey]objects.NewKeys
}

// Fork returns the snapshot from which a new circle starts. The founder is its
// keeper, and earlier owners who are not named become members. s must be dropped.
func (s *State) Fork(f Fork) (Snapshot, error) {
	if f.Owners == nil {
		f.Owners = []objects.MemberID{f.Founder}
	}
	for _, id := range with(f.Owners, f.Founder) {
		if _, denial := s.present(id); denial != nil || slices.Contains(f.Drop, id) {
			return Snapshot{}, unfit("%s must be a member of the new circle, to found or own it", s.Name(id)).
				hint("choose another time, or do not drop them")
		}
	}
	s.circle.Clock = max(s.circle.Clock, f.Time)
	for _, id := range s.tally.Owners {
		s.members.edit(id).Role = objects.Member
		s.listOfficer(id, objects.Member)
	}
	for _, id := range f.Owners {
		m := s.members.edit(id)
		m.promote(objects.Owner, objects.ID{})
		s.suspend(m, false)
		s.listOfficer(id, objects.Owner)
	}
	for m := range s.Members() {
		if m.Waiting || slices.Contains(f.Drop, m.ID) {
			s.remove(m.ID, objects.MemberID{}, objects.ID{})
		} else if m.Unclaimed() {
			s.claimKeys(s.members.edit(m.ID), f.Successors)
		}
	}
	founder := s.members.edit(f.Founder)
	if founder.Halted, founder.Contested = false, false; founder.Holds(f.Keys.Sign) {
		founder.Keys = founder.Keys[:founder.generation(f.Keys.Sign)+1] // any later ones are somebody else's
	} else {
		founder.Keys = with(founder.Keys, Key{Keys: f.Keys, Since: s.circle.Clock})
		s.doubtEverywhere(f.Founder)
	}
	s.graph.EndStep(int64(s.circle.Clock))
	s.circle = Circle{Name: f.Name, Policy: s.circle.Policy, Keeper: f.Founder, Forked: true, Clock: s.circle.Clock, Admissions: s.circle.Admissions}
	s.circle.From, s.circle.ForkedAt = s.tally.ID, f.At
	if !s.anonymous() {
		s.circle.Founder = f.Founder
	}
	return Snapshot{State: s.encode(true)}, nil
}

// claimKeys follows the rotations by which m later made their keys their own.
func (s *State) claimKeys(m *Member, successors map[objects.SigningKey]objects.NewKeys) {
	for m.Unclaimed() {
		next, ok := successors[m.Key().Keys.Sign]
		if !ok || m.Holds(next.Keys.Sign) {
			return
		}
		m.Keys = with(m.Keys, s.newKey(next, nil))
	}
}

// inheritMember cuts a member's ties to objects, which are valid only in the old circle.
func inheritMember(_ *State, m Member) *Member {
	m.Votes, m.Keys, m.Postage = slices.Clone(m.Votes), slices.Clone(m.Keys), Account{}
	for i := range m.Votes {
		m.Votes[i].Object = objects.ID{}
	}
	for i := range m.Keys {
		m.Keys[i].Proof = nil
	}
	return &m
}
