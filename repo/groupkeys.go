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
			s.takeKeys(g, keys, keys, joined.Keys)
			for _, name := range joined.Foreign {
				s.foreign[name] = true
			}
		}
		if slices.ContainsFunc(g.Keys, func(k policy.GroupKey) bool { return !holdsKey(keys, k.Name) }) {
			s.unwrap(g, keys)
		}
		s.keys[g.ID] = keys
	}
	return s.keys[g.ID]
}

func (s *Shelf) scope(g *policy.Group) blob.Scope {
	return blob.Scope{Circle: s.State.Tally().ID, Group: g.ID}
}

// takeKeys adds to keys those in a blob, unless they are another group's.
func (s *Shelf) takeKeys(g *policy.Group, keys, opener blob.Keys, sealed []byte) {
	scope, found := opener.OpenKeys(sealed)
	if scope.Group != g.ID {
		return
	}
	for _, key := range found {
		if name := blob.Name(key); !holdsKey(keys, name) {
			keys[name], s.foreign[name] = key, s.foreign[name] || scope != s.scope(g)
		}
	}
}

// sharedKey returns a key of a private group's. A reader can give one any name, but must not be handed the vault's by that.
func (s *Shelf) sharedKey(g *policy.Group, name objects.ID) (keyring.Secret, bool) {
	key, held := s.groupKeys(g)[name]
	return key, held && !slices.Contains(s.ring.Vaults, key)
}

// nativeKey is sharedKey for what happens unasked. A fork's founder can seat
// anybody, and call any key new, so one from before the fork is left out.
func (s *Shelf) nativeKey(g *policy.Group, name objects.ID) (keyring.Secret, bool) {
	key, held := s.sharedKey(g, name)
	return key, held && !s.foreign[name]
}

func holdsKey(keys blob.Keys, name objects.ID) bool {
	_, ok := keys[name]
	return ok
}

// unwrap adds the keys that have been wrapped for the readers who are here.
func (s *Shelf) unwrap(g *policy.Group, keys blob.Keys) {
	c := s.State.Custody(g)
	for _, m := range c.Readers {
		for _, k := range m.Keys {
			for _, p := range c.For(k.Keys.Seal) {
				if !slices.ContainsFunc(p.Names, func(name objects.ID) bool { return !holdsKey(keys, name) }) {
					continue
				}
				if secret, signer := secretOf(s.ring, m, k); signer == nil {
					break
				} else if once, ok := secret.Unwrap(p.Wrapped); ok {
					s.takeKeys(g, keys, blob.Keys{}.Add(once), p.Sealed)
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
	if _, kept := vaults.OpenKeys(joined.Keys); len(keys) > len(kept) {
		joined.Keys = blob.SealKeys(d.vault(), d.scope(g), slices.Collect(maps.Values(keys)))
		joined.Foreign = slices.DeleteFunc(slices.Collect(maps.Keys(keys)), func(name objects.ID) bool { return !d.foreign[name] })
	}
}

// writingKey returns the key under which m writes to a private group. If there is
// none that is fit, or it is not here, they make one.
func (d *Desk) writingKey(g *policy.Group, m *policy.Member) (keyring.Secret, error) {
	c := d.State.Custody(g)
	if key, ok := d.nativeKey(g, c.Fit); ok {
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
		key, held := d.nativeKey(g, k.Name)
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

// hand signs objects that wrap keys for readers.
func (d *Desk) hand(g *policy.Group, m *policy.Member, keys []keyring.Secret, readers []*policy.Member) error {
	for some := range slices.Chunk(keys, objects.MaxKeys) {
		if err := d.handSome(g, m, some, readers); err != nil {
			return err
		}
	}
	return nil
}

func (d *Desk) handSome(g *policy.Group, m *policy.Member, keys []keyring.Secret, readers []*policy.Member) error {
	once := keyring.NewSecret()
	b := &objects.GroupKeys{Group: g.ID, Sealed: blob.SealKeys(once, d.scope(g), keys)}
	for _, key := range keys {
		b.Names = append(b.Names, blob.Name(key))
	}
	for _, reader := range readers {
		b.Readers = appendIf(b.Readers, reader.Reads(d.Now), reader.Key().Keys.Seal)
	}
	if b.Readers == nil {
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

// ownPostage is left alone by what happens unasked. Anybody can make a member the
// reader of many groups, and must not cost them their votes by that.
const ownPostage = 64 << 10

// warden returns a reader who is here and can hand out a group's keys unasked: the actor, if they can.
func (d *Desk) warden(g *policy.Group, c *policy.Custody) *policy.Member {
	who, _ := d.actor()
	cost := int64(2 * (1<<10 + 100*(len(c.Readers)+len(g.Keys))))
	can := func(m *policy.Member) bool {
		postage := d.State.Postage(m, d.Now)
		return d.posture(m.ID, g) == Active && postage.Left() > cost+min(postage.Allowance/8, ownPostage) &&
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
