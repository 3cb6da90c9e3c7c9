package notes

import (
	"cmp"
	"slices"

	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// Group is a group as one member sees it.
type Group struct {
	objects.GroupSettings
	ID           objects.ID
	Name, Parent string
	Open         bool
	Epoch        uint32
	KeyVersion   int
	Role         objects.GroupRole // the member's own
	Seats        []Seat            // the highest role first
}

// Seat is a member's place in a group.
type Seat struct {
	Name string
	Role objects.GroupRole
	// From names the parent that gives the role, if it is inherited.
	From           string
	Named, Dormant bool
}

// GroupOf describes a group for the actor.
func GroupOf(v *repo.View, g *policy.Group) *Group {
	s := v.State
	row := &Group{GroupSettings: g.Settings, ID: g.ID, Name: g.Name, Open: g.Open, Epoch: g.Epoch, KeyVersion: len(g.Keys)}
	if parent := s.Group(g.Settings.Parent); parent != nil {
		row.Parent = parent.Name
	}
	if m, err := v.Actor(); err == nil {
		row.Role = s.Access(g, m.ID).Role
	}
	for _, id := range s.Granted(g) {
		a := s.Access(g, id)
		seat := Seat{Name: s.Name(id), Role: a.Role, Named: a.Named, Dormant: a.Dormant}
		if a.From != nil && a.From.ID != g.ID {
			seat.From = a.From.Name
		}
		row.Seats = append(row.Seats, seat)
	}
	slices.SortFunc(row.Seats, func(a, b Seat) int { return cmp.Or(cmp.Compare(b.Role, a.Role), cmp.Compare(a.Name, b.Name)) })
	return row
}

// Kind returns "open" or "private".
func (g *Group) Kind() string {
	if g.Open {
		return "open"
	}
	return "private"
}

// GroupColumns are the fields of a group.
func GroupColumns() []render.Column[*Group] {
	word := func(name string, get func(*Group) string) render.Column[*Group] {
		return render.OptionalText(name, get).Detail()
	}
	return []render.Column[*Group]{
		render.Text("name", func(g *Group) string { return g.Name }),
		render.Text("kind", (*Group).Kind),
		render.Text("role", func(g *Group) string { return g.Role.String() }),
		render.Int("readers", func(g *Group) int { return len(g.Seats) }),
		render.OptionalText("parent", func(g *Group) string { return g.Parent }),
		render.Int("epoch", func(g *Group) uint32 { return g.Epoch }),
		render.ID("id", func(g *Group) string { return g.ID.String() }).Detail(),
		render.Int("key_version", func(g *Group) int { return g.KeyVersion }).NullIf(func(g *Group) bool { return g.Open }).Detail(),
		word("default", func(g *Group) string { return g.Default.String() }),
		word("media_type", func(g *Group) string { return g.MediaType }),
		word("forks", func(g *Group) string { return g.Forks.String() }),
		word("eagerness", func(g *Group) string { return g.Eagerness.String() }),
		word("notify", func(g *Group) string { return g.Notify.String() }),
		render.Int("ttl_seconds", func(g *Group) int64 { return int64(g.TTL) }).NullIf(func(g *Group) bool { return g.TTL == 0 }).Detail(),
		word("visibility", func(g *Group) string { return g.Visibility.String() }),
		word("departure", func(g *Group) string { return g.Departure.String() }),
		render.Nested("members", []render.Column[Seat]{
			render.Text("name", func(s Seat) string { return s.Name }),
			render.Text("role", func(s Seat) string { return s.Role.String() }),
			render.Bool("named", func(s Seat) bool { return s.Named }),
			render.OptionalText("from", func(s Seat) string { return s.From }),
			render.Bool("dormant", func(s Seat) bool { return s.Dormant }),
		}, func(g *Group) []Seat { return g.Seats }),
	}
}
