package policy

import (
	"slices"

	"trustctl/objects"
)

// right is something that an act can need, and a restriction take away.
type right struct {
	kind   *rightKind
	member objects.MemberID
	scope  [32]byte // the key, guardian or group that the right is about, if any
}

// rightKind says how to tell whether a right is held, and what to say when it is not.
type rightKind struct {
	look func(s *State, r right) (t tenure, held bool)
	deny func(s *State, r right) *Denial
	// innate says that everybody starts with the right, so that whoever lacks it has lost it.
	innate bool
}

// tenure says how a right came to be held.
type tenure struct {
	Slot slot `cbor:"1,keyasint"`
	// Grant is the act that gave the right. What needs the right rests on that act.
	Grant objects.ID `cbor:"2,keyasint,omitzero"`
	// Term counts how often the right was given; see objects.Header.
	Term uint32 `cbor:"3,keyasint,omitzero"`
	// Again are later acts that gave the right while it was held. Any one can stand in for Grant.
	Again []objects.ID `cbor:"4,keyasint,omitempty"`
}

// slot names one of a member's tenures.
type slot uint8

const (
	slotAdmission slot = iota
	slotMember         // the next three are numbered as the roles are
	slotAdmin
	slotOwner
	slotKey
	slotUnhalted
	slotUnsuspended
)

func (m *Member) has(at slot) bool {
	switch at {
	case slotMember, slotAdmin, slotOwner:
		return m.Role >= objects.Role(at)
	case slotUnhalted:
		return !m.Halted
	case slotUnsuspended:
		return !m.Suspended
	default:
		return true
	}
}

func (m *Member) tenure(at slot) tenure {
	if i := slices.IndexFunc(m.Tenures, func(t tenure) bool { return t.Slot == at }); i >= 0 {
		return m.Tenures[i]
	}
	return tenure{Slot: at}
}

// ground records that grant gives a right. It must come before the change that
// gives it. A right that is held already loses nothing if grant turns out void.
func (m *Member) ground(at slot, grant objects.ID) {
	switch t := m.tenure(at); {
	case !m.has(at):
		m.hold(tenure{Slot: at, Grant: grant, Term: t.Term + 1})
	case !t.Grant.IsZero() && t.Grant != grant && !slices.Contains(t.Again, grant):
		t.Again = with(t.Again, grant)
		m.hold(t)
	}
}

// root makes a new admission or key rest on grant alone.
func (m *Member) root(at slot, grant objects.ID) { m.hold(tenure{Slot: at, Grant: grant}) }

func (m *Member) hold(t tenure) {
	m.Tenures = with(without(m.Tenures, func(old tenure) bool { return old.Slot == t.Slot }), t)
	slices.SortFunc(m.Tenures, func(a, b tenure) int { return int(a.Slot) - int(b.Slot) })
}

func inSlot(at slot) func(*State, right) (tenure, bool) {
	return func(s *State, r right) (tenure, bool) {
		m := s.Member(r.member)
		if m == nil {
			return tenure{}, false
		}
		return m.tenure(at), m.has(at)
	}
}

// The rights of a member in the circle.
var (
	membership = &rightKind{innate: true, look: inSlot(slotAdmission), deny: func(s *State, r right) *Denial {
		return deny(NotMember, "%s is not a member of this circle", s.Name(r.member))
	}}
	confirmed = &rightKind{innate: true, look: func(s *State, r right) (tenure, bool) {
		m := s.Member(r.member)
		return tenure{}, m != nil && !m.Waiting
	}, deny: func(s *State, r right) *Denial {
		return deny(NotMember, "%s's admission waits for confirmation", s.Name(r.member)).
			hint("anyone who may invite can run `trustctl member confirm %s`", s.Name(r.member))
	}}
	currentKey = &rightKind{innate: true, look: func(s *State, r right) (tenure, bool) {
		m := s.Member(r.member)
		if m == nil || m.Key().Keys.Sign != r.scope {
			return tenure{}, false
		}
		return m.tenure(slotKey), true
	}, deny: func(s *State, r right) *Denial {
		return deny(Unauthenticated, "that key of %s's has been replaced", s.Name(r.member)).
			hint("if somebody else has done that, an admin can run `trustctl recover %s -o FILE`", s.Name(r.member))
	}}
	unhalted = &rightKind{innate: true, look: inSlot(slotUnhalted), deny: func(s *State, r right) *Denial {
		return deny(Halted, "%s is halted", s.Name(r.member)).hint("an admin can run `trustctl recover %s -o FILE`", s.Name(r.member))
	}}
	unsuspended = &rightKind{innate: true, look: inSlot(slotUnsuspended), deny: func(s *State, r right) *Denial {
		return deny(Suspended, "%s is suspended", s.Name(r.member)).hint("the owners and admins can run `trustctl reinstate %s`", s.Name(r.member))
	}}
	atLeast = [...]*rightKind{
		objects.Member: {innate: true, look: inSlot(slotMember), deny: func(s *State, r right) *Denial {
			return deny(ViewerReadOnly, "%s is a viewer, who may only read", s.Name(r.member)).
				hint("an admin can run `trustctl member role %s member`", s.Name(r.member))
		}},
		objects.Admin: {look: inSlot(slotAdmin), deny: func(s *State, r right) *Denial {
			return deny(NotAdmin, "only an admin or owner may do this, and %s is neither", s.Name(r.member)).hint(askAnOfficer)
		}},
		objects.Owner: {look: inSlot(slotOwner), deny: func(s *State, r right) *Denial {
			return deny(NotOwner, "only an owner may do this, and %s is not one", s.Name(r.member)).hint(askAnOfficer)
		}},
	}
	// below is a right over a member rather than of one: to treat them as somebody
	// without that office. A promotion takes it away.
	below = [...]*rightKind{objects.Admin: belowRole(objects.Admin), objects.Owner: belowRole(objects.Owner)}
)

const askAnOfficer = "`trustctl member list` shows who is"

func belowRole(role objects.Role) *rightKind {
	return &rightKind{innate: true, look: func(s *State, r right) (tenure, bool) {
		m := s.Member(r.member)
		return tenure{}, m == nil || m.Role < role
	}, deny: func(s *State, r right) *Denial {
		return deny(Unfit, "this cannot be done to an %s, which %s is", s.Member(r.member).Role, s.Name(r.member))
	}}
}

func (k *rightKind) of(member objects.MemberID) right { return right{kind: k, member: member} }

func (k *rightKind) on(member objects.MemberID, scope [32]byte) right {
	return right{kind: k, member: member, scope: scope}
}

func (s *State) holds(r right) bool {
	_, held := r.kind.look(s, r)
	return held
}
