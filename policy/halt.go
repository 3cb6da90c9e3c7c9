package policy

import (
	"fmt"
	"slices"

	"trustctl/objects"
)

func judgeHalt(c *claim, b *objects.Halt) *Denial {
	target := c.past.Member(b.Target)
	if target == nil {
		return membership.deny(c.past, membership.of(b.Target))
	}
	if denial := c.mayHalt(target); denial != nil {
		return denial
	}
	if target.Halted {
		return unfit("%s is halted already", target.Name).hint("`trustctl recover %s -o FILE` gives them new keys", target.Name)
	}
	c.takes, c.fare = []right{unhalted.of(b.Target)}, free
	c.endsInviting()
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if m := s.Member(b.Target); m != nil && !m.Halted {
			s.members.edit(b.Target).Halted = true
			s.expose(c.act)
		}
		return nil
	}
	return nil
}

func (c *claim) mayHalt(target *Member) *Denial {
	author, alone := c.author.ID, c.quorum == nil
	switch {
	case alone && author == target.ID:
		c.conflict = stops
		if c.author.Keys[c.author.generation(c.object.Key)].Origin != objects.Own {
			return c.may(KeepKeys)
		}
		return c.need(membership.of(author), unhalted.of(author), haltingKey.on(author, c.object.Key))
	case alone && c.past.holds(guardedBy(target.ID, author)) && c.past.May(author, Guard) == nil:
		return firstOf(c.may(Guard), c.need(guardedBy(target.ID, author)))
	case target.Role == objects.Owner:
		return c.ownersAct()
	}
	return firstOf(c.may(Oversee), c.need(below[objects.Owner].of(target.ID)))
}

// haltContested halts a member whose key has rival successors.
func (s *State) haltContested(id objects.MemberID, cause objects.ID) {
	if s.Member(id) != nil {
		m := s.members.edit(id)
		m.Halted, m.Contested = true, true
		s.expose(cause)
	}
}

func describeHalt(s *State, b *objects.Halt) string { return "halt " + s.Name(b.Target) }

func judgeRecover(c *claim, b *objects.Recover) *Denial {
	target, denial := c.target(b.Target)
	if denial != nil {
		return denial
	}
	if denial := firstOf(c.mayRecover(target), c.freshKeys(target, b.Keys)); denial != nil {
		return denial
	}
	c.takes, c.conflict, c.fare = []right{unhalted.of(b.Target), currentKey.on(b.Target, target.Key().Keys.Sign)}, recovers, free
	c.endsInviting()
	c.lapse = func(s *State, _ []right) { s.expose(c.act) }
	c.effect = func(s *State, proof []objects.ID) *Denial {
		before, denial := s.present(b.Target)
		if denial != nil {
			return denial
		}
		if b.Since != 0 {
			s.rescind(rescission{act: c.act, of: before, since: b.Since, byOwners: c.quorum != nil})
			s.undoSince(b.Target, b.Since, c.act)
		}
		m := s.members.edit(b.Target)
		m.Keys = with(m.Keys, s.newKey(b.Keys, proof))
		for i := range m.Keys {
			m.Keys[i].HaltsUntil = 0 // or the thief could halt the member again
		}
		m.Keys[len(m.Keys)-1].Recovered = true
		m.root(slotKey, c.act)
		m.ground(slotUnhalted, c.act)
		m.Halted, m.Contested, m.Postage = false, false, Account{}
		s.withdrawSignatures(b.Target)
		s.expose(c.act)
		return nil
	}
	return nil
}

func (c *claim) mayRecover(target *Member) *Denial {
	g, guards := target.guardian(c.author.ID)
	switch {
	case target.Role == objects.Owner && c.author.Role != objects.Owner && guards && g.Until == 0:
		return firstOf(c.may(Guard), c.need(guardedBy(target.ID, c.author.ID)), c.countersign(owners, target))
	case target.Role >= objects.Admin:
		return c.ownersAct()
	}
	return c.overseeing(target)
}

// Recoverable reports whether enough of those who could sign a member's recovery are able to.
func (s *State) Recoverable(id objects.MemberID) bool {
	m := s.Member(id)
	if m == nil {
		return false
	}
	if m.Role < objects.Admin {
		return slices.ContainsFunc(s.officers(), func(officer objects.MemberID) bool { return s.May(officer, Oversee) == nil })
	}
	guarded := slices.ContainsFunc(m.Guardians, func(g Guardian) bool {
		return g.Until == 0 && s.May(g.ID, Guard) == nil && s.Member(g.ID).Role != objects.Owner
	})
	able := without(s.tally.Owners, func(owner objects.MemberID) bool { return s.May(owner, Govern) != nil && (owner != id || !guarded) })
	return len(able) >= majority(s.tally.Owners)
}

// undoSince takes out of the state what a member has done since a time. Where
// history is still there, the rescission has done so already, and more.
func (s *State) undoSince(id objects.MemberID, since objects.Time, cause objects.ID) {
	s.retire(id, func(v Vote) bool { return v.Time >= since })
	s.undoInGroups(id, since)
	m := s.members.edit(id)
	m.Guardians = without(m.Guardians, func(g Guardian) bool { return g.Since >= since })
	if m.Invitees > 0 {
		invitees := without(s.inviteTree()[id], func(invitee objects.MemberID) bool {
			return s.Member(invitee).Admitted < since || s.Member(invitee).Role >= objects.Admin
		})
		for _, invitee := range slices.Backward(s.withSubtrees(invitees...)) {
			s.remove(invitee, objects.MemberID{}, cause)
		}
	}
}

func describeRecover(s *State, b *objects.Recover) string {
	text := "give " + s.Name(b.Target) + " new keys"
	if b.Since != 0 {
		text += fmt.Sprintf(", and rescind what the old ones did since %s", b.Since)
	}
	return text
}

func firstOf(denials ...*Denial) *Denial {
	for _, d := range denials {
		if d != nil {
			return d
		}
	}
	return nil
}
