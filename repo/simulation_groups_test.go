package repo

import (
	"fmt"
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/policy"
)

// chronicle is what a simulation knows of groups, without asking a repository.
type chronicle struct {
	// words are the content of each version, by its id.
	words map[objects.ID]string
	// homes are the private groups that words were written to.
	homes map[string]objects.ID
	// entitled says whom any replica has ever taken for a reader of a group.
	entitled map[string]bool
	// keepers are the people who keep the keys of members added by name.
	keepers map[string]string
	// authors wrote the words, and left says who has ever seen themselves out of a group that they were in.
	authors map[string]string
	left    map[string]bool
}

func newChronicle() chronicle {
	return chronicle{
		words: map[objects.ID]string{}, homes: map[string]objects.ID{}, entitled: map[string]bool{},
		keepers: map[string]string{}, authors: map[string]string{}, left: map[string]bool{},
	}
}

func (s *simulation) groupSettings() objects.GroupSettings {
	return objects.GroupSettings{
		Default: objects.GroupRole(max(0, s.IntN(8)-5)), Forks: objects.Forks(s.IntN(2)),
		Eagerness: objects.Eagerness(max(0, s.IntN(5)-2)), Departure: objects.Departure(s.IntN(3)),
	}
}

// startGroups gives the history a private group and a second of either sort to begin with.
func (s *simulation) startGroups(keeper *person) {
	if s.IntN(4) > 0 {
		keeper.must(act(&objects.SetPolicy{Participation: new(objects.OpenToAll)}))
	}
	for i, founder := range s.people[:2] {
		founder.take(keeper.bundle(""))
		name := fmt.Sprint("g", i)
		founder.must(createGroup(name, i == 0 && s.IntN(2) == 0, s.groupSettings()))
		for _, p := range s.people {
			if p != founder && s.IntN(4) > 0 {
				founder.must(grant(name, objects.GroupMember+objects.GroupRole(s.IntN(4)/3), p.name))
			}
		}
		s.observe(founder)
	}
}

// actInGroups does something to a group or a memory, about the named member if it needs one.
func (s *simulation) actInGroups(p *person, name string, step int) (what string, err error) {
	var (
		groups   []*policy.Group
		versions []*policy.Version
	)
	p.view(func(v *View) { groups, versions = v.State.Groups(), v.State.Versions() })
	roll, word := s.IntN(100), fmt.Sprint("w", step)
	if roll < 4 || groups == nil {
		_, err = p.try(createGroup(fmt.Sprint("g", step+2), s.IntN(3) == 0, s.groupSettings()))
		return "creates", err
	}
	g, settings := groups[s.IntN(len(groups))], s.groupSettings()
	var change func(*Tx) error
	write := func(g *policy.Group, write func(*Desk) (Memory, error)) func(*Tx) error {
		return atDesk(func(d *Desk) error {
			m, err := write(d)
			if s.words[m.ID], s.authors[word] = word, p.name; !g.Open {
				s.homes[word] = g.ID
			}
			return err
		})
	}
	switch {
	case roll < 30 || roll < 59 && versions == nil:
		original := p.jot(word)
		what, change = "shares", write(g, func(d *Desk) (Memory, error) { return d.Share(original.String(), d.State.Group(g.ID), false) })
	case roll < 55:
		v := versions[s.IntN(len(versions))]
		g = groups[slices.IndexFunc(groups, func(g *policy.Group) bool { return g.ID == v.Group })]
		what, change = "edits", write(g, func(d *Desk) (Memory, error) { return d.Edit(v.ID.String(), noteOn(word), nil) })
	case roll < 59:
		what, change = "deletes", deleting(versions[s.IntN(len(versions))].ID)
	case roll < 72:
		what, change = "removes", grant(g.Name, objects.NoAccess, name)
	case roll < 84:
		role := objects.GroupRole(1 + s.IntN(4))
		what, change = "grants "+role.String(), grant(g.Name, role, name)
	case roll < 87:
		what, change = "leaves", grant(g.Name, objects.NoAccess, p.name)
	case roll < 91:
		what, change = "sets", setGroup(g.Name, objects.GroupSet{Eagerness: &settings.Eagerness, Departure: &settings.Departure})
	case roll < 94:
		what, change = "sets the default", setGroup(g.Name, objects.GroupSet{Default: &settings.Default})
	case roll < 96:
		what, change = "sets the parent", setGroup(g.Name, objects.GroupSet{Parent: &groups[s.IntN(len(groups))].ID})
	case roll < 99:
		what, change = "rotates", inGroup(g.Name, (*Desk).RotateGroup)
	default:
		what, change = "ends", act(&objects.GroupDelete{Group: g.ID})
	}
	_, err = p.try(change)
	return what + " in " + g.Name, err
}

func (s *simulation) observe(p *person) {
	p.view(func(v *View) {
		for _, g := range v.State.Groups() {
			if key := g.ID.String() + p.name; v.State.Access(g, v.Self()).Role == objects.NoAccess && s.entitled[key] {
				s.left[key] = true
			}
			for _, id := range v.State.Granted(g) {
				name := v.State.Name(id)
				s.entitled[g.ID.String()+name], s.entitled[g.ID.String()+s.keepers[name]] = true, true
			}
		}
	})
}

// countsOnTheGone reports whether a person counts a change to a private group whose maker the keeper knows to be out of the circle.
func (s *simulation) countsOnTheGone(p *person) (found bool) {
	var makers []objects.MemberID
	p.view(func(v *View) {
		for _, o := range v.session.store.objects(historyPrefix) {
			id := objects.GroupOf(o.Body)
			if b, ok := o.Body.(*objects.GroupKeys); ok {
				id = b.Group
			}
			g := v.State.Group(id)
			makers = appendIf(makers, g != nil && !g.Open && v.State.Verdict(o.ID).Status == policy.Live, o.Author)
		}
	})
	s.people[0].view(func(v *View) {
		found = slices.ContainsFunc(makers, func(id objects.MemberID) bool { return v.State.Member(id) == nil })
	})
	return found
}

// checkGroups runs once everybody who is in has heard from everybody else.
func (s *simulation) checkGroups(in []*person) {
	var blobs [][]byte
	for _, p := range in {
		blobs = append(blobs, p.stored()...)
	}
	for _, p := range s.people {
		p.holdsNoPlaintext()
		for word := range strings.FieldsSeq(opening(p.everyKey(in...), blobs)) {
			if g, private := s.homes[word]; private && !s.entitled[g.String()+p.name] {
				s.t.Errorf("%s's keys open %s, though they were never in its group", p.name, word)
			}
		}
	}
	// What one reader can read all can, and it is what was written.
	readers, groups := map[objects.ID]map[bool]string{}, map[objects.ID]objects.ID{}
	for _, p := range in {
		s.check(p.Browse(func(shelf *Shelf) error {
			for _, v := range shelf.State.Versions() {
				if g := shelf.State.Group(v.Group); !shelf.State.Reads(g, shelf.Self()) || !shelf.State.Shows(policy.Perspective{}, v) {
					continue
				}
				_, content, err := shelf.Read(v.ID.String(), true)
				if readers[v.ID] == nil {
					readers[v.ID], groups[v.ID] = map[bool]string{}, v.Group
				}
				if readers[v.ID][err == nil] = fmt.Sprint(p.name, ": ", err); len(readers[v.ID]) > 1 || err == nil && wordIn(content) != s.words[v.ID] {
					s.t.Errorf("%s is read as %q; %v", s.words[v.ID], content, readers[v.ID])
				}
			}
			return nil
		}))
	}
	// Content is lost only if its author has left the group, and so have all whom it had reached.
	for id, outcomes := range readers {
		if _, read := outcomes[true]; !read && !s.left[groups[id].String()+s.authors[s.words[id]]] {
			s.t.Error("nobody reads", s.words[id], outcomes[false])
		} else if !read {
			s.t.Log("lost with those who left:", s.words[id], outcomes[false])
		}
	}
}
