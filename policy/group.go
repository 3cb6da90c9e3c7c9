package policy

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"trustctl/objects"
)

// Group is a set of members who share memories.
type Group struct {
	ID       objects.ID            `cbor:"1,keyasint"`
	Name     string                `cbor:"2,keyasint"`
	Open     bool                  `cbor:"3,keyasint,omitzero"`
	Settings objects.GroupSettings `cbor:"4,keyasint"`
	// Epoch counts the changes to the group, from 1.
	Epoch uint32 `cbor:"5,keyasint"`
	Seats []Seat `cbor:"6,keyasint,omitempty"` // by member
	// Keys are the versions of a private group's key, the first first.
	Keys []GroupKey `cbor:"7,keyasint,omitempty"`
	// Written counts the versions so far, to put them in order.
	Written uint32 `cbor:"8,keyasint,omitzero"`
	// Grant is the act that last set the default grant or the parent.
	Grant objects.ID `cbor:"9,keyasint,omitzero"`
	// Charter holds the acts that gave a private group its admins, its default
	// grant and its parent, so that a snapshot can show by whose word a seat was given.
	Charter []objects.ID `cbor:"10,keyasint,omitempty"`
	// Outdated holds the acts behind seats that have since been changed, so that no
	// snapshot can rest on them. Once they are erased it is not needed.
	Outdated []objects.ID `cbor:"11,keyasint,omitempty"`
}

// Seat is what a group says of one member.
type Seat struct {
	Member objects.MemberID `cbor:"1,keyasint"`
	// Named says that Role is a grant. Otherwise the seat only vouches for Keys.
	Named bool              `cbor:"2,keyasint,omitzero"`
	Role  objects.GroupRole `cbor:"3,keyasint,omitzero"`
	// Keys are the member's keys for which a reader of a private group has vouched.
	Keys objects.Keys `cbor:"4,keyasint,omitzero"`
	// Since is the epoch in which the member last gained the right to write.
	Since uint32 `cbor:"5,keyasint,omitzero"`
	// Tenures are by role.
	Tenures [objects.GroupOwner + 1]tenure `cbor:"6,keyasint,omitzero"`
	// Proof and Vouch are the acts behind Role and Keys, and Giver and Given say
	// whose the first was, and when. Only a private group keeps them.
	Proof objects.ID       `cbor:"7,keyasint,omitzero"`
	Vouch objects.ID       `cbor:"8,keyasint,omitzero"`
	Giver objects.MemberID `cbor:"9,keyasint,omitzero"`
	Given objects.Time     `cbor:"10,keyasint,omitzero"`
}

var groupSchema = schema[objects.ID, Group]{
	prefix: 'G', key: byID,
	keep: func(_ *State, g Group) *Group {
		g.Grant, g.Outdated, g.Seats = objects.ID{}, nil, slices.Clone(g.Seats)
		for i := range g.Seats {
			for role := range g.Seats[i].Tenures {
				g.Seats[i].Tenures[role].Grant = objects.ID{}
			}
		}
		return &g
	},
	inherit: inheritGroup,
	proof: func(g *Group) []objects.ID {
		ids := slices.Clone(g.Charter)
		for _, seat := range g.Seats {
			ids = append(ids, seat.Proof, seat.Vouch)
		}
		return ids
	},
	digest: func(_ *State, g *Group, _ objects.Time) []byte {
		shared := Group{Name: g.Name, Open: g.Open, Settings: g.Settings, Epoch: g.Epoch}
		for _, seat := range g.Seats {
			shared.Seats = append(shared.Seats, Seat{Member: seat.Member, Named: seat.Named, Role: seat.Role, Keys: seat.Keys})
		}
		return objects.Encode(&shared)
	},
}

// inheritGroup cuts a group's ties to objects. Nothing proves a fork's seats, so
// the keys that it inherits are only ever passed on by hand.
func inheritGroup(_ *State, g Group) *Group {
	g.Charter, g.Outdated, g.Keys = nil, nil, slices.Clone(g.Keys)
	for i := range g.Keys {
		g.Keys[i].Inherited = true
	}
	for i := range g.Seats {
		g.Seats[i].Proof, g.Seats[i].Vouch = objects.ID{}, objects.ID{}
	}
	return &g
}

func (g *Group) search(id objects.MemberID) (int, bool) {
	return slices.BinarySearchFunc(g.Seats, id, func(seat Seat, id objects.MemberID) int { return seat.Member.Compare(id) })
}

// Seat returns what the group itself says of a member, and whether it says anything.
func (g *Group) Seat(id objects.MemberID) (Seat, bool) {
	if i, found := g.search(id); found {
		return g.Seats[i], true
	}
	return Seat{Member: id}, false
}

// setSeat changes a row that is being edited.
func (g *Group) setSeat(seat Seat) {
	i, found := g.search(seat.Member)
	if g.Seats = slices.Clone(g.Seats); found {
		for _, id := range slices.Compact([]objects.ID{g.Seats[i].Proof, g.Seats[i].Vouch}) {
			if !id.IsZero() && id != seat.Proof && id != seat.Vouch {
				g.Outdated = with(g.Outdated, id)
			}
		}
		g.Seats[i] = seat
	} else {
		g.Seats = slices.Insert(g.Seats, i, seat)
	}
}

// Group returns the group with this id, or nil.
func (s *State) Group(id objects.ID) *Group {
	if id.IsZero() {
		return nil
	}
	return s.groups.get(id)
}

// Groups returns every group, by name.
func (s *State) Groups() (list []*Group) {
	for _, g := range s.groups.all {
		list = append(list, g)
	}
	slices.SortStableFunc(list, func(a, b *Group) int { return strings.Compare(objects.FoldName(a.Name), objects.FoldName(b.Name)) })
	return list
}

// GroupName returns the name of a group, as far as it is still known.
func (s *State) GroupName(id objects.ID) string {
	if g := s.Group(id); g != nil {
		return g.Name
	}
	return "#" + id.Short()
}

// UnknownGroup is the error for a name that no group bears.
type UnknownGroup struct {
	Name  string
	Known []string
}

func (e *UnknownGroup) Error() string { return fmt.Sprintf("no group is called %q", e.Name) }

// Class returns objects.ClassUsage.
func (*UnknownGroup) Class() objects.Class { return objects.ClassUsage }

// Hint names the way out.
func (*UnknownGroup) Hint() string { return "`trustctl group list` shows the groups" }

// FindGroup returns the group with this name, or else with an id that begins so.
// Anybody can name a group after another's id, so a name does not outweigh a long one.
func (s *State) FindGroup(name string) (*Group, error) {
	all, prefix := s.Groups(), strings.ToLower(strings.TrimPrefix(name, "#"))
	found := without(all, func(g *Group) bool { return objects.FoldName(g.Name) != objects.FoldName(name) })
	if id, whole := objects.ParseID(prefix); whole && s.Group(id) != nil {
		return s.Group(id), nil
	}
	if found == nil && len(prefix) >= 4 || len(prefix) >= 8 {
		found = without(all, func(g *Group) bool { return !strings.HasPrefix(g.ID.String(), prefix) && !slices.Contains(found, g) })
	}
	var words []string
	switch len(found) {
	case 0:
		for _, g := range all {
			words = append(words, g.Name)
		}
		return nil, &UnknownGroup{Name: name, Known: words}
	case 1:
		return found[0], nil
	}
	for _, g := range found {
		words = append(words, fmt.Sprintf("%s (%s)", g.ID, g.Name))
	}
	return nil, objects.ClassUsage.Errorf("%q is ambiguous: it may be %s", name, strings.Join(words, " or ")).
		WithHint("give the id in place of the name")
}

// lineage yields a group and then the groups that it inherits from.
func (s *State) lineage(g *Group) iter.Seq[*Group] {
	return func(yield func(*Group) bool) {
		for at := g; at != nil && yield(at); {
			at = s.Group(at.Settings.Parent)
		}
	}
}

// Inherits reports whether g is the group with this id, or has it among its parents.
func (s *State) Inherits(g *Group, id objects.ID) bool {
	for above := range s.lineage(g) {
		if above.ID == id {
			return true
		}
	}
	return false
}
