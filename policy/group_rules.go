package policy

import (
	"fmt"
	"slices"
	"strings"

	"trustctl/objects"
)

func judgeGroupCreate(c *claim, b *objects.GroupCreate) *Denial {
	id, author := c.object.Created(), c.author
	c.effect = func(s *State, proof []objects.ID) *Denial {
		if denial := firstOf(s.needsStanding(author.ID, s.circle.Clock), s.mayInherit(id, b.Open, b.Settings.Parent)); denial != nil {
			return denial
		}
		g := &Group{ID: id, Name: b.Name, Open: b.Open, Settings: b.Settings, Grant: c.act}
		s.groups.put(id, g)
		s.grant(g, &objects.GroupGrant{Target: author.ID, Role: objects.GroupOwner, Keys: author.Keys[author.generation(c.object.Key)].Keys}, author.ID, proof)
		return nil
	}
	return firstOf(c.may(Cast), c.past.mayInherit(id, b.Open, b.Settings.Parent))
}

func describeGroupCreate(_ *State, b *objects.GroupCreate) string {
	if b.Open {
		return "create the open group " + b.Name
	}
	return "create the private group " + b.Name
}

func (s *State) mayInherit(id objects.ID, open bool, parent objects.ID) *Denial {
	switch p := s.Group(parent); {
	case parent.IsZero():
		return nil
	case p == nil:
		return noGroup(parent)
	case p.Open && !open:
		return deny(GroupPolicy, "a private group cannot inherit from %s, which is open and so in the hands of the circle's admins", p.Name).
			hint("choose a private parent, or none")
	case s.Inherits(p, id):
		return deny(GroupPolicy, "%s cannot inherit from %s: the parents would form a cycle", s.GroupName(id), p.Name).
			hint("`trustctl group list` shows each group's parent")
	case s.depthUnder(id, p) > MaxGroupDepth:
		return deny(GroupPolicy, "a chain of parents cannot hold more than %d groups", MaxGroupDepth).
			hint("choose a parent that has fewer above it; `trustctl group list` shows each group's parent")
	}
	return nil
}

// MaxGroupDepth is how many groups a chain of parents can hold. Every question about a role walks it.
const MaxGroupDepth = 16

// depthUnder returns the longest chain through a group, if it had this parent.
func (s *State) depthUnder(id objects.ID, parent *Group) int {
	below := 1
	if g := s.Group(id); g != nil && g.Settings.Parent != parent.ID {
		for _, other := range s.groups.all {
			depth := 0
			for at := range s.lineage(other) {
				if depth++; at.ID == id {
					below = max(below, depth)
				}
			}
		}
	}
	return below + len(slices.Collect(s.lineage(parent)))
}

// groupOwnersAct checks an act that needs more than half of a group's owners.
func (c *claim) groupOwnersAct(group objects.ID) *Denial {
	voters := func(s *State) []objects.MemberID { return s.GroupOwners(s.Group(group)) }
	if denial := c.mayIn(Guard, group, objects.GroupOwner); denial != nil {
		return denial
	}
	for _, id := range voters(c.past) {
		if id == c.author.ID {
			return c.countersign(voters, c.author)
		}
	}
	return c.past.lacksRole(group, c.author.ID, objects.GroupOwner)
}

func judgeGroupSet(c *claim, b *objects.GroupSet) *Denial {
	g := c.past.Group(b.Group)
	if g == nil {
		return c.mayIn(Guard, b.Group, objects.GroupAdmin)
	}
	var denial *Denial
	switch {
	// A default grant hides the parent's, and with them its admins.
	case b.Parent != nil, b.Default != nil && !g.Settings.Parent.IsZero():
		denial = c.groupOwnersAct(b.Group)
	case b.Visibility != nil || b.Departure != nil:
		denial = c.mayIn(Guard, b.Group, objects.GroupOwner)
	default:
		denial = c.mayIn(Guard, b.Group, objects.GroupAdmin)
	}
	if denial != nil {
		return denial
	}
	regrants := b.Default != nil || b.Parent != nil
	if b.Parent != nil || b.Default != nil && (*b.Default < g.Settings.Default || !g.Settings.Parent.IsZero()) {
		c.takes = []right{unnamed.on(objects.MemberID{}, b.Group)}
	}
	if c.needed() == 1 {
		c.lapse = func(s *State, lost []right) { s.narrowAnyway(b, lost) }
	}
	c.effect = func(s *State, proof []objects.ID) *Denial {
		if denial := s.maySet(b); denial != nil {
			return denial
		}
		s.archive(b.Group, b.Archive)
		g := s.groups.edit(b.Group)
		g.Settings = b.Over(g.Settings)
		if g.Epoch++; regrants {
			g.Grant = c.act
			g.charter(proof)
		}
		return nil
	}
	return c.past.maySet(b)
}

func (s *State) maySet(b *objects.GroupSet) *Denial {
	g := s.Group(b.Group)
	next := *g
	next.Settings = b.Over(g.Settings)
	if denial := s.mayInherit(g.ID, g.Open, next.Settings.Parent); denial != nil {
		return denial
	}
	if s.GroupOwners(&next) == nil && s.GroupOwners(g) != nil {
		return unfit("%s would be left without an owner", g.Name).hint("first run `trustctl group add %s NAME --role owner`", g.Name)
	}
	return nil
}

// narrowAnyway is to a private group's default grant and parent what barAnyway is to a seat.
func (s *State) narrowAnyway(b *objects.GroupSet, lost []right) {
	if g := s.Group(b.Group); g == nil || g.Open || ofGroup(lost) || s.maySet(b) != nil {
		return
	}
	g := s.groups.edit(b.Group)
	if b.Default != nil && (g.Settings.Parent.IsZero() || *b.Default != objects.NoAccess) {
		g.Settings.Default = min(g.Settings.Default, *b.Default)
	}
	if b.Parent != nil && *b.Parent != g.Settings.Parent {
		g.Settings.Parent = objects.ID{}
	}
}

func (g *Group) charter(proof []objects.ID) {
	if !g.Open {
		g.Charter = with(g.Charter, proof[0])
	}
}

func describeGroupSet(s *State, b *objects.GroupSet) string {
	orNone := func(text string, none bool) string {
		if none {
			return "none"
		}
		return text
	}
	parts := without([]string{
		setting("default", b.Default, plain),
		setting("parent", b.Parent, func(id objects.ID) string { return orNone(s.GroupName(id), id.IsZero()) }),
		setting("media type", b.MediaType, func(t string) string { return orNone(t, t == "") }),
		setting("forks", b.Forks, plain), setting("eagerness", b.Eagerness, plain), setting("notify", b.Notify, plain),
		setting("ttl", b.TTL, func(t objects.Time) string { return orNone(span(t), t == 0) }),
		setting("visibility", b.Visibility, plain), setting("departure", b.Departure, plain),
	}, is(""))
	return fmt.Sprintf("set %s in the group %s", strings.Join(parts, ", "), s.GroupName(b.Group))
}

func judgeGroupDelete(c *claim, b *objects.GroupDelete) *Denial {
	childless := func(s *State) *Denial {
		for _, g := range s.groups.all {
			if g.Settings.Parent == b.Group {
				return deny(GroupPolicy, "%s inherits from %s", g.Name, s.GroupName(b.Group)).
					hint("first run `trustctl group set %s --parent none`", g.Name)
			}
		}
		return nil
	}
	c.fare = free // each one needs a group, which was paid for
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if denial := childless(s); denial != nil {
			return denial
		}
		if s.groups.delete(b.Group); s.graph != nil {
			deleteRows(&s.versions, func(v *Version) bool { return v.Group == b.Group })
			deleteRows(&s.graves, func(v *Grave) bool { return v.Group == b.Group })
			deleteRows(&s.parcels, func(p *Parcel) bool { return p.Group == b.Group })
		}
		return nil
	}
	return firstOf(c.mayIn(Guard, b.Group, objects.GroupOwner), childless(c.past))
}

func deleteRows[V any](t *table[objects.ID, V], match func(*V) bool) (deleted []objects.ID) {
	for id, v := range t.all {
		if match(v) {
			t.delete(id)
			deleted = append(deleted, id)
		}
	}
	return deleted
}

func describeGroupDelete(s *State, b *objects.GroupDelete) string {
	return "delete the group " + s.GroupName(b.Group)
}
