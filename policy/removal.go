package policy

import (
	"slices"

	"trustctl/objects"
)

func judgeLeave(c *claim, _ *objects.Leave) *Denial {
	id := c.author.ID
	c.takes, c.conflict, c.fare = []right{membership.of(id)}, departs, free
	c.endsInviting()
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if denial := s.spareLastOwner(id); denial != nil {
			return denial
		}
		s.remove(id, s.heir(id), c.act)
		return nil
	}
	return firstOf(c.may(KeepKeys), c.past.spareLastOwner(id))
}

func judgePrune(c *claim, b *objects.Prune) *Denial {
	target := c.past.Member(b.Target)
	if target == nil {
		return membership.deny(c.past, membership.of(b.Target))
	}
	if denial := firstOf(c.ruling(target, target.Role), c.past.mayPrune(b.Target)); denial != nil {
		return denial
	}
	removed := []objects.MemberID{b.Target}
	if c.past.circle.Policy.Prune == objects.Cascade {
		removed = c.past.withSubtrees(b.Target)
	}
	for i, id := range removed {
		c.takes = append(c.takes, membership.of(id))
		if i > 0 {
			// A cascade spares officers, so a promotion that it had not seen forbids it.
			c.needs = append(c.needs, hold{right: below[objects.Admin].of(id)})
		}
	}
	c.endsInviting()
	c.fare = free
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if s.Member(b.Target) != nil {
			if denial := s.mayPrune(b.Target); denial != nil {
				return denial
			}
		}
		for _, id := range slices.Backward(removed) {
			if s.Member(id) != nil {
				s.remove(id, s.heir(id), c.act)
			}
		}
		return nil
	}
	return nil
}

func (s *State) mayPrune(id objects.MemberID) *Denial {
	// Somebody who only waits for confirmation is not yet in, and can be turned away.
	if m := s.Member(id); s.circle.Policy.Prune == objects.Voluntary && !m.Waiting {
		return unfit("leaving is voluntary in this circle: only %[1]s can remove %[1]s", m.Name).
			hint("the owners can change that with `trustctl policy set --prune orphan`")
	}
	return s.spareLastOwner(id)
}

func (s *State) spareLastOwner(id objects.MemberID) *Denial {
	if len(s.tally.Owners) == 1 && s.tally.Owners[0] == id {
		return unfit("%s is the last owner, and a circle needs one", s.Name(id)).hint("first run `trustctl member role NAME owner`")
	}
	return nil
}

func (s *State) remove(id, heir objects.MemberID, cause objects.ID) {
	if m := s.Member(id); !m.Waiting {
		s.enterMovement(Left, m.Name)
	}
	s.strike(id, heir)
	s.expose(cause)
}

func describePrune(s *State, b *objects.Prune) string { return "remove " + s.Name(b.Target) }

func judgeSuspend(c *claim, b *objects.Suspend) *Denial {
	target, denial := c.target(b.Target)
	if denial = firstOf(c.officersAct(), denial); denial != nil {
		return denial
	}
	if target.Role == objects.Owner {
		return unfit("%s is an owner, and an owner cannot be suspended", target.Name).hint("the owners can change their role first")
	}
	if target.Suspended {
		return unfit("%s is suspended already", target.Name)
	}
	c.takes, c.fare = []right{unsuspended.of(b.Target)}, free
	c.endsInviting()
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if m := s.Member(b.Target); m != nil && !m.Waiting {
			s.suspend(s.members.edit(b.Target), true)
			s.retire(b.Target, func(Vote) bool { return b.RetireVotes })
			s.exposeInviters(c.act)
		}
		return nil
	}
	return c.need(below[objects.Owner].of(b.Target))
}

func judgeReinstate(c *claim, b *objects.Reinstate) *Denial {
	target, denial := c.target(b.Target)
	if denial = firstOf(c.officersAct(), denial); denial != nil {
		return denial
	}
	if !target.Suspended {
		return unfit("%s is not suspended", target.Name)
	}
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if _, denial := s.present(b.Target); denial != nil {
			return denial
		}
		m := s.members.edit(b.Target)
		m.ground(slotUnsuspended, c.act)
		s.suspend(m, false)
		return nil
	}
	return nil
}

func (s *State) suspend(m *Member, suspended bool) {
	if m.Suspended = suspended; s.graph != nil {
		s.graph.SetSuspended(m.Node, suspended)
	}
}

func describeSuspend(s *State, b *objects.Suspend) string {
	if b.RetireVotes {
		return "suspend " + s.Name(b.Target) + " and retire their votes"
	}
	return "suspend " + s.Name(b.Target)
}

func describeReinstate(s *State, b *objects.Reinstate) string { return "reinstate " + s.Name(b.Target) }
