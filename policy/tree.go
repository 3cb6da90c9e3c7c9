package policy

import (
	"slices"

	"trustctl/objects"
)

// Depth counts the inviters above a member.
func (s *State) Depth(id objects.MemberID) int {
	depth := 0
	for m := s.Member(id); !m.Inviter.IsZero(); m = s.Member(m.Inviter) {
		depth++
	}
	return depth
}

// inviteTree lists each inviter's invitees, in the order of their ids.
func (s *State) inviteTree() map[objects.MemberID][]objects.MemberID {
	tree := map[objects.MemberID][]objects.MemberID{}
	for id, m := range s.members.unordered {
		if !m.Inviter.IsZero() {
			tree[m.Inviter] = append(tree[m.Inviter], id)
		}
	}
	for _, invitees := range tree {
		slices.SortFunc(invitees, objects.MemberID.Compare)
	}
	return tree
}

// withSubtrees returns the roots and everyone below them, but for admins and
// owners, who shield their own subtrees too.
func (s *State) withSubtrees(roots ...objects.MemberID) []objects.MemberID {
	if !slices.ContainsFunc(roots, func(id objects.MemberID) bool { return s.Member(id).Invitees > 0 }) {
		return roots
	}
	tree, all := s.inviteTree(), slices.Clone(roots)
	for i := 0; i < len(all); i++ {
		for _, id := range tree[all[i]] {
			if s.Member(id).Role < objects.Admin {
				all = append(all, id)
			}
		}
	}
	return all
}

// setInviter moves a member in the tree. One who would end up below themselves is orphaned.
func (s *State) setInviter(id, inviter objects.MemberID) {
	if s.Member(id).Invitees > 0 || id == inviter {
		for above := s.Member(inviter); above != nil; above = s.Member(above.Inviter) {
			if above.ID == id {
				inviter = objects.MemberID{}
			}
		}
	}
	if old := s.Member(id).Inviter; !old.IsZero() {
		s.members.edit(old).Invitees--
	}
	if !inviter.IsZero() {
		s.members.edit(inviter).Invitees++
	}
	s.members.edit(id).Inviter = inviter
}

// heir returns who takes over the invitees of a member who goes.
func (s *State) heir(leaver objects.MemberID) objects.MemberID {
	if s.circle.Policy.Prune != objects.Reassign {
		return objects.MemberID{}
	}
	if founder := s.circle.Founder; !founder.IsZero() && founder != leaver {
		return founder
	}
	for _, id := range s.officersBySeniority() {
		if id != leaver && s.Member(id).Role == objects.Owner {
			return id
		}
	}
	return objects.MemberID{}
}
