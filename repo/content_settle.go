package repo

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/blob"
	"trustctl/repo/internal/durable"
	"trustctl/repo/internal/keyring"
)

// place is where this replica stands towards a group, as a change leaves it.
type place struct {
	// departed says that somebody here was in the group, and nobody is.
	departed bool
	// copiers are those here who have just left, and keep what they wrote.
	copiers map[objects.MemberID]bool
	// spent are the keys under which a restrictive group keeps nothing, and fit is the one to use.
	spent map[objects.ID]bool
	fit   objects.ID
}

// inside reports whether somebody here has a role in a group.
func (s *Shelf) inside(g *policy.Group) bool {
	if s.State.Member(s.Self()) == nil {
		return false
	}
	return s.State.Access(g, s.Self()).Role != objects.NoAccess ||
		slices.ContainsFunc(s.State.Granted(g), func(id objects.MemberID) bool { return s.here(s.State.Member(id)) })
}

func (s *Shelf) departed(g *policy.Group) bool {
	if s.inside(g) || s.Self().IsZero() || s.cache.index.Wake != 0 {
		return false
	}
	m, c := s.State.Member(s.Self()), s.State.Custody(g)
	return m == nil || s.own.joined(g.ID) != nil || slices.ContainsFunc(m.Keys, func(k policy.Key) bool { return c.For(k.Keys.Seal) != nil })
}

// commitAll writes a change with its memories. New content goes before the objects
// that refer to it, and erasing after; whatever a crash cuts short, the next change finishes.
func (t *Tx) commitAll(before *policy.State) error {
	// The vault's key is made with the repository, so that the earliest key backup opens the latest memory.
	if len(t.ring.Vaults) == 0 && len(t.ring.Keys) > 0 {
		t.ring.Vaults = []keyring.Secret{keyring.NewSecret()}
	}
	onlyVotes := t.rebase == nil && !slices.ContainsFunc(t.fresh, func(o *objects.Object) bool { return o.Body.Kind() != objects.KindVote })
	if t.desk == nil && (onlyVotes && !t.collecting || len(t.State.Groups())+len(before.Groups()) == 0 && !t.collecting) {
		return errors.Join(t.trimLog(), t.commit())
	}
	d, err := t.Desk()
	if err != nil {
		return err
	}
	clear(d.keys)
	if t.ringChanged() {
		if err := t.session.writeKeys(t.ring); err != nil {
			return err
		}
	}
	// The state cannot be read once the store has been written, so all is worked out first.
	work := d.survey(before)
	if err := errors.Join(t.trimLog(), d.flush(false)); err != nil {
		return err
	}
	if err := work.bring(); err != nil {
		return err
	}
	d.tell(before)
	erase, err := work.sort()
	if err != nil {
		return err
	}
	own := d.tidyOwn()
	if err := t.commit(); err != nil {
		return err
	}
	for _, name := range erase {
		d.staged[name] = nil
	}
	if own != nil {
		d.staged[ownFile] = own
	}
	return d.flush(true)
}

// flush writes the staged files, and if asked also removes those that are to go.
func (d *Desk) flush(removing bool) error {
	for name, data := range d.staged {
		if data != nil || removing {
			if err := d.put(name, data); err != nil {
				return err
			}
			delete(d.staged, name)
		}
	}
	return nil
}

// settlement brings the content folder into line with the state.
type settlement struct {
	*Desk
	before *policy.State
	places map[objects.ID]*place
}

func (d *Desk) survey(before *policy.State) *settlement {
	s := &settlement{Desk: d, before: before, places: map[objects.ID]*place{}}
	for _, g := range d.State.Groups() {
		p := &place{departed: d.departed(g)}
		if s.places[g.ID] = p; !g.Open {
			c := d.State.Custody(g)
			if p.fit = c.Fit; g.Settings.Departure == objects.Restrictive {
				p.spent = c.Exposed
			}
		}
		if d.inside(g) && d.hasVault() {
			d.keepKeys(g)
		}
	}
	for _, v := range d.State.Versions() {
		g, p := d.State.Group(v.Group), s.places[v.Group]
		if g.Settings.Departure == objects.Permissive && !p.copiers[v.Author] && d.State.Access(g, v.Author).Role == objects.NoAccess &&
			before.Access(before.Group(g.ID), v.Author).Role != objects.NoAccess && d.here(before.Member(v.Author)) {
			if p.copiers == nil {
				p.copiers = map[objects.MemberID]bool{}
			}
			p.copiers[v.Author] = true
		}
	}
	return s
}

// bring stores what has arrived, and makes the private copies that leavers keep.
func (s *settlement) bring() error {
	if err := s.takeIn(); err != nil {
		return err
	}
	last := map[[2]objects.ID]*privateVersion{}
	for _, v := range s.State.Versions() {
		if !s.places[v.Group].copiers[v.Author] {
			continue
		}
		o, err := s.contentOf(s.State.Group(v.Group), v)
		if err != nil {
			continue // it has expired
		}
		p, key := &privateVersion{Label: o.label, Owner: v.Author, Parents: []objects.ID{v.ID}}, [2]objects.ID{v.Memory, objects.Hash("author", v.Author[:])}
		if earlier := last[key]; earlier != nil {
			p.Memory, p.Parents = earlier.Memory, []objects.ID{earlier.ID}
		}
		if err := errors.Join(s.store(p, o.content), s.flush(false)); err != nil {
			return err
		}
		last[key] = p
	}
	s.tx.report.Copies = len(last)
	return nil
}

// sort encrypts anew what must be, and returns the files that are to go.
func (s *settlement) sort() (erase []string, err error) {
	for _, folder := range []string{privateFolder, contentFolder} {
		entries, _ := os.ReadDir(s.session.path(folder))
		for _, e := range entries {
			stem, mark, _ := strings.Cut(e.Name(), ".")
			id, ours := objects.ParseID(stem)
			keep := !strings.HasSuffix(e.Name(), durable.Suffix)
			if keep && ours && folder == contentFolder {
				if keep, err = s.keeps(id, e.Name()[len(stem):]); err != nil {
					return nil, err
				}
				if !keep && mark == "" {
					s.tx.report.ContentErased++
				}
			}
			erase = appendIf(erase, !keep, filepath.Join(folder, e.Name()))
		}
	}
	for id, p := range s.places {
		if joined := s.own.joined(id); p.departed && joined != nil {
			joined.Keys, joined.Foreign = nil, nil
		}
	}
	return erase, nil
}

// keeps reports whether a version's content, or a mark beside it, is to stay.
func (s *settlement) keeps(id objects.ID, mark string) (bool, error) {
	v := s.State.Version(id)
	if v == nil {
		return s.mayReturn(id), nil
	}
	g, p := s.State.Group(v.Group), s.places[v.Group]
	switch {
	case p.departed:
		// What nobody else may have yet must still get out. Without keys it is only carried.
		return mark == "" && (slices.Contains(s.own.Undelivered, id) || v.Cut && v.Author == s.Self()), nil
	case mark != "":
		// Without a ttl reads leave no mark, so an old one would belie them.
		return mark != readMark || g.Settings.TTL != 0, nil
	case g.Settings.TTL != 0:
		if read, ok := s.marked(id, readMark); !ok {
			s.touch(g, id)
		} else if s.tx.collecting && s.Now-read >= g.Settings.TTL {
			return false, nil
		}
	}
	if g.Open || !s.hasVault() || p.spent == nil && g.KeyVersion(v.Key) != 0 && !v.Inherited {
		return true, nil
	}
	return s.reseal(g, v)
}

// reseal takes content from under a key that is spent, or that the group does not
// know. Until a fit key is here it waits under the vault's. Who cannot open it, erases it.
func (s *settlement) reseal(g *policy.Group, v *policy.Version) (keep bool, err error) {
	p, name := s.places[g.ID], s.keyOf(v.ID)
	if g.KeyVersion(name) != 0 && !p.spent[name] {
		return true, nil
	}
	key, fit := s.nativeKey(g, p.fit)
	if s.foreign[name] && !v.Inherited && !s.byHand[g.ID] {
		return !p.spent[name], nil // nobody honest writes under such a key
	}
	// Nothing proves who the readers of a fork's group are, so what it inherits is opened to them only by hand.
	if !fit || v.Inherited && !s.byHand[g.ID] {
		if key = s.vault(); holdsKey(s.vaults(), name) {
			return true, nil
		}
	}
	o, err := s.contentOf(g, v)
	if errors.Is(err, blob.ErrNoKey) || errors.Is(err, blob.ErrDamaged) {
		return !p.spent[name], nil
	} else if err != nil {
		return true, err
	}
	// The key may be new, and must be on disk before anything is only under it.
	if own := s.own.encode(); !bytes.Equal(own, s.own.read) {
		if s.own.read, err = own, s.put(ownFile, own); err != nil {
			return true, err
		}
	}
	return true, s.put(contentName(v.ID), blob.Seal(key, o.encoded, o.content))
}

// mayReturn reports whether a version that is not in the state could be again: it
// waits for the clock, or is void by a restriction that may yet fall.
func (s *settlement) mayReturn(id objects.ID) bool {
	if s.cache.waiting()[id] != "" {
		return true
	}
	o := s.session.store.object(id)
	if o == nil || s.State.Verdict(id).Status == policy.Live {
		return false
	}
	b, ok := o.Body.(*objects.MemoryVersion)
	if !ok || s.places[b.Group] == nil || s.places[b.Group].departed || s.places[b.Group].spent != nil {
		return false
	}
	return s.State.Group(b.Group).Settings.TTL == 0 && !slices.ContainsFunc(s.State.Graves(), func(g *policy.Grave) bool { return g.Memory == b.Memory })
}
