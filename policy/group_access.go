package policy

import (
	"slices"

	"trustctl/objects"
)

// Access is a member's place in a group.
type Access struct {
	Role objects.GroupRole
	// From is the group whose grant gives the role, or nil. Named says that the
	// grant is for this member, and not a default one.
	From  *Group
	Named bool
	// Dormant says that no reader of a private group has vouched for the member's
	// keys since they were recovered. The role then gives nothing.
	Dormant bool
}

// Allows reports whether the member can do what a role can.
func (a Access) Allows(role objects.GroupRole) bool { return a.Role >= role && !a.Dormant }

// Access returns what the grants give a member in a group: the group's own for
// them, or else its default, or else what its parent gives.
func (s *State) Access(g *Group, id objects.MemberID) (a Access) {
	m := s.Member(id)
	if m == nil || g == nil {
		return a
	}
	var vouched *objects.Keys
	for at := range s.lineage(g) {
		seat, seated := at.Seat(id)
		if seated && vouched == nil {
			vouched = &seat.Keys
		}
		if seat.Named {
			a = Access{Role: seat.Role, From: at, Named: true}
			break
		}
		if at.Settings.Default != objects.NoAccess {
			a = Access{Role: at.Settings.Default, From: at}
			break
		}
	}
	if g.Open {
		a.Role = max(a.Role, objects.GroupViewer)
	} else if a.Role != objects.NoAccess {
		a.Dormant = !slices.ContainsFunc(m.Unbroken(), func(k Key) bool {
			return vouched == nil && k.Keys == m.Keys[0].Keys || vouched != nil && k.Keys == *vouched
		})
	}
	return a
}

// Unbroken returns the member's keys from their last recovery on: those that
// each signed the next over.
func (m *Member) Unbroken() []Key {
	for i, k := range slices.Backward(m.Keys) {
		if k.Recovered {
			return m.Keys[i:]
		}
	}
	return m.Keys
}

// Reads reports whether a member may be given a group's content and keys.
func (s *State) Reads(g *Group, id objects.MemberID) bool {
	m := s.Member(id)
	return m != nil && !m.Halted && !m.Waiting && s.Access(g, id).Allows(objects.GroupViewer)
}

// Granted returns the members who have a role in a group, dormant or not, by id.
func (s *State) Granted(g *Group) []objects.MemberID {
	ids := s.seated(g)
	for at := range s.lineage(g) {
		if g.Open || at.Settings.Default != objects.NoAccess {
			ids = nil
			for m := range s.Members() {
				ids = append(ids, m.ID)
			}
			break
		}
	}
	return without(ids, func(id objects.MemberID) bool { return s.Access(g, id).Role == objects.NoAccess })
}

func (s *State) seated(g *Group) (ids []objects.MemberID) {
	for at := range s.lineage(g) {
		for _, seat := range at.Seats {
			ids = append(ids, seat.Member)
		}
	}
	slices.SortFunc(ids, objects.MemberID.Compare)
	return slices.Compact(ids)
}

// GroupOwners returns who owns a group. One that is open and has none falls to the circle's owners.
func (s *State) GroupOwners(g *Group) []objects.MemberID {
	ids := without(s.seated(g), func(id objects.MemberID) bool { return s.Access(g, id).Role != objects.GroupOwner })
	if ids == nil && g != nil && g.Open {
		return s.tally.Owners
	}
	return ids
}

// The rights of a member in a group, which is their scope.
var (
	inGroup = [...]*rightKind{
		objects.GroupViewer: groupRole(objects.GroupViewer), objects.GroupMember: groupRole(objects.GroupMember),
		objects.GroupAdmin: groupRole(objects.GroupAdmin), objects.GroupOwner: groupRole(objects.GroupOwner),
	}
	// unnamed belongs to the group. It is needed by whoever has their role there
	// by default or from the parent, and taken by a change to either.
	unnamed = &rightKind{innate: true, look: func(s *State, r right) (tenure, bool) {
		if g := s.Group(r.scope); g != nil {
			return tenure{Grant: g.Grant}, true
		}
		return tenure{}, false
	}, deny: func(_ *State, r right) *Denial { return noGroup(r.scope) }}
	// noOfficer is the right to treat a member as no admin of the group. A promotion takes it.
	noOfficer = &rightKind{innate: true, look: func(s *State, r right) (tenure, bool) {
		return tenure{}, s.Access(s.Group(r.scope), r.member).Role < objects.GroupAdmin
	}, deny: func(s *State, r right) *Denial {
		return unfit("%s has become an admin of %s", s.Name(r.member), s.GroupName(r.scope))
	}}
)

// groupRole makes the right to do what a role can. Those of viewers and members
// count no terms: what somebody wrote counts again when they are added again.
func groupRole(role objects.GroupRole) *rightKind {
	return &rightKind{innate: role < objects.GroupAdmin, look: func(s *State, r right) (tenure, bool) {
		g := s.Group(r.scope)
		if g == nil {
			return tenure{}, false
		}
		seat, _ := g.Seat(r.member)
		return seat.Tenures[role], s.Access(g, r.member).Allows(role)
	}, deny: func(s *State, r right) *Denial { return s.lacksRole(r.scope, r.member, role) }}
}

func noGroup(id objects.ID) *Denial {
	return deny(NotMember, "there is no group %s", id.Short()).hint("`trustctl group list` shows the groups")
}

func (s *State) lacksRole(group objects.ID, id objects.MemberID, role objects.GroupRole) *Denial {
	g, name := s.Group(group), s.Name(id)
	switch a := s.Access(g, id); {
	case g == nil:
		return noGroup(group)
	case a.Dormant && a.Role >= role:
		return deny(NotMember, "%s's place in %s waits for one of its readers to vouch for their keys", name, g.Name).
			hint("any reader can run `trustctl group add %s %s`", g.Name, name)
	case role >= objects.GroupAdmin:
		return deny(NotOwner, "only an %s of %s may do this, and %s is not one", role, g.Name, name).
			hint("`trustctl group show %s` says who is", g.Name)
	case a.Role == objects.NoAccess:
		return deny(NotMember, "%s is not in the group %s", name, g.Name).
			hint("an admin of the group can run `trustctl group add %s %s`", g.Name, name)
	}
	return deny(ViewerReadOnly, "%s may only read in %s", name, g.Name).
		hint("an admin of the group can run `trustctl group add %s %s --role member`", g.Name, name)
}

// groupRights lists what acting in a role needs: the role in the group and in
// each parent up to the one that grants it. In an open group an office in the
// circle does as well.
func (s *State) groupRights(group objects.ID, id objects.MemberID, role objects.GroupRole) []right {
	g, rights := s.Group(group), []right{inGroup[role].on(id, group)}
	a := s.Access(g, id)
	switch {
	case g == nil || g.Open && role == objects.GroupViewer:
		return rights
	case !a.Allows(role) && g.Open && s.holds(atLeast[objects.Admin].of(id)):
		return []right{atLeast[objects.Admin].of(id), unnamed.on(objects.MemberID{}, group)}
	case !a.Allows(role):
		return rights
	}
	for at := range s.lineage(g) {
		if at.ID != group && s.holds(inGroup[role].on(id, at.ID)) {
			rights = append(rights, inGroup[role].on(id, at.ID))
		}
		if at.ID != a.From.ID || !a.Named {
			rights = append(rights, unnamed.on(objects.MemberID{}, at.ID))
		}
		if at.ID == a.From.ID {
			break
		}
	}
	return rights
}

// Acts reports whether a member can do in a group what a role can, by a grant or as an officer of the circle.
func (s *State) Acts(g *Group, id objects.MemberID, role objects.GroupRole) bool {
	return s.holds(s.groupRights(g.ID, id, role)[0])
}

// mayIn checks an act that needs a sort of action in the circle, and a role in a
// group. The circle's rights come first among the needs, which ofGroup relies on.
func (c *claim) mayIn(action Action, group objects.ID, role objects.GroupRole) *Denial {
	circle, inside := c.may(action), c.need(c.past.groupRights(group, c.author.ID, role)...)
	denial := gravest(circle, inside)
	if circle != nil && denial != circle {
		denial.lost = circle.lost
	}
	return denial
}

// ofGroup reports whether an object is void only for want of a role in a group.
func ofGroup(lost []right) bool {
	return len(lost) > 0 && !slices.ContainsFunc(lost, func(r right) bool {
		return r.kind != unnamed && r.kind != noOfficer && !slices.Contains(inGroup[:], r.kind)
	})
}
