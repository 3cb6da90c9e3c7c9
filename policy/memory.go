package policy

import (
	"cmp"
	"fmt"
	"slices"

	"trustctl/objects"
)

// Version is one version of a memory in a group. Its title and content are not part of the state.
type Version struct {
	ID     objects.ID `cbor:"1,keyasint"`
	Group  objects.ID `cbor:"2,keyasint"`
	Memory objects.ID `cbor:"3,keyasint"` // the id of the first version
	// Parents are those that it follows; for a first version, the original.
	Parents    []objects.ID     `cbor:"4,keyasint"`
	Author     objects.MemberID `cbor:"5,keyasint"`
	Time       objects.Time     `cbor:"6,keyasint"`
	Key        objects.ID       `cbor:"7,keyasint,omitzero"`
	Commitment objects.ID       `cbor:"8,keyasint"`
	Size       int64            `cbor:"9,keyasint"`
	// Serial is its place in the order, and Epoch the group's epoch from which it counts.
	Serial uint32 `cbor:"10,keyasint"`
	Epoch  uint32 `cbor:"11,keyasint"`
	// Cut says that its author's removal from the group had not seen it. It then
	// counts only while they may write.
	Cut bool `cbor:"12,keyasint,omitzero"`
	// Inherited says that it is from before a fork, and has no object here.
	Inherited bool `cbor:"13,keyasint,omitzero"`
}

// Grave is what remains of a deleted memory.
type Grave struct {
	_        struct{}   `cbor:",toarray"`
	Object   objects.ID // the tombstone; zero when a fork inherited it
	Group    objects.ID
	Memory   objects.ID
	By       objects.MemberID
	Versions []objects.ID
}

var (
	versionSchema = schema[objects.ID, Version]{
		prefix: 'V', key: byID,
		keep:    func(_ *State, v Version) *Version { return &v },
		inherit: func(_ *State, v Version) *Version { v.Inherited = true; return &v },
		proof: func(v *Version) []objects.ID {
			if v.Inherited {
				return nil
			}
			return []objects.ID{v.ID}
		},
		digest: func(s *State, v *Version, _ objects.Time) []byte { return objects.Encode(s.counts(v) != 0) },
	}
	graveSchema = schema[objects.ID, Grave]{
		prefix: 'Z', key: byID,
		keep:    func(_ *State, g Grave) *Grave { return &g },
		inherit: func(_ *State, g Grave) *Grave { g.Object = objects.ID{}; return &g },
		proof:   func(g *Grave) []objects.ID { return []objects.ID{g.Object} },
		digest:  func(_ *State, g *Grave, _ objects.Time) []byte { return g.Memory[:] },
	}
)

// graveKey includes the group, so that an admin of one cannot bury a memory of another.
func graveKey(group, memory objects.ID) objects.ID { return objects.Hash("grave", group[:], memory[:]) }

func versionOf(o *objects.Object, b *objects.MemoryVersion) *Version {
	return &Version{
		ID: o.ID, Group: b.Group, Memory: cmp.Or(b.Memory, o.ID), Parents: b.Parents,
		Author: o.Author, Key: b.Key, Commitment: b.Commitment, Size: b.Size,
	}
}

// judgeVersion does not ask for the parents. One that turns out void leaves its
// children standing, as it does among objects.
func judgeVersion(c *claim, b *objects.MemoryVersion) *Denial {
	write := func(s *State, cut bool) *Denial {
		if denial := s.needsStanding(c.author.ID, s.circle.Clock); denial != nil {
			return denial
		}
		v := versionOf(c.object, b)
		if key := graveKey(v.Group, v.Memory); s.graves.get(key) != nil {
			grave := s.graves.edit(key)
			grave.Versions = with(grave.Versions, v.ID)
			return nil
		}
		g := s.groups.edit(b.Group)
		g.Written++
		v.Time, v.Serial, v.Cut, v.Epoch = s.circle.Clock, g.Written, cut, max(1, min(b.Epoch, g.Epoch))
		if a := s.Access(g, v.Author); !cut && a.Named && a.From.ID == g.ID {
			seat, _ := g.Seat(v.Author)
			v.Epoch = max(v.Epoch, seat.Since)
		}
		s.versions.put(v.ID, v)
		return nil
	}
	c.effect = func(s *State, _ []objects.ID) *Denial { return write(s, false) }
	c.lapse = func(s *State, lost []right) {
		if ofGroup(lost) && s.Member(c.author.ID) != nil {
			s.keepVoid(c, b.Group, func() *Denial { return write(s, true) })
		}
	}
	if denial := c.mayIn(Cast, b.Group, objects.GroupMember); denial != nil {
		return denial
	}
	return c.past.Group(b.Group).admits(objects.VisibleGroup)
}

func describeVersion(s *State, b *objects.MemoryVersion) string {
	if b.Memory.IsZero() {
		return "share a memory with the group " + s.GroupName(b.Group)
	}
	return fmt.Sprintf("edit the memory %s in the group %s", b.Memory.Short(), s.GroupName(b.Group))
}

// counts returns the epoch from which a version is part of its group's content, or 0 if it is hidden.
func (s *State) counts(v *Version) uint32 {
	if !v.Cut {
		return v.Epoch
	}
	g := s.Group(v.Group)
	switch a := s.Access(g, v.Author); {
	case a.Role < objects.GroupMember:
		return 0
	case a.Named && a.From.ID == g.ID:
		seat, _ := g.Seat(v.Author)
		return max(v.Epoch, seat.Since)
	}
	return g.Epoch
}

// Restored lists the cut versions that count again in a group, or in those that
// inherit from it. An act that may take the right to write names them, to keep them.
func (s *State) Restored(group objects.ID) (ids []objects.ID) {
	for id, v := range s.versions.all {
		if s.restored(group, v) && len(ids) < objects.MaxArchive {
			ids = append(ids, id)
		}
	}
	return ids
}

func (s *State) restored(group objects.ID, v *Version) bool {
	return v != nil && v.Cut && s.counts(v) != 0 && s.Inherits(s.Group(v.Group), group)
}

// archive makes restored versions count for good.
func (s *State) archive(group objects.ID, ids []objects.ID) {
	for _, id := range ids {
		if s.graph != nil && s.restored(group, s.versions.get(id)) {
			v := s.versions.edit(id)
			v.Epoch, v.Cut = s.counts(v), false
		}
	}
}

func judgeTombstone(c *claim, b *objects.Tombstone) *Denial {
	c.fare = reserved
	c.effect = func(s *State, _ []objects.ID) *Denial {
		key := graveKey(b.Group, b.Memory)
		if s.graves.get(key) != nil {
			return nil
		}
		if !b.AsAdmin && s.Owner(b.Group, b.Memory) != c.author.ID {
			return deny(NotOwner, "the memory %s is not %s's", b.Memory.Short(), c.author.Name)
		}
		versions := deleteRows(&s.versions, func(v *Version) bool { return v.Group == b.Group && v.Memory == b.Memory })
		s.graves.put(key, &Grave{Object: c.act, Group: b.Group, Memory: b.Memory, By: c.author.ID, Versions: versions})
		return nil
	}
	if b.AsAdmin {
		return c.mayIn(Guard, b.Group, objects.GroupAdmin)
	}
	return c.mayIn(Guard, b.Group, objects.GroupViewer)
}

func describeTombstone(s *State, b *objects.Tombstone) string {
	return fmt.Sprintf("delete the memory %s from the group %s", b.Memory.Short(), s.GroupName(b.Group))
}

// Owner returns who shared a memory, or zero if its first version is void.
func (s *State) Owner(group, memory objects.ID) objects.MemberID {
	if v := s.versions.get(memory); v != nil && v.Group == group && v.Memory == memory {
		return v.Author
	}
	return objects.MemberID{}
}

// Version returns the version with this id, hidden or not, or nil.
func (s *State) Version(id objects.ID) *Version { return s.versions.get(id) }

// Versions returns every version in every group, hidden ones too, each group's in order.
func (s *State) Versions() (list []*Version) {
	for _, v := range s.versions.all {
		list = append(list, v)
	}
	slices.SortStableFunc(list, func(a, b *Version) int { return cmp.Compare(a.Serial, b.Serial) })
	return list
}

// Graves returns what remains of the deleted memories.
func (s *State) Graves() (list []*Grave) {
	for _, g := range s.graves.all {
		list = append(list, g)
	}
	return list
}
