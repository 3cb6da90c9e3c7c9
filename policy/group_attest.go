package policy

import (
	"bytes"
	"fmt"
	"slices"

	"trustctl/objects"
)

// checkGroups makes sure of what the rules take for granted in a snapshot's groups.
func (s *State) checkGroups() error {
	for id, g := range s.groups.unordered {
		sound := g.ID == id && !id.IsZero() && objects.CheckName(g.Name) == nil && g.Settings.Check() == nil
		for i, seat := range g.Seats {
			sound = sound && s.Member(seat.Member) != nil && seat.Role <= objects.GroupOwner && (i == 0 || g.Seats[i-1].Member.Compare(seat.Member) < 0)
		}
		depth := 0
		for at := range s.lineage(g) {
			if depth++; depth > MaxGroupDepth || at.Open && !g.Open {
				sound = false
				break
			}
		}
		if !sound {
			return fmt.Errorf("its snapshot misdescribes the group %s", id.Short())
		}
	}
	for id, v := range s.versions.unordered {
		if v.ID != id || s.Group(v.Group) == nil || len(v.Parents) == 0 || v.Size <= 0 || v.Size > objects.MaxBlob {
			return fmt.Errorf("its snapshot misdescribes the version %s", id.Short())
		}
	}
	return nil
}

// attestGroups checks the versions, tombstones and keys of a snapshot against the objects that it keeps.
func (s *State) attestGroups(proven Evidence) error {
	signed := func(id objects.ID) *objects.Object {
		if o := proven(id); o != nil && (s.Member(o.Author) == nil || s.Member(o.Author).Holds(o.Key) || o.Body.Kind() == objects.KindGroupKeys) {
			return o
		}
		return nil
	}
	for _, v := range s.versions.all {
		o, claimed := signed(v.ID), *v
		claimed.Time, claimed.Serial, claimed.Epoch, claimed.Cut = 0, 0, 0, false
		if b, ok := bodyOf[*objects.MemoryVersion](o); (!v.Inherited || !s.circle.Forked) && (!ok || !same(versionOf(o, b), &claimed)) {
			return fmt.Errorf("it adds a version to %s that %s did not sign", s.GroupName(v.Group), s.Name(v.Author))
		}
	}
	for _, g := range s.graves.all {
		o := signed(g.Object)
		if b, ok := bodyOf[*objects.Tombstone](o); (!g.Object.IsZero() || !s.circle.Forked) && (!ok || b.Group != g.Group || b.Memory != g.Memory || o.Author != g.By) {
			return fmt.Errorf("it deletes a memory from %s that %s did not", s.GroupName(g.Group), s.Name(g.By))
		}
	}
	handed := map[[2]objects.ID]bool{}
	for _, p := range s.parcels.all {
		o := signed(p.Object)
		b, ok := bodyOf[*objects.GroupKeys](o)
		if (!p.Object.IsZero() || !s.circle.Forked) && (!ok || !same(parcelOf(o, b), p)) {
			return fmt.Errorf("it hands out keys of %s in %s's name", s.GroupName(p.Group), s.Name(p.Sender))
		}
		for _, name := range p.Names {
			handed[[2]objects.ID{p.Group, name}] = handed[[2]objects.ID{p.Group, name}] || ok
		}
	}
	for _, g := range s.groups.all {
		if slices.ContainsFunc(g.Keys, func(k GroupKey) bool { return !k.Inherited && !handed[[2]objects.ID{g.ID, k.Name}] }) {
			return fmt.Errorf("it gives %s a key that nobody made", g.Name)
		}
	}
	return nil
}

func same[T any](a, b *T) bool { return bytes.Equal(objects.Encode(a), objects.Encode(b)) }

// groupsFollow checks a snapshot's groups. A removal that the keeper had not seen
// is no lie of theirs, and applies again afterwards, so it is enough that they follow
// from the history that the replica shares with the snapshot. shared, and its result, may be nil.
func (s *State) groupsFollow(next Succession, shared func() *State) error {
	err := s.groupsCarryOn(next)
	if err != nil && shared != nil {
		if past := shared(); past != nil {
			return past.groupsCarryOn(next)
		}
	}
	return err
}

// groupsCarryOn checks that a snapshot lets nobody into a private group that s
// knows, except on the signed word of somebody who is in it. Readers' replicas
// would otherwise wrap the group's keys for whomever the keeper names.
func (s *State) groupsCarryOn(next Succession) error {
	for _, v := range next.State.versions.all {
		if v.Inherited && s.Version(v.ID) == nil && s.graves.get(graveKey(v.Group, v.Memory)) == nil && s.Group(v.Group) != nil {
			return next.State.falsified(next.Base, fmt.Errorf("it adds a version to %s that nobody signed", next.State.GroupName(v.Group)))
		}
	}
	for _, g := range next.State.groups.all {
		known := s.Group(g.ID)
		switch {
		case known == nil && !g.Open && !s.isNews(next, g):
			return fmt.Errorf("that the private group %s is new %w", g.Name, ErrUnproven)
		case known == nil, known.Open && g.Open:
			continue
		case g.Open:
			return next.State.falsified(next.Base, fmt.Errorf("it opens the private group %s", known.Name))
		case known.Open:
			return next.State.falsified(next.Base, fmt.Errorf("it closes the open group %s", known.Name))
		}
		w := &warrant{before: s, next: next, known: known, g: g}
		w.findAdmins()
		if doubt := w.doubt(); doubt != "" {
			return fmt.Errorf("that %s %w", doubt, ErrUnproven)
		}
	}
	return nil
}

// isNews reports whether a private group was created by an act that the replica has never
// taken. One that it has known could come back with any readers, and its old keys.
func (s *State) isNews(next Succession, g *Group) bool {
	if len(g.Charter) == 0 {
		return false
	}
	o := next.Evidence(g.Charter[0])
	_, creates := bodyOf[*objects.GroupCreate](o)
	return creates && o.Created() == g.ID && (!next.Applied(o.ID) || s.Verdict(o.ID).Status == Void)
}

// warrant traces the changes to one private group back to those whom a replica knows to be in it.
type warrant struct {
	before   *State
	next     Succession
	known, g *Group
	// admins are the grants by which others have been made admins since.
	admins []*objects.GroupGrant
	sets   []*objects.GroupSet
}

// findAdmins follows the charters of the group and its parents, as far as each act is signed by an admin.
func (w *warrant) findAdmins() {
	var pending []objects.ID
	for at := range w.next.State.lineage(w.g) {
		if w.before.Inherits(w.known, at.ID) {
			pending = append(pending, at.Charter...)
		}
	}
	for n := -1; n != len(pending); {
		n = len(pending)
		pending = without(pending, func(id objects.ID) bool {
			o := w.fresh(id)
			if o == nil || !w.speaks(o, objects.GroupAdmin) {
				return false
			}
			if b, ok := o.Body.(*objects.GroupGrant); ok && b.Role >= objects.GroupAdmin && w.before.Inherits(w.known, b.Group) {
				w.admins = append(w.admins, b)
			} else if b, ok := o.Body.(*objects.GroupSet); ok && b.Group == w.g.ID {
				w.sets = append(w.sets, b)
			}
			return true
		})
	}
}

// fresh returns a retained object, unless the replica has seen it give way to a later one.
func (w *warrant) fresh(id objects.ID) *objects.Object {
	if id.IsZero() || w.next.Erased(id) {
		return nil
	}
	for at := range w.before.lineage(w.known) {
		if slices.Contains(at.Charter, id) || slices.Contains(at.Outdated, id) {
			return nil
		}
	}
	return w.next.Evidence(id)
}

// speaks reports whether o is signed by somebody who has a role here, or who has been made an admin since.
func (w *warrant) speaks(o *objects.Object, role objects.GroupRole) bool {
	if w.before.Access(w.known, o.Author).Allows(role) && w.before.vouchesFor(w.next.State, o) {
		return w.signs(o, w.before.Member(o.Author).Unbroken()[0].Keys)
	}
	return slices.ContainsFunc(w.admins, func(b *objects.GroupGrant) bool { return b.Target == o.Author && w.signs(o, b.Keys) })
}

// signs reports whether o is signed with these keys, or with later ones that no recovery brought.
func (w *warrant) signs(o *objects.Object, keys objects.Keys) bool {
	m := w.next.State.Member(o.Author)
	if m == nil {
		m = w.before.Member(o.Author)
	}
	if o.Key == keys.Sign || m == nil {
		return o.Key == keys.Sign
	}
	from, to := m.generation(keys.Sign), m.generation(o.Key)
	return from >= 0 && to > from && !slices.ContainsFunc(m.Keys[from+1:to+1], func(k Key) bool { return k.Recovered })
}

// doubt names a widening of the group that nothing shows to be rightful, if there is one.
func (w *warrant) doubt() string {
	was, is := w.known.Settings, w.g.Settings
	widens := is.Default > was.Default || is.Default == objects.NoAccess && was.Default != objects.NoAccess && !is.Parent.IsZero()
	if widens && !slices.ContainsFunc(w.sets, func(b *objects.GroupSet) bool { return b.Default != nil && *b.Default == is.Default }) {
		return fmt.Sprintf("the default grant of %s has changed", w.g.Name)
	}
	if is.Parent != was.Parent && !is.Parent.IsZero() &&
		!slices.ContainsFunc(w.sets, func(b *objects.GroupSet) bool { return b.Parent != nil && *b.Parent == is.Parent }) {
		return fmt.Sprintf("%s has a new parent", w.g.Name)
	}
	for _, seat := range w.g.Seats {
		if !w.seated(seat) {
			return fmt.Sprintf("%s has been let into the private group %s", w.next.State.Name(seat.Member), w.g.Name)
		}
	}
	for _, seat := range w.known.Seats {
		_, kept := w.g.Seat(seat.Member)
		if !kept && w.next.State.Reads(w.g, seat.Member) && !w.before.Reads(w.known, seat.Member) {
			return fmt.Sprintf("%s is back in the private group %s", w.before.Name(seat.Member), w.g.Name)
		}
	}
	for _, p := range w.before.parcels.all {
		if p.Group != w.g.ID || w.next.State.parcels.get(p.Object) != nil || !w.next.Base.Snapshot.Covered.Has(p.Object) {
			continue
		}
		// Without the parcel, a key that is in the wrong hands would look fit to write under.
		if w.next.State.Reads(w.g, p.Sender) || slices.ContainsFunc(p.Names, func(name objects.ID) bool { return w.g.KeyVersion(name) != 0 }) {
			return fmt.Sprintf("keys of %s were never handed out", w.g.Name)
		}
	}
	return ""
}

// seated reports whether a seat gives no more than it did, or rests on signed acts.
func (w *warrant) seated(seat Seat) bool {
	known, _ := w.known.Seat(seat.Member)
	if !w.next.State.Access(w.g, seat.Member).Allows(objects.GroupViewer) {
		return true
	}
	// A rise in role shows nobody more, and heirs rise without any act.
	granted := !seat.Named || known.Role != objects.NoAccess
	if o := w.fresh(seat.Proof); !granted && o != nil {
		b, ok := o.Body.(*objects.GroupGrant)
		granted = ok && b.Group == w.g.ID && b.Target == seat.Member && b.Role != objects.NoAccess && w.speaks(o, objects.GroupAdmin)
	}
	if !granted || seat.Keys == known.Keys {
		return granted
	}
	o := w.fresh(seat.Vouch)
	if b, ok := bodyOf[*objects.GroupGrant](o); ok {
		return b.Group == w.g.ID && b.Target == seat.Member && b.Keys == seat.Keys && w.speaks(o, objects.GroupAdmin)
	}
	b, ok := bodyOf[*objects.GroupVouch](o)
	return ok && b.Group == w.g.ID && b.Target == seat.Member && b.Keys == seat.Keys && w.speaks(o, objects.GroupViewer)
}
