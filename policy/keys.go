package policy

import (
	"slices"

	"trustctl/objects"
)

// lingering is how long a retired key or a dismissed guardian can still halt a
// member, so that a thief cannot shake them off.
const lingering = 30 * objects.Day

var (
	// haltingKey is held by a key that the member made, while it is current or lingers.
	haltingKey = &rightKind{innate: true, look: func(s *State, r right) (tenure, bool) {
		m := s.Member(r.member)
		if m == nil || !m.Holds(r.scope) {
			return tenure{}, false
		}
		if m.Key().Keys.Sign == r.scope {
			return m.tenure(slotKey), true
		}
		return tenure{}, s.circle.Clock <= m.Keys[m.generation(r.scope)].HaltsUntil
	}, deny: func(s *State, r right) *Denial {
		return deny(Unauthenticated, "that key of %s's has been replaced, and can no longer halt them", s.Name(r.member))
	}}
	// guarded is held by a member for each guardian who may halt them.
	guarded = &rightKind{innate: true, look: func(s *State, r right) (tenure, bool) {
		g, ok := s.Member(r.member).guardian(objects.MemberID(r.scope[:16]))
		return tenure{Grant: g.Grant}, ok && (g.Until == 0 || s.circle.Clock <= g.Until)
	}, deny: func(s *State, r right) *Denial {
		return deny(NotAdmin, "%s is not a guardian of %s", s.Name(objects.MemberID(r.scope[:16])), s.Name(r.member))
	}}
)

func guardedBy(ward, guardian objects.MemberID) right {
	r := guarded.of(ward)
	copy(r.scope[:], guardian[:])
	return r
}

func (m *Member) guardian(id objects.MemberID) (Guardian, bool) {
	if m != nil {
		if i := slices.IndexFunc(m.Guardians, func(g Guardian) bool { return g.ID == id }); i >= 0 {
			return m.Guardians[i], true
		}
	}
	return Guardian{}, false
}

func (s *State) newKey(k objects.NewKeys, proof []objects.ID) Key {
	return Key{Keys: k.Keys, Origin: k.Origin, Expires: k.Expires, Since: s.circle.Clock, Proof: proof, Era: s.circle.Checkpoints + 1}
}

func (c *claim) freshKeys(m *Member, k objects.NewKeys) *Denial {
	switch {
	case m.Holds(k.Keys.Sign):
		return unfit("%s has had that key before", m.Name)
	case k.Expires != Stamp(c.past.circle.Policy.Tier, k.Expires):
		return unfit("it carries an exact time, which an anonymous circle does not record")
	}
	return nil
}

// MaxKeys bounds how often a member can rotate. Every replica keeps all their keys,
// and goes through them for each act, so the work grows with the square of the number.
const MaxKeys = 1000

func judgeRotate(c *claim, b *objects.Rotate) *Denial {
	id, old := c.author.ID, c.author.Key()
	c.lapse = func(s *State, _ []right) { s.expose(c.act) } // the new key may have been given shared ones
	if old.Keys.Sign != c.object.Key && c.author.Keys[c.author.generation(c.object.Key)].Origin == objects.Invited {
		return deny(Unauthenticated, "%s's invitation has been used already", c.author.Name)
	}
	if denial := c.may(KeepKeys); denial != nil {
		return denial
	}
	if b.Keys.Origin != objects.Own && old.Origin != objects.Held {
		return unfit("%s's keys are not kept for them here, so they cannot be handed over", c.author.Name).
			hint("if the keys or the invitation are lost, an admin can run `trustctl recover %s -o FILE`", c.author.Name)
	}
	if len(c.author.Keys) >= MaxKeys && old.Origin != objects.Invited {
		return unfit("%s has had %d keys, which is the limit", c.author.Name, MaxKeys).
			hint("an admin can still run `trustctl recover %s -o FILE`", c.author.Name)
	}
	c.takes, c.conflict, c.fare = []right{currentKey.on(id, old.Keys.Sign)}, succeeds, reserved
	c.effect = func(s *State, proof []objects.ID) *Denial {
		m := s.members.edit(id)
		m.Keys = with(m.Keys, s.newKey(b.Keys, proof))
		if old.Origin == objects.Own {
			m.Keys[len(m.Keys)-2].HaltsUntil = s.circle.Clock + lingering
		}
		m.root(slotKey, c.act)
		return nil
	}
	return c.freshKeys(c.author, b.Keys)
}

func describeRotate(_ *State, b *objects.Rotate) string {
	if b.Keys.Origin == objects.Invited {
		return "hand the identity over in an invitation"
	}
	return "take new keys"
}

func judgeGuardian(c *claim, b *objects.Guardian) *Denial {
	if denial := c.may(KeepKeys); denial != nil {
		return denial
	}
	g, named := c.author.guardian(b.Target)
	switch serving := named && g.Until == 0; {
	case b.Target == c.author.ID:
		return unfit("nobody is their own guardian").hint("name another member")
	case b.Dismiss && !serving:
		return unfit("%s is not a guardian of %s", c.past.Name(b.Target), c.author.Name).hint("`trustctl guardian list` shows who is")
	case !b.Dismiss && serving:
		return unfit("%s is a guardian of %s already", c.past.Name(b.Target), c.author.Name)
	}
	c.fare = reserved
	c.effect = func(s *State, _ []objects.ID) *Denial {
		g, named := s.Member(c.author.ID).guardian(b.Target)
		switch {
		case !named && b.Dismiss:
			return nil
		case b.Dismiss:
			g.Until = s.circle.Clock + lingering
		default:
			g = Guardian{ID: b.Target, Since: s.circle.Clock, Grant: c.act}
		}
		m := s.members.edit(c.author.ID)
		m.Guardians = with(without(m.Guardians, func(g Guardian) bool { return g.ID == b.Target }), g)
		return nil
	}
	if b.Dismiss {
		return nil
	}
	_, denial := c.target(b.Target)
	return denial
}

func describeGuardian(s *State, b *objects.Guardian) string {
	if b.Dismiss {
		return "dismiss the guardian " + s.Name(b.Target)
	}
	return "name " + s.Name(b.Target) + " as a guardian"
}
