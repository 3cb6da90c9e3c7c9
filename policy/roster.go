package policy

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/trust"
)

// Label is what it takes to name a node of the graph.
type Label struct {
	ID   objects.MemberID
	Name string
}

// departure remembers a former member, for as long as the tier remembers their acts.
type departure struct {
	_    struct{} `cbor:",toarray"`
	Name string
	Time objects.Time
}

var (
	nameSchema  = schema[string, []objects.MemberID]{prefix: 'N', key: byText}
	labelSchema = schema[uint32, Label]{prefix: 'L', key: byNumber, row: (*Label).row}
	goneSchema  = schema[objects.MemberID, departure]{prefix: 'D', key: byMember, keep: func(s *State, d departure) *departure {
		if s.circle.Policy.Tier != objects.Ephemeral || s.expired(d.Time) {
			return nil
		}
		return &d
	}}
)

// Member returns the member with this id, even one who is waiting, or nil.
func (s *State) Member(id objects.MemberID) *Member { return s.members.get(id) }

// Members yields every member, those who are waiting too, in the order of their ids.
func (s *State) Members() iter.Seq[*Member] {
	return func(yield func(*Member) bool) {
		s.members.all(func(_ objects.MemberID, m *Member) bool { return yield(m) })
	}
}

// Touched returns the members whose row has changed since the last Flush, or whose
// state at the time now has since the last call. Some may be named twice.
func (s *State) Touched(now objects.Time) (ids []objects.MemberID) {
	s.EndStep()
	for id, r := range s.members.rows {
		if r.dirty {
			ids = append(ids, id)
		}
	}
	for _, change := range s.graph.Changes(int64(now)) {
		ids = append(ids, s.Label(change.Node).ID)
	}
	return ids
}

// Label names a node that is in the graph.
func (s *State) Label(n trust.Node) Label { return *s.labels.get(uint32(n)) }

// Labels names every node in the graph, in no order, much faster than Members.
func (s *State) Labels() iter.Seq2[trust.Node, Label] {
	return func(yield func(trust.Node, Label) bool) {
		s.labels.unordered(func(n uint32, l *Label) bool { return yield(trust.Node(n), *l) })
	}
}

// Name returns the name of a member or former member, as far as it is still known.
func (s *State) Name(id objects.MemberID) string {
	if m := s.Member(id); m != nil {
		return m.Name
	}
	if d := s.gone.get(id); d != nil {
		return d.Name
	}
	if id.IsZero() {
		return "an inviter"
	}
	return "#" + id.Short()
}

// Named returns the members who bear a name. Two can, when they were admitted apart.
func (s *State) Named(name string) []objects.MemberID {
	if ids := s.names.get(objects.FoldName(name)); ids != nil {
		return *ids
	}
	return nil
}

// UnknownMember is the error for a name that nobody bears.
type UnknownMember struct{ Name string }

func (e *UnknownMember) Error() string { return fmt.Sprintf("no member is called %q", e.Name) }

// Class returns objects.ClassUsage.
func (*UnknownMember) Class() objects.Class { return objects.ClassUsage }

// Hint names the way out.
func (*UnknownMember) Hint() string {
	return "`trustctl member list` shows who is in the circle; somebody who joined elsewhere comes with the next bundle"
}

// Find returns the member with this name, or else with an id that begins so. That
// takes eight digits, or # and four, lest a mistyped name such as 1234 pass for an id.
func (s *State) Find(name string) (*Member, error) {
	ids := s.Named(name)
	if prefix := strings.ToLower(strings.TrimPrefix(name, "#")); ids == nil && len(prefix) >= 4 && (len(prefix) >= 8 || name[0] == '#') && strings.Trim(prefix, "0123456789abcdef") == "" {
		for m := range s.Members() {
			if strings.HasPrefix(m.ID.String(), prefix) {
				ids = append(ids, m.ID)
			}
		}
	}
	switch len(ids) {
	case 0:
		return nil, &UnknownMember{Name: name}
	case 1:
		return s.Member(ids[0]), nil
	}
	var matches []string
	for _, id := range slices.SortedFunc(slices.Values(ids), objects.MemberID.Compare) {
		matches = append(matches, fmt.Sprintf("%s (%s)", id.Short(), s.Name(id)))
	}
	return nil, objects.ClassUsage.Errorf("%q is ambiguous: it may be %s", name, strings.Join(matches, " or ")).
		WithHint("give the id in place of the name")
}

// enrol adds m, which the state then owns, to every table and count.
func (s *State) enrol(m *Member) {
	s.members.put(m.ID, m)
	named := with(s.Named(m.Name), m.ID)
	s.names.put(objects.FoldName(m.Name), &named)
	if m.Waiting {
		s.tally.Waiting++
		return
	}
	s.seat(m)
}

// seat makes m, a row that is being edited, count as a member.
func (s *State) seat(m *Member) {
	s.tally.Members++
	s.listOfficer(m.ID, m.Role)
	if s.graph != nil {
		m.Node = s.graph.Add()
		s.labels.put(uint32(m.Node), &Label{ID: m.ID, Name: m.Name})
	}
}

func (s *State) listOfficer(id objects.MemberID, role objects.Role) {
	relist := func(list []objects.MemberID, belongs bool) []objects.MemberID {
		switch i, listed := slices.BinarySearchFunc(list, id, objects.MemberID.Compare); {
		case belongs && !listed:
			return slices.Insert(slices.Clone(list), i, id)
		case listed && !belongs:
			return without(list, is(id))
		}
		return list
	}
	s.tally.Owners = relist(s.tally.Owners, role == objects.Owner)
	s.tally.Admins = relist(s.tally.Admins, role == objects.Admin)
}

// strike takes a member out of every table and count. Their invitees pass to heir, which may be zero.
func (s *State) strike(id, heir objects.MemberID) {
	s.leaveGroups(id)
	m := s.Member(id)
	if m.Invitees > 0 {
		for _, invitee := range s.inviteTree()[id] {
			s.setInviter(invitee, heir)
		}
	}
	s.setInviter(id, objects.MemberID{})
	if m.Waiting {
		s.tally.Waiting--
	} else {
		s.unseat(m)
	}
	if named := without(s.Named(m.Name), is(id)); named != nil {
		s.names.put(objects.FoldName(m.Name), &named)
	} else {
		s.names.delete(objects.FoldName(m.Name))
	}
	s.members.delete(id)
	s.gone.put(id, &departure{Name: m.Name, Time: s.circle.Clock})
}

func (s *State) unseat(m *Member) {
	s.tally.Members--
	s.listOfficer(m.ID, objects.Viewer)
	if s.circle.Keeper == m.ID {
		s.circle.Keeper, s.circle.Appointment = objects.MemberID{}, nil
	}
	if s.circle.Founder == m.ID {
		s.circle.Founder = objects.MemberID{}
	}
	if s.graph == nil {
		return
	}
	for _, n := range s.graph.Voters(m.Node) {
		voter := s.members.edit(s.Label(n).ID)
		voter.Votes = without(voter.Votes, func(v Vote) bool { return v.Target == m.ID })
	}
	s.graph.Remove(m.Node)
	s.labels.delete(uint32(m.Node))
}
