package repo

import (
	"bytes"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/blob"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
)

// SendContent makes a bundle of this change carry all of a group's content that is here, whatever its culture says.
func (d *Desk) SendContent(g *policy.Group) error {
	who, err := d.admit(Decision{Action: "bundle", Group: g.Name})
	if err == nil && d.posture(who, g) == Emcon {
		err = refuse(policy.Emcon, "`trustctl posture` shows it", "your posture towards %s is emcon, which lets nothing out", g.Name)
	}
	d.named[g.ID] = true
	return err
}

// mayEmit refuses a bundle or an invitation under overall emcon.
func (t *Tx) mayEmit() error {
	d, err := t.Desk()
	if err != nil {
		return err
	}
	who, err := d.actor()
	if err == nil && d.posture(who, nil) == Emcon {
		d.note(who, Decision{Action: "bundle"})
		return refuse(policy.Emcon, "`trustctl posture active` ends it; importing works meanwhile", "your posture is emcon, which lets no bundle out")
	}
	return err
}

// packContent adds content to a pack whose objects have been chosen: all of it, or
// what culture and posture give to one member. It is read when the pack is written.
func (d *Desk) packContent(out *pack.Outgoing, to *policy.Member) {
	versions := d.State.Versions()
	if len(versions) == 0 {
		return
	}
	who, _ := d.actor()
	if out.Invited == (keyring.Secret{}) {
		out.Wants = d.wants(who, versions)
	}
	if to != nil {
		versions = d.owed(who, to, out, versions)
	}
	out.Transport = keyring.NewSecret()
	plan := shipment{Repo: d.session.Repo, vaults: d.vaults(), transport: out.Transport, withheld: map[objects.ID]map[objects.ID]bool{}}
	for _, g := range d.State.Groups() {
		// Somebody who has left has nothing but their own last work, which readers must get to put it under a new key.
		if plan.withheld[g.ID] = nil; g.Open {
			delete(plan.withheld, g.ID)
		} else if g.Settings.Departure == objects.Restrictive && !d.departed(g) {
			plan.withheld[g.ID] = d.State.Custody(g).Exposed
		}
	}
	out.Blobs = func(yield func(objects.ID, []byte) bool) {
		for _, v := range versions {
			if data := plan.blob(v); data != nil && !yield(v.ID, data) {
				return
			}
		}
	}
}

// shipment reads content for a pack, once the repository is no longer locked.
type shipment struct {
	*Repo
	vaults    blob.Keys
	transport keyring.Secret
	// withheld has an entry for each private group: the keys under which nothing may travel.
	withheld map[objects.ID]map[objects.ID]bool
}

// blob returns a version's content as it travels, or nil if it cannot.
func (s shipment) blob(v *policy.Version) []byte {
	data, err := readBlob(s.path(contentName(v.ID)))
	if err != nil || !blob.Sound(data) {
		return nil
	}
	if withheld, private := s.withheld[v.Group]; private {
		if name := blob.KeyName(bytes.NewReader(data)); withheld[name] || holdsKey(s.vaults, name) {
			return nil
		}
		return data
	}
	label, content, err := s.vaults.Open(data)
	if err != nil {
		return nil
	}
	return blob.Seal(s.transport, label, content)
}

// owed returns the versions whose content goes into a bundle for one member.
func (d *Desk) owed(who objects.MemberID, to *policy.Member, out *pack.Outgoing, versions []*policy.Version) []*policy.Version {
	packed, asked := map[objects.ID]bool{}, map[objects.ID]bool{}
	for _, raw := range out.Records {
		packed[objects.IDOf(raw)] = true
	}
	for _, r := range d.own.Requests {
		for _, id := range r.Versions {
			asked[id] = asked[id] || r.Member == to.ID
		}
	}
	// Whoever is being handed a key is new to the group, or its content has been encrypted anew.
	keyed := map[objects.ID]bool{}
	for _, g := range d.State.Groups() {
		keyed[g.ID] = slices.ContainsFunc(d.State.Custody(g).For(to.Key().Keys.Seal), func(p *policy.Parcel) bool {
			return packed[p.Object] && (len(p.Readers) == 1 || len(p.Names) > 1 || g.Settings.Departure == objects.Restrictive)
		})
	}
	return slices.DeleteFunc(slices.Clone(versions), func(v *policy.Version) bool {
		g := d.State.Group(v.Group)
		switch {
		case d.named[g.ID]:
			return false
		case d.posture(who, g) != Active, g.Settings.Eagerness == objects.Taciturn:
			return true
		case g.Settings.Eagerness == objects.Moderate:
			return !asked[v.ID]
		}
		return !asked[v.ID] && !packed[v.ID] && !keyed[g.ID]
	})
}

// wants lists the content that a bundle asks for: in a chatty group all that is
// missing and has not expired, and in a moderate one what a reader has tried to read.
func (d *Desk) wants(who objects.MemberID, versions []*policy.Version) (ids []objects.ID) {
	open := map[objects.ID]bool{}
	for _, g := range d.State.Groups() {
		open[g.ID] = g.Settings.Eagerness != objects.Taciturn && d.posture(who, g) == Active && d.inside(g)
	}
	for _, v := range versions {
		if !open[v.Group] || len(ids) == pack.MaxWants {
			continue
		}
		g := d.State.Group(v.Group)
		_, asked := d.marked(v.ID, wantMark)
		here := holdsKey(d.groupKeys(g), d.keyOf(v.ID))
		if here && asked {
			_, here = d.copyOf(g, v)
		}
		if here {
			continue
		}
		_, expired := d.marked(v.ID, readMark)
		ids = appendIf(ids, asked || g.Settings.Eagerness == objects.Chatty && !expired, v.ID)
	}
	return ids
}
