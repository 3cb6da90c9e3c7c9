package policy

import (
	"fmt"
	"slices"

	"trustctl/objects"
)

// GroupKey is one version of a private group's key.
type GroupKey struct {
	_    struct{}   `cbor:",toarray"`
	Name objects.ID // a hash of the key
	// Inherited says that the key is from before a fork.
	Inherited bool
}

// Parcel is some keys of a private group, wrapped for some of its readers.
type Parcel struct {
	_      struct{}   `cbor:",toarray"`
	Object objects.ID // zero when a fork inherited it
	Group  objects.ID
	Names  []objects.ID
	// Readers were given the keys by Sender, who signed with SenderKey.
	Readers         []objects.SealingKey
	Sender          objects.MemberID
	SenderKey       objects.SigningKey
	Wrapped, Sealed []byte
}

// Keys come and go as bundles are made, so the digest leaves them out.
var parcelSchema = schema[objects.ID, Parcel]{
	prefix: 'K', key: byID,
	keep:    func(_ *State, p Parcel) *Parcel { return &p },
	inherit: func(_ *State, p Parcel) *Parcel { p.Object = objects.ID{}; return &p },
	proof:   func(p *Parcel) []objects.ID { return []objects.ID{p.Object} },
}

func parcelOf(o *objects.Object, b *objects.GroupKeys) *Parcel {
	return &Parcel{
		Object: o.ID, Group: b.Group, Names: b.Names, Readers: b.Readers,
		Sender: o.Author, SenderKey: o.Key, Wrapped: b.Wrapped, Sealed: b.Sealed,
	}
}

// judgeGroupKeys does not ask who the keys are wrapped for. A reader can give a
// key to anybody; recording that is what takes the key out of use.
func judgeGroupKeys(c *claim, b *objects.GroupKeys) *Denial {
	c.fare = reserved
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if s.Group(b.Group).Open {
			return unfit("%s is open, and has no key", s.GroupName(b.Group))
		}
		g := s.groups.edit(b.Group)
		fresh := make(map[objects.ID]bool, len(b.Names))
		for _, name := range b.Names {
			fresh[name] = true
		}
		for _, k := range g.Keys {
			delete(fresh, k.Name)
		}
		g.Keys = slices.Clip(g.Keys)
		for _, name := range b.Names {
			if fresh[name] {
				g.Keys, fresh[name] = append(g.Keys, GroupKey{Name: name}), false
			}
		}
		s.parcels.put(c.act, parcelOf(c.object, b))
		return nil
	}
	// Void or not, the keys are out, and others may have written under them.
	c.lapse = func(s *State, _ []right) { s.keepVoid(c, b.Group, func() *Denial { return c.effect(s, nil) }) }
	return c.mayIn(Attend, b.Group, objects.GroupViewer)
}

// keepVoid records something of a void object in a group, if its author can pay for that.
func (s *State) keepVoid(c *claim, group objects.ID, record func() *Denial) {
	if s.graph == nil || s.Group(group) == nil {
		return
	}
	if s.Member(c.author.ID) == nil {
		_ = record() // nobody to charge; only an object that raced their removal gets here
	} else if pay, denial := s.frank(c); denial == nil && record() == nil {
		pay()
	}
}

func describeGroupKeys(s *State, b *objects.GroupKeys) string {
	return fmt.Sprintf("hand out keys of the group %s", s.GroupName(b.Group))
}

// KeyVersion returns the number of a key, counting from 1, or 0 if it is not the group's.
func (g *Group) KeyVersion(name objects.ID) int {
	return 1 + slices.IndexFunc(g.Keys, func(k GroupKey) bool { return k.Name == name })
}

// Custody says in whose hands a private group's keys are.
type Custody struct {
	Parcels []*Parcel
	Readers []*Member
	// Fit names the latest key if only the readers' present keys open it, and is otherwise zero.
	Fit objects.ID
	// Exposed are the keys that somebody was given who is not a reader now.
	Exposed map[objects.ID]bool

	given map[objects.SealingKey][]*Parcel
	// handed has the parcels that name each key, and wrapped whom each parcel is for.
	handed  map[objects.ID][]*Parcel
	wrapped map[wrapping]bool
}

type wrapping struct {
	parcel *Parcel
	reader objects.SealingKey
}

// Custody works out who has been given which of a group's keys.
func (s *State) Custody(g *Group) *Custody {
	c := &Custody{
		Exposed: map[objects.ID]bool{}, given: map[objects.SealingKey][]*Parcel{},
		handed: map[objects.ID][]*Parcel{}, wrapped: map[wrapping]bool{},
	}
	if g.Open {
		return c
	}
	present := map[objects.SealingKey]bool{} // false for a reader's earlier keys
	for _, id := range s.Granted(g) {
		if m := s.Member(id); s.Reads(g, id) {
			c.Readers = append(c.Readers, m)
			for _, k := range m.Unbroken() {
				present[k.Keys.Seal] = k.Keys == m.Key().Keys
			}
		}
	}
	if n := len(g.Keys); n > 0 && !g.Keys[n-1].Inherited {
		c.Fit = g.Keys[n-1].Name
	}
	for _, p := range s.parcels.all {
		if p.Group != g.ID {
			continue
		}
		c.Parcels = append(c.Parcels, p)
		exposed := !s.Reads(g, p.Sender) ||
			!slices.ContainsFunc(s.Member(p.Sender).Unbroken(), func(k Key) bool { return k.Keys.Sign == p.SenderKey })
		stale := exposed || s.Member(p.Sender).Key().Keys.Sign != p.SenderKey
		for _, key := range p.Readers {
			current, rightful := present[key]
			exposed, stale, c.given[key] = exposed || !rightful, stale || !current, append(c.given[key], p)
			c.wrapped[wrapping{p, key}] = true
		}
		for _, name := range p.Names {
			c.handed[name] = append(c.handed[name], p)
			if c.Exposed[name] = c.Exposed[name] || exposed; stale && name == c.Fit {
				c.Fit = objects.ID{}
			}
		}
	}
	return c
}

// For returns the parcels that are wrapped for a key.
func (c *Custody) For(key objects.SealingKey) []*Parcel { return c.given[key] }

// Has reports whether a member has been given a key. What was wrapped for keys
// that somebody kept for them stays behind when the identity is handed over.
func (c *Custody) Has(m *Member, name objects.ID) bool {
	return slices.ContainsFunc(m.Unbroken(), func(k Key) bool {
		return (k.Origin != objects.Held || m.Key().Origin == objects.Held) &&
			slices.ContainsFunc(c.handed[name], func(p *Parcel) bool { return c.wrapped[wrapping{p, k.Keys.Seal}] })
	})
}
