package policy

import (
	"fmt"
	"slices"

	"trustctl/objects"
)

// MaxWaiting bounds the admissions that wait for confirmation. Somebody who once
// could invite can still make those.
const MaxWaiting = 1000

// found makes the state of a new circle.
func (s *State) found(o *objects.Object, b *objects.Found) {
	s.circle = Circle{Name: b.Name, Policy: b.Policy, Keeper: o.Author, Clock: o.Time, Admissions: 1}
	founder := &Member{ID: o.Author, Name: b.Founder, Keys: []Key{{Keys: b.Keys, Since: o.Time}}, Admitted: o.Time, Serial: 1, Seed: true}
	if s.anonymous() {
		// The founder then claims their keys as everybody else does, and so bears no mark.
		founder.Keys[0].Origin, founder.Keys[0].Expires = objects.Invited, o.Time+InvitationLife+objects.Day
	} else {
		s.circle.Founder = o.Author
	}
	founder.Role = objects.Member
	founder.promote(objects.Owner, objects.ID{})
	s.enrol(founder)
	s.graph.SetSeed(founder.Node, true)
	s.enterMovement(Joined, founder.Name)
	s.enterAct(&node{Object: o, at: o.Time})
	s.graph.EndStep(int64(o.Time))
}

// InvitationLife is how long an invitation lasts unless its maker says otherwise.
const InvitationLife = 30 * objects.Day

func judgeFound(*claim, *objects.Found) *Denial { return unfit("the circle has been founded already") }

func describeFound(_ *State, b *objects.Found) string {
	if b.Fork != nil {
		return fmt.Sprintf("found %s, as a fork of the circle %s", b.Name, b.Fork.From.Short())
	}
	return "found " + b.Name
}

// mayInvite checks an object that only an inviter may sign. In an anonymous
// circle the proof is the key that inviters share, so that no object names one.
func (c *claim) mayInvite() *Denial {
	switch {
	case c.author == nil:
		return c.need(inviting.of(objects.MemberID{}), gateKey.on(objects.MemberID{}, c.object.Key))
	case c.past.anonymous():
		return unfit("it names its inviter, which an anonymous circle does not record")
	}
	return c.may(Invite)
}

func judgeAdmit(c *claim, b *objects.Admit) *Denial {
	o, shared := c.object, c.author == nil
	newcomer := func(s *State) *Member {
		s.circle.Admissions++
		return &Member{
			ID: o.Admitted(), Name: b.Name, Role: b.Role, Admitted: s.circle.Clock, Serial: s.circle.Admissions,
			Keys: []Key{s.newKey(b.Keys, nil)},
		}
	}
	// The invitation holds the circle key, whatever becomes of the admission.
	c.refused = func(s *State) { s.exposeReaders(o.ID) }
	c.lapse = func(s *State, _ []right) {
		s.exposeReaders(o.ID)
		if shared && s.tally.Waiting < MaxWaiting {
			m := newcomer(s)
			m.Waiting = true
			s.enrol(m)
		}
	}
	if denial := c.mayInvite(); denial != nil {
		return denial
	}
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if inviter, room := s.Member(o.Author), s.circle.Policy.Invites; inviter != nil && inviter.Role < objects.Admin && inviter.Invitees >= room {
			return unfit("%s has no room for more invitees: a member may have %d at a time", inviter.Name, room).
				hint("ask an admin to invite, or the owners to raise the limit with `trustctl policy set --invites N`")
		}
		m := newcomer(s)
		if !shared {
			// An admission with the shared key is never void, at worst it waits; so nothing rests on it.
			m.root(slotAdmission, o.ID)
			m.Inviter = o.Author
			s.members.edit(o.Author).Invitees++
		}
		s.enrol(m)
		s.enterMovement(Joined, m.Name)
		return nil
	}
	if b.Keys.Expires != Stamp(c.past.circle.Policy.Tier, b.Keys.Expires) {
		return unfit("it carries an exact time, which an anonymous circle does not record")
	}
	return nil
}

func describeAdmit(_ *State, b *objects.Admit) string {
	return fmt.Sprintf("admit %s as a %s", b.Name, b.Role)
}

func judgeConfirm(c *claim, b *objects.Confirm) *Denial {
	if denial := c.mayInvite(); denial != nil {
		return denial
	}
	if m := c.past.Member(b.Target); m == nil || !m.Waiting {
		return unfit("%s is not waiting for confirmation", c.past.Name(b.Target)).hint("`trustctl status` shows who is")
	}
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if m := s.Member(b.Target); m != nil && m.Waiting {
			s.confirm(s.members.edit(b.Target))
		}
		return nil
	}
	return nil
}

func (s *State) confirm(m *Member) {
	m.Waiting = false
	s.tally.Waiting--
	s.seat(m)
	s.enterMovement(Joined, m.Name)
}

func describeConfirm(s *State, b *objects.Confirm) string { return "confirm " + s.Name(b.Target) }

// The rights behind an admission that names no inviter. They belong to the circle.
var (
	// inviting is taken by every restriction that ends somebody's right to invite,
	// since that somebody holds the shared key too.
	inviting = &rightKind{look: func(*State, right) (tenure, bool) { return tenure{}, true }}
	gateKey  = &rightKind{look: func(s *State, r right) (tenure, bool) {
		i := slices.IndexFunc(s.circle.Gates, func(g Gate) bool { return g.Key == r.scope })
		if i < 0 {
			return tenure{}, false
		}
		return tenure{Grant: s.circle.Gates[i].Grant}, s.circle.Gates[i].Exposure == s.circle.Inviters
	}, deny: func(s *State, r right) *Denial {
		if !slices.ContainsFunc(s.circle.Gates, func(g Gate) bool { return g.Key == r.scope }) {
			return deny(Unauthenticated, "it is not signed with a key that inviters share")
		}
		d := deny(Unauthenticated, "the inviters' key was replaced when somebody lost the right to invite")
		d.lost = &r
		return d
	}}
)

// endsInviting marks the act as one after which the inviters' key is unfit.
// Its effect must call exposeInviters.
func (c *claim) endsInviting() { c.takes = append(c.takes, inviting.of(objects.MemberID{})) }
