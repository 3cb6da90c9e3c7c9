package repo

import (
	"cmp"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
)

// CreateGroup starts a group that the actor owns.
func (d *Desk) CreateGroup(name string, open bool, settings objects.GroupSettings) (*policy.Group, error) {
	if err := objects.CheckName(name); err != nil {
		return nil, objects.ClassUsage.Errorf("%w", err).WithHint("a name has up to %d printable characters", objects.MaxName)
	}
	for _, g := range d.State.Groups() {
		if objects.FoldName(g.Name) == objects.FoldName(name) {
			return nil, objects.ClassRefused.Errorf("there is a group called %s already", g.Name).
				WithHint("names are compared without regard to case; choose another")
		}
	}
	m, err := d.Actor()
	if err != nil {
		return nil, err
	}
	body := &objects.GroupCreate{Name: name, Open: open, Settings: settings}
	if err := d.State.MayCreateGroup(m.ID, d.Now); err != nil {
		d.tx.noteAct(m.ID, body)
		return nil, err
	}
	signer := d.tx.signer(m)
	if signer == nil {
		return nil, noKey(m, m.ID == d.Self())
	}
	o, err := d.tx.sign(m.ID, signer, body)
	if err != nil {
		return nil, err
	}
	if !open {
		_, err = d.writingKey(d.State.Group(o.Created()), m)
	}
	return d.State.Group(o.Created()), err
}

// Grant gives a member a role in a group, or with objects.NoAccess removes them.
// Changing who is an admin or owner may have to await approval.
func (d *Desk) Grant(g *policy.Group, target *policy.Member, role objects.GroupRole) error {
	was := d.State.Access(g, target.ID)
	if role == objects.NoAccess && (was.Role == objects.NoAccess || g.Open && was.Role == objects.GroupViewer) {
		return objects.ClassRefused.Errorf("%s has no role in %s to take away", target.Name, g.Name).
			WithHint("`trustctl group show %s` says who has; everybody reads an open group", g.Name)
	}
	b := &objects.GroupGrant{Group: g.ID, Target: target.ID, Role: role}
	if role < objects.GroupMember {
		b.Archive = d.State.Restored(g.ID)
	}
	if role != objects.NoAccess && !g.Open {
		b.Keys = target.Key().Keys
	}
	if _, err := d.tx.Do(b); err != nil {
		return err
	}
	return d.passOn(g, target)
}

// Vouch passes a private group's keys to a member who has a role in it, and wakes
// that role if it is dormant. Any reader may.
func (d *Desk) Vouch(g *policy.Group, target *policy.Member) error {
	if _, err := d.tx.Do(&objects.GroupVouch{Group: g.ID, Target: target.ID, Keys: target.Key().Keys}); err != nil {
		return err
	}
	return d.passOn(g, target)
}

// passOn hands a member every key that is here of a group, and of those that inherit from it.
func (d *Desk) passOn(from *policy.Group, target *policy.Member) error {
	m, err := d.Actor()
	if err != nil {
		return err
	}
	for _, g := range d.State.Groups() {
		if g.Open || !d.State.Inherits(g, from.ID) || !d.State.Reads(g, m.ID) {
			continue
		}
		if d.byHand[g.ID] = true; !d.State.Reads(g, target.ID) {
			continue
		}
		var keys []keyring.Secret
		for _, k := range g.Keys {
			key, held := d.sharedKey(g, k.Name)
			keys = appendIf(keys, held, key)
		}
		if err := d.hand(g, m, keys, []*policy.Member{target}); err != nil {
			return err
		}
	}
	return nil
}

// SetGroup changes a group's settings. Changing its parent may have to await approval.
func (d *Desk) SetGroup(g *policy.Group, change objects.GroupSet) error {
	change.Group = g.ID
	if change.Over(g.Settings) == g.Settings {
		return objects.ClassRefused.Errorf("%s is set so already", g.Name).WithHint("`trustctl group show %s` lists its settings", g.Name)
	}
	if change.Default != nil || change.Parent != nil {
		change.Archive = d.State.Restored(g.ID)
	}
	_, err := d.tx.Do(&change)
	return err
}

// RotateGroup gives a private group a new key, on the word of one of its admins.
func (d *Desk) RotateGroup(g *policy.Group) error {
	m, err := d.Actor()
	if err != nil {
		return err
	}
	if g.Open {
		return objects.ClassRefused.Errorf("%s is open, and has no key of its own", g.Name).WithHint("`trustctl epoch rotate` replaces the circle's")
	}
	d.note(m.ID, Decision{Action: "group-rotate", Group: g.Name})
	if err := d.tx.allowed(m, &objects.GroupSet{Group: g.ID}); err != nil {
		return err
	}
	d.byHand[g.ID] = true
	_, err = d.newKey(g, m, d.State.Custody(g))
	return err
}

// followGroups brings the keys into line after an act that may have changed who reads a group.
func (t *Tx) followGroups() error {
	if !slices.ContainsFunc(t.fresh, func(o *objects.Object) bool {
		kind := o.Body.Kind()
		return (kind == objects.KindGroupGrant || kind == objects.KindGroupSet || kind == objects.KindApprove || kind == objects.KindPrune) &&
			slices.Contains(t.report.Objects, o.ID)
	}) || len(t.State.Groups()) == 0 {
		return nil
	}
	d, err := t.Desk()
	if err != nil {
		return err
	}
	return d.refreshKeys()
}

// Reader is somebody who reads a private group.
type Reader struct{ Group, Name string }

// newReaders lists who reads a private group in a fork, and does not in the circle that it left.
func newReaders(old, fork *policy.State) (list []Reader) {
	for _, g := range fork.Groups() {
		known := old.Group(g.ID)
		if known == nil || known.Open {
			continue
		}
		for _, id := range fork.Granted(g) {
			m := fork.Member(id)
			same := old.Reads(known, id) && trace(old.Member(id), m, m.Key().Keys.Sign) >= len(old.Member(id).Keys)-len(old.Member(id).Unbroken())
			list = appendIf(list, fork.Reads(g, id) && !same, Reader{Group: g.Name, Name: m.Name})
		}
	}
	slices.SortFunc(list, func(a, b Reader) int { return cmp.Or(cmp.Compare(a.Group, b.Group), cmp.Compare(a.Name, b.Name)) })
	return list
}

// sharedPast replays the objects that are here and that the bundle's base covers, or returns nil if it cannot.
func (im *importer) sharedPast() *policy.State {
	store, m := im.session.store, im.session.newMerge()
	covered := slices.DeleteFunc(store.objects(historyPrefix), func(o *objects.Object) bool { return !im.in.Base.Snapshot.Covered.Has(o.ID) })
	if !im.in.Base.Snapshot.Covered.Has(store.root().ID) || m.replay(store.base(), covered, store.count(retainedPrefix)) != nil {
		return nil
	}
	return m.state
}
