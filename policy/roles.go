package policy

import (
	"fmt"

	"trustctl/objects"
)

// ruling checks an act on a member that concerns a role: it is an owners' act if
// that role is an office, and otherwise any admin's.
func (c *claim) ruling(target *Member, role objects.Role) *Denial {
	if role >= objects.Admin {
		return c.ownersAct()
	}
	return c.overseeing(target)
}

// overseeing checks what an admin may do to a member or viewer, and to nobody higher.
func (c *claim) overseeing(target *Member) *Denial {
	return firstOf(c.may(Oversee), c.need(below[objects.Admin].of(target.ID)))
}

func judgeSetRole(c *claim, b *objects.SetRole) *Denial {
	target, denial := c.target(b.Target)
	if denial != nil {
		return denial
	}
	switch denial := c.ruling(target, max(target.Role, b.Role)); {
	case denial != nil:
		return denial
	case target.Role == b.Role:
		return unfit("%s's role is %s already", target.Name, b.Role)
	case b.Role < target.Role:
		return c.demotion(target, b.Role)
	case b.Role >= objects.Admin:
		return c.promotion(target, b.Role)
	}
	c.effect = func(s *State, _ []objects.ID) *Denial {
		_, denial := s.present(b.Target)
		if denial == nil {
			s.members.edit(b.Target).promote(b.Role, c.act)
		}
		return denial
	}
	return nil
}

func (m *Member) promote(role objects.Role, grant objects.ID) {
	for at := slotMember; at <= slot(role); at++ {
		m.ground(at, grant)
	}
	m.Role = max(m.Role, role)
}

func (c *claim) demotion(target *Member, role objects.Role) *Denial {
	for lost := role + 1; lost <= objects.Owner; lost++ {
		c.takes = append(c.takes, atLeast[lost].of(target.ID))
	}
	endsInviting := role == objects.Viewer || role == objects.Member && c.past.circle.Policy.InviteBy == objects.ByAdmins
	if c.fare = free; endsInviting {
		c.endsInviting()
	}
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if m := s.Member(target.ID); m == nil || m.Role <= role {
			return nil
		}
		if denial := s.spareLastOwner(target.ID); denial != nil {
			return denial
		}
		s.members.edit(target.ID).Role = role
		s.listOfficer(target.ID, role)
		if s.May(target.ID, Invite) != nil {
			s.exposeInviters(c.act)
		}
		return nil
	}
	return c.past.spareLastOwner(target.ID)
}

// promotion gives an office. It rests on its signers alone, and vouches for the
// target's admission and keys as they saw them; otherwise whoever invited an
// officer could unseat them by taking the invitation back.
func (c *claim) promotion(seen *Member, role objects.Role) *Denial {
	if role == objects.Owner && seen.Suspended {
		return unfit("%s is suspended, which an owner cannot be", seen.Name).hint("first run `trustctl reinstate %s`", seen.Name)
	}
	for office := objects.Admin; office <= role; office++ {
		c.takes = append(c.takes, below[office].of(seen.ID))
	}
	for _, retired := range seen.Keys[:len(seen.Keys)-1] {
		c.takes = append(c.takes, currentKey.on(seen.ID, retired.Keys.Sign), haltingKey.on(seen.ID, retired.Keys.Sign))
	}
	c.fare, c.vouches = free, seen
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if s.gone.get(seen.ID) != nil {
			return unfit("%s is no longer a member", seen.Name)
		}
		if s.Member(seen.ID) == nil {
			m := &Member{ID: seen.ID, Name: seen.Name, Role: objects.Member, Keys: seen.Keys, Admitted: seen.Admitted, Serial: seen.Serial}
			m.root(slotAdmission, c.act)
			s.enrol(m)
			s.enterMovement(Joined, seen.Name)
		}
		m := s.members.edit(seen.ID)
		if m.Waiting {
			s.confirm(m)
		}
		if len(m.Keys) < len(seen.Keys) && seen.Holds(m.Key().Keys.Sign) {
			m.Keys = seen.Keys
			m.root(slotKey, c.act)
		}
		m.promote(role, c.act)
		m.ground(slotAdmission, c.act)
		if m.Key().Keys == seen.Key().Keys {
			m.ground(slotKey, c.act)
		}
		if !m.Halted {
			m.ground(slotUnhalted, c.act)
		}
		if m.Role == objects.Owner || !m.Suspended {
			m.ground(slotUnsuspended, c.act)
			s.suspend(m, false)
		}
		s.listOfficer(m.ID, m.Role)
		return nil
	}
	return nil
}

func describeSetRole(s *State, b *objects.SetRole) string {
	article := "a"
	if b.Role >= objects.Admin {
		article = "an"
	}
	return fmt.Sprintf("make %s %s %s", s.Name(b.Target), article, b.Role)
}
