package policy

import (
	"fmt"
	"slices"

	"trustctl/objects"
)

func judgeGroupGrant(c *claim, b *objects.GroupGrant) *Denial {
	g := c.past.Group(b.Group)
	was := c.past.Access(g, b.Target)
	if by := c.past.Access(g, c.author.ID).Role; b.Role == objects.NoAccess && by >= objects.GroupAdmin &&
		(was.Role < objects.GroupAdmin || slices.Equal(c.past.GroupOwners(g), []objects.MemberID{c.author.ID})) {
		c.lapse = func(s *State, lost []right) { s.barAnyway(b, lost) }
	}
	if denial := c.mayGrant(b, was); denial != nil {
		return denial
	}
	if _, denial := c.target(b.Target); denial != nil {
		return denial
	}
	for role := b.Role + 1; role <= objects.GroupOwner; role++ {
		if role <= was.Role && (role > objects.GroupViewer || !g.Open) {
			c.takes, c.fare = append(c.takes, inGroup[role].on(b.Target, b.Group)), free
		}
	}
	if b.Role >= objects.GroupAdmin {
		c.takes = append(c.takes, noOfficer.on(b.Target, b.Group))
	}
	c.effect = func(s *State, proof []objects.ID) *Denial {
		if _, denial := s.present(b.Target); denial != nil && b.Role == objects.NoAccess {
			return nil
		} else if denial = firstOf(denial, s.spareGroupOwner(b)); denial != nil {
			return denial
		}
		s.archive(b.Group, b.Archive)
		s.grant(s.groups.edit(b.Group), b, c.author.ID, proof)
		return nil
	}
	return c.past.spareGroupOwner(b)
}

func (c *claim) mayGrant(b *objects.GroupGrant, was Access) *Denial {
	switch {
	case b.Target == c.author.ID && b.Role == objects.NoAccess && c.quorum == nil:
		// Leaving needs every role held, so that any restriction that it has not seen comes first.
		denial := c.mayIn(KeepKeys, b.Group, objects.GroupViewer)
		for role := objects.GroupMember; role <= was.Role && denial == nil; role++ {
			denial = c.need(inGroup[role].on(b.Target, b.Group))
		}
		return denial
	case max(was.Role, b.Role) >= objects.GroupAdmin:
		return c.groupOwnersAct(b.Group)
	}
	return firstOf(c.mayIn(Guard, b.Group, objects.GroupAdmin), c.need(noOfficer.on(b.Target, b.Group)))
}

func (s *State) spareGroupOwner(b *objects.GroupGrant) *Denial {
	g := s.Group(b.Group)
	if b.Role < objects.GroupOwner && s.Access(g, b.Target).Role == objects.GroupOwner && len(s.GroupOwners(g)) == 1 {
		return unfit("%s is the last owner of %s, and a group needs one", s.Name(b.Target), g.Name).
			hint("first run `trustctl group add %[1]s NAME --role owner`, or else `trustctl group delete %[1]s`", g.Name)
	}
	return nil
}

// grant seats a member in g, a row that is being edited.
func (s *State) grant(g *Group, b *objects.GroupGrant, giver objects.MemberID, proof []objects.ID) {
	seat, _ := g.Seat(b.Target)
	was := s.Access(g, b.Target).Role
	g.Epoch++
	for role := was + 1; role <= b.Role; role++ {
		if seat.Tenures[role].Grant = proof[0]; role >= objects.GroupAdmin {
			seat.Tenures[role].Term++
		} else if role == objects.GroupMember {
			seat.Since = g.Epoch
		}
	}
	seat.Named, seat.Role = true, b.Role
	seat.Keys, seat.Proof, seat.Vouch, seat.Giver, seat.Given = objects.Keys{}, objects.ID{}, objects.ID{}, objects.MemberID{}, 0
	if !g.Open && b.Role != objects.NoAccess {
		seat.Keys, seat.Proof, seat.Vouch = b.Keys, proof[0], proof[0]
		if was == objects.NoAccess {
			seat.Giver, seat.Given = giver, s.circle.Clock
		}
	}
	if b.Role >= objects.GroupAdmin {
		g.charter(proof)
	}
	g.setSeat(seat)
}

// barAnyway keeps an officer of the circle from undoing their own removal from a
// private group, as they could by halting or recovering whoever made it. The
// seat stays, but is dormant until a reader vouches for it again.
func (s *State) barAnyway(b *objects.GroupGrant, lost []right) {
	if g := s.Group(b.Group); g != nil && !ofGroup(lost) && s.holds(atLeast[objects.Admin].of(b.Target)) {
		s.doubt(g, b.Target)
	}
}

// doubt leaves a member dormant in a private group, if somebody is left who could vouch for them.
func (s *State) doubt(g *Group, id objects.MemberID) {
	other := func(other objects.MemberID) bool { return other != id && s.Access(g, other).Role != objects.NoAccess }
	if !g.Open && s.Access(g, id).Role != objects.NoAccess && slices.ContainsFunc(s.seated(g), other) {
		s.bar(g.ID, id)
	}
}

// doubtEverywhere is for keys that nothing shows to be the member's own.
func (s *State) doubtEverywhere(id objects.MemberID) {
	for _, g := range s.groups.all {
		s.doubt(g, id)
	}
}

func (s *State) bar(group objects.ID, id objects.MemberID) {
	g := s.groups.edit(group)
	seat, _ := g.Seat(id)
	seat.Keys, seat.Vouch = objects.Keys{}, objects.ID{}
	g.setSeat(seat)
}

// outlast gives a rescinded act about a group the effect that it has when it is void in any other way.
func (s *State) outlast(n *node) {
	switch n.Body.(type) {
	case *objects.GroupGrant, *objects.GroupSet, *objects.GroupKeys, *objects.Approve:
		if _, recovers := n.claim.body().(*objects.Recover); !recovers && n.claim.lapse != nil && s.run.rescinds(n) {
			n.claim.lapse(s, nil)
		}
	}
}

func describeGroupGrant(s *State, b *objects.GroupGrant) string {
	name, group := s.Name(b.Target), s.GroupName(b.Group)
	if b.Role == objects.NoAccess {
		return fmt.Sprintf("remove %s from the group %s", name, group)
	} else if b.Role >= objects.GroupAdmin {
		return fmt.Sprintf("make %s an %s of the group %s", name, b.Role, group)
	}
	return fmt.Sprintf("make %s a %s of the group %s", name, b.Role, group)
}

func judgeGroupVouch(c *claim, b *objects.GroupVouch) *Denial {
	granted := func(s *State) *Denial {
		if g := s.Group(b.Group); g.Open {
			return unfit("%s is open, and has no key to pass on", g.Name)
		} else if s.Access(g, b.Target).Role == objects.NoAccess {
			return s.lacksRole(b.Group, b.Target, objects.GroupViewer)
		}
		// Any other keys would leave them dormant, and so let a viewer shut out the owners.
		if !slices.ContainsFunc(s.Member(b.Target).Unbroken(), func(k Key) bool { return k.Keys == b.Keys }) {
			return unfit("those are not %s's keys", s.Name(b.Target))
		}
		return nil
	}
	if denial := c.mayIn(Guard, b.Group, objects.GroupViewer); denial != nil {
		return denial
	}
	c.effect = func(s *State, _ []objects.ID) *Denial {
		denial := granted(s)
		if denial == nil {
			g := s.groups.edit(b.Group)
			seat, _ := g.Seat(b.Target)
			seat.Keys, seat.Vouch = b.Keys, c.act
			g.setSeat(seat)
		}
		return denial
	}
	return granted(c.past)
}

func describeGroupVouch(s *State, b *objects.GroupVouch) string {
	return fmt.Sprintf("vouch for %s's keys in the group %s", s.Name(b.Target), s.GroupName(b.Group))
}

// leaveGroups takes a member who is leaving the circle out of every group. A
// private group that is left without an owner passes to the highest role in it.
func (s *State) leaveGroups(id objects.MemberID) {
	if s.graph != nil {
		for _, v := range s.versions.all {
			if v.Cut && v.Author == id {
				s.archive(v.Group, []objects.ID{v.ID})
			}
		}
	}
	for _, g := range s.groups.all {
		if _, seated := g.Seat(id); seated {
			g = s.groups.edit(g.ID)
			g.Seats, g.Epoch = without(g.Seats, func(seat Seat) bool { return seat.Member == id }), g.Epoch+1
		}
	}
	for _, g := range s.groups.all {
		// A parent's heirs own the groups that inherit from it.
		for _, at := range slices.Backward(slices.Collect(s.lineage(s.Group(g.ID)))) {
			if s.GroupOwners(at) == nil {
				s.bequeath(s.groups.edit(at.ID))
			}
		}
	}
}

func (s *State) bequeath(g *Group) {
	highest := objects.GroupViewer
	for _, seat := range g.Seats {
		highest = max(highest, seat.Role)
	}
	for _, seat := range g.Seats {
		if seat.Role == highest {
			seat.Role = objects.GroupOwner
			g.setSeat(seat)
		}
	}
}

// undoInGroups takes out of the groups what a member has written since a time,
// and leaves dormant the seats that they have given in private ones.
func (s *State) undoInGroups(id objects.MemberID, since objects.Time) {
	if s.graph != nil {
		deleteRows(&s.versions, func(v *Version) bool { return v.Author == id && v.Time >= since })
	}
	for _, g := range s.groups.all {
		for _, seat := range g.Seats {
			if seat.Giver == id && seat.Given >= since {
				s.bar(g.ID, seat.Member)
			}
		}
	}
}
