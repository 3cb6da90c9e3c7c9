package repo

import (
	"maps"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/blob"
	"trustctl/repo/internal/keyring"
)

// groupKeys returns the keys with which this repository opens a group's content.
// An open group has none of its own: its content is under the vault's key here,
// and under a bundle's on its way.
func (s *Shelf) groupKeys(g *policy.Group) blob.Keys {
	if s.keys[g.ID] == nil {
		keys := s.vaults()
		if joined := s.own.joined(g.ID); joined != nil {
			keys.Add(keys.OpenKeys(joined.Keys)...)
		}
		if slices.ContainsFunc(g.Keys, func(k policy.GroupKey) bool { return !holdsKey(keys, k.Name) }) {
			s.unwrap(s.State.Custody(g), keys)
		}
		s.keys[g.ID] = keys
	}
	return s.keys[g.ID]
}

// sharedKey returns a key of a private group's. A reader can give one any name, but must not be handed the vault's by that.
func (s *Shelf) sharedKey(g *policy.Group, name objects.ID) (keyring.Secret, bool) {
	key, held := s.groupKeys(g)[name]
	return key, held && !slices.Contains(s.ring.Vaults, key)
}

func holdsKey(keys blob.Keys, name objects.ID) bool {
	_, ok := keys[name]
	return ok
}

// unwrap adds the keys that have been wrapped for the readers who are here.
func (s *Shelf) unwrap(c *policy.Custody, keys blob.Keys) {
	for _, m := range c.Readers {
		for _, k := range m.Keys {
			for _, p := range c.For(k.Keys.Seal) {
				if !slices.ContainsFunc(p.Names, func(name objects.ID) bool { return !holdsKey(keys, name) }) {
					continue
				}
				if secret, signer := secretOf(s.ring, m, k); signer == nil {
					break
				} else if once, ok := secret.Unwrap(p.Wrapped); ok {
					keys.Add(blob.Keys{}.Add(once).OpenKeys(p.Sealed)...)
				}
			}
		}
	}
}

// keepKeys stores the keys of a group that somebody here is in.
func (d *Desk) keepKeys(g *policy.Group) {
	joined := d.own.joined(g.ID)
	if joined == nil {
		joined = &joinedGroup{Group: g.ID}
		d.own.Groups = append(d.own.Groups, joined)
	}
	vaults, keys := d.vaults(), maps.Clone(d.groupKeys(g))
	maps.DeleteFunc(keys, func(name objects.ID, _ keyring.Secret) bool { return holdsKey(vaults, name) })
	if len(keys) > len(vaults.OpenKeys(joined.Keys)) {
		joined.Keys = blob.SealKeys(d.vault(), slices.Collect(maps.Values(keys)))
	}
}

// writingKey returns the key under which m writes to a private group. If there is
// none that is fit, or it is not here, they make one.
func (d *Desk) writingKey(g *policy.Group, m *policy.Member) (keyring.Secret, error) {
	c := d.State.Custody(g)
	if key, ok := d.sharedKey(g, c.Fit); ok {
		return key, d.supply(g, m, c)
	}
	return d.newKey(g, m, c)
}

func (d *Desk) newKey(g *policy.Group, m *policy.Member, c *policy.Custody) (keyring.Secret, error) {
	if err := d.supply(g, m, c); err != nil {
		return keyring.Secret{}, err
	}
	key := keyring.NewSecret()
	d.groupKeys(g).Add(key)
	return key, d.hand(g, m, []keyring.Secret{key}, c.Readers)
}

// supply passes on the keys that are here to the readers who have not been given them.
func (d *Desk) supply(g *policy.Group, m *policy.Member, c *policy.Custody) error {
	var keys []keyring.Secret
	lacking := map[*policy.Member]bool{}
	for _, k := range g.Keys {
		key, held := d.sharedKey(g, k.Name)
		needed := false
		for _, reader := range c.Readers {
			if held && !k.Inherited && reader.Reads(d.Now) && !c.Has(reader, k.Name) {
				lacking[reader], needed = true, true
			}
		}
		keys = appendIf(keys, needed, key)
	}
	return d.hand(g, m, keys, slices.DeleteFunc(slices.Clone(c.Readers), func(r *policy.Member) bool { return !lacking[r] }))
}

// hand signs an object that wraps keys for readers.
func (d *Desk) hand(g *policy.Group, m *policy.Member, keys []keyring.Secret, readers []*policy.Member) error {
	once := keyring.NewSecret()
	b := &objects.GroupKeys{Group: g.ID, Sealed: blob.SealKeys(once, keys)}
	for _, key := range keys {
		b.Names = append(b.Names, blob.Name(key))
	}
	for _, reader := range readers {
		b.Readers = appendIf(b.Readers, reader.Reads(d.Now), reader.Key().Keys.Seal)
	}
	if b.Names == nil || b.Readers == nil {
		return nil
	}
	b.Wrapped = keyring.Wrap(once, b.Readers, 0)
	defer func(was bool) { d.tx.tidying = was }(d.tx.tidying)
	d.tx.tidying = true
	_, err := d.tx.DoAs(m, b)
	return err
}

// refreshKeys replaces, in each private group that somebody here reads, a key
// that is in the wrong hands, and passes keys on to the readers who lack them.
func (d *Desk) refreshKeys() error {
	for _, g := range d.State.Groups() {
		if len(g.Keys) == 0 {
			continue
		}
		c := d.State.Custody(g)
		m := d.warden(g, c)
		if m == nil {
			continue
		}
		var err error
		if c.Exposed[g.Keys[len(g.Keys)-1].Name] || g.Settings.Departure == objects.Restrictive {
			_, err = d.writingKey(g, m)
		} else {
			err = d.supply(g, m, c)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// warden returns a reader who is here and can hand out a group's keys unasked: the actor, if they can.
func (d *Desk) warden(g *policy.Group, c *policy.Custody) *policy.Member {
	who, _ := d.actor()
	cost := int64(2 * (1<<10 + 100*(len(c.Readers)+len(g.Keys))))
	can := func(m *policy.Member) bool {
		return d.posture(m.ID, g) == Active && d.State.Postage(m, d.Now).Left() > cost &&
			d.tx.allowed(m, &objects.GroupKeys{Group: g.ID}) == nil && d.tx.Holds(m)
	}
	if m := d.State.Member(who); m != nil && can(m) {
		return m
	}
	if i := slices.IndexFunc(c.Readers, func(m *policy.Member) bool { return d.here(m) && can(m) }); i >= 0 && d.posture(who, g) == Active {
		return c.Readers[i]
	}
	return nil
}
