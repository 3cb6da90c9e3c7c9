package policy

import (
	"cmp"
	"slices"

	"trustctl/objects"
	"trustctl/trust"
)

// Member is one person in the circle.
type Member struct {
	ID   objects.MemberID `cbor:"1,keyasint"`
	Name string           `cbor:"2,keyasint"`
	Role objects.Role     `cbor:"3,keyasint"`
	Keys []Key            `cbor:"4,keyasint"` // the last are the current ones
	// Admitted and Serial order members by admission. A Serial of 0 was forgotten.
	Admitted  objects.Time     `cbor:"5,keyasint"`
	Serial    uint32           `cbor:"6,keyasint,omitzero"`
	Inviter   objects.MemberID `cbor:"7,keyasint,omitzero"`
	Invitees  int              `cbor:"8,keyasint,omitzero"`
	Seed      bool             `cbor:"9,keyasint,omitzero"`
	Region    string           `cbor:"10,keyasint,omitzero"`
	Suspended bool             `cbor:"11,keyasint,omitzero"`
	Halted    bool             `cbor:"12,keyasint,omitzero"`
	// Contested says that the halt came from rival successors of one key.
	Contested bool `cbor:"13,keyasint,omitzero"`
	// Waiting says that the admission counts only once an inviter confirms it.
	Waiting   bool       `cbor:"14,keyasint,omitzero"`
	Votes     []Vote     `cbor:"15,keyasint,omitempty"` // live, in the order cast
	Guardians []Guardian `cbor:"16,keyasint,omitempty"`
	Postage   Account    `cbor:"17,keyasint,omitzero"`
	Tenures   []tenure   `cbor:"18,keyasint,omitempty"`
	// Node is the member's number in this replica's graph.
	Node trust.Node `cbor:"19,keyasint,omitzero"`
	// Carried is how a snapshot holds what the votes alone do not tell.
	Carried carried `cbor:"20,keyasint,omitzero"`
}

type carried struct {
	_          struct{} `cbor:",toarray"`
	State      trust.State
	GraceUntil int64
}

// Key is one generation of a member's keys.
type Key struct {
	Keys    objects.Keys   `cbor:"1,keyasint"`
	Origin  objects.Origin `cbor:"2,keyasint,omitzero"`
	Expires objects.Time   `cbor:"3,keyasint,omitzero"`
	Since   objects.Time   `cbor:"4,keyasint"`
	// Proof is the rotation, or the recovery and its approvals, that brought the key.
	Proof     []objects.ID `cbor:"5,keyasint,omitempty"`
	Recovered bool         `cbor:"6,keyasint,omitzero"`
	// HaltsUntil is how long a retired key can still halt its member.
	HaltsUntil objects.Time `cbor:"7,keyasint,omitzero"`
	// Era is the number of the checkpoint that makes the key final, or 0 after a snapshot.
	Era uint32 `cbor:"8,keyasint,omitzero"`
}

// Vote is a live vote, seen from its voter.
type Vote struct {
	_      struct{} `cbor:",toarray"`
	Target objects.MemberID
	Time   objects.Time
	Object objects.ID // zero when a fork inherited the vote
}

// Guardian is somebody who may halt a member.
type Guardian struct {
	ID    objects.MemberID `cbor:"1,keyasint"`
	Since objects.Time     `cbor:"2,keyasint"`
	// Until is 0, or how long a dismissed guardian can still halt.
	Until objects.Time `cbor:"3,keyasint,omitzero"`
	Grant objects.ID   `cbor:"4,keyasint,omitzero"`
}

// Key returns the member's current keys.
func (m *Member) Key() Key { return m.Keys[len(m.Keys)-1] }

// Unclaimed reports whether somebody else made the member's current keys.
func (m *Member) Unclaimed() bool { return m.Key().Origin != objects.Own }

// Holds reports whether key is, or once was, the member's.
func (m *Member) Holds(key objects.SigningKey) bool { return m.generation(key) >= 0 }

func (m *Member) generation(key objects.SigningKey) int {
	return slices.IndexFunc(m.Keys, func(k Key) bool { return k.Keys.Sign == key })
}

// Reads reports whether shared keys may be wrapped for the member at the time now.
func (m *Member) Reads(now objects.Time) bool {
	return !m.Waiting && !m.Halted && (m.Key().Origin != objects.Invited || now <= m.Key().Expires)
}

// seniority orders members by admission. A forgotten serial number comes last.
func seniority(a, b *Member) int {
	return cmp.Or(cmp.Compare(a.Admitted, b.Admitted), cmp.Compare(a.Serial-1, b.Serial-1), a.ID.Compare(b.ID))
}

var memberSchema = schema[objects.MemberID, Member]{
	prefix: 'M', key: byMember, row: (*Member).row, keep: keepMember, inherit: inheritMember,
	proof: func(m *Member) (ids []objects.ID) {
		for _, v := range m.Votes {
			ids = append(ids, v.Object)
		}
		for _, k := range m.Keys {
			ids = append(ids, k.Proof...)
		}
		return ids
	},
	digest: func(s *State, m *Member, now objects.Time) []byte {
		shared := Member{
			Name: m.Name, Role: m.Role, Keys: []Key{{Keys: m.Key().Keys}}, Inviter: m.Inviter, Seed: m.Seed, Region: m.Region,
			Suspended: m.Suspended, Halted: m.Halted, Waiting: m.Waiting, Carried: s.carry(m, now),
		}
		for _, v := range m.Votes {
			shared.Votes = append(shared.Votes, Vote{Target: v.Target})
		}
		for _, g := range m.Guardians {
			if g.Until == 0 {
				shared.Guardians = append(shared.Guardians, Guardian{ID: g.ID})
			}
		}
		return objects.Encode(&shared)
	},
}

func (s *State) carry(m *Member, now objects.Time) (c carried) {
	if !m.Waiting {
		c.State, c.GraceUntil = s.graph.State(m.Node, int64(now))
	}
	return c
}

// keepMember forgets what only the history behind a snapshot gave meaning to.
func keepMember(s *State, m Member) *Member {
	now := s.circle.Clock
	m.Carried, m.Node, m.Invitees = s.carry(&m, now), 0, 0
	m.Postage = m.Postage.blurred(s)
	m.Keys = slices.Clone(m.Keys)
	for i := range m.Keys {
		m.Keys[i].Era = 0
		if m.Keys[i].HaltsUntil < now {
			m.Keys[i].HaltsUntil = 0
		}
	}
	m.Guardians = without(m.Guardians, func(g Guardian) bool {
		return g.Until != 0 && g.Until < now || s.Member(g.ID) == nil
	})
	for i := range m.Guardians {
		m.Guardians[i].Grant = objects.ID{}
	}
	m.Tenures = without(m.Tenures, func(t tenure) bool { return t.Term == 0 || s.anonymous() && !m.has(t.Slot) })
	for i := range m.Tenures {
		m.Tenures[i].Grant, m.Tenures[i].Again = objects.ID{}, nil
	}
	if s.anonymous() {
		// Only duels need the order within a day, and only among officers.
		if m.Serial = 0; m.Role >= objects.Admin {
			m.Serial = uint32(slices.Index(s.officersBySeniority(), m.ID) + 1)
		}
	}
	return &m
}

func (s *State) officers() []objects.MemberID { return with(s.tally.Owners, s.tally.Admins...) }

func (s *State) officersBySeniority() []objects.MemberID {
	ids := s.officers()
	slices.SortFunc(ids, func(a, b objects.MemberID) int { return seniority(s.Member(a), s.Member(b)) })
	return ids
}
