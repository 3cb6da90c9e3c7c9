package repo

import (
	"cmp"
	"maps"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/blob"
)

// draftOf is a write to a group, before it is signed.
type draftOf struct {
	_     struct{} `cbor:",toarray"`
	Use   policy.Use
	Group objects.ID
	// Memory is zero when a copy is shared.
	Memory  objects.ID
	Parents []objects.ID
}

// weight is about what writing this much content costs in postage.
func weight(size int64) int64 { return size + 1<<10 }

// Share copies the current version of a memory into a group. Unless force is
// set it refuses a group that somebody reads whom the actor distrusts.
func (d *Desk) Share(id string, g *policy.Group, force bool) (Memory, error) {
	t, v, err := d.find(id)
	if err != nil {
		return Memory{}, err
	}
	l, _ := d.lastLabel(t, cmp.Or(t.Current, v))
	if t, v, err = d.ask("share", id, policy.Request{Use: policy.Share, Into: g, MediaType: l.MediaType, Size: weight(l.Size)}); err != nil {
		return Memory{}, err
	}
	if t.group == nil && t.private[v.ID].Draft != nil || t.group != nil && t.group.ID == g.ID {
		return Memory{}, objects.ClassUsage.Errorf("%s is a draft, or is in %s already", v.ID.Short(), g.Name).WithHint("share the private original")
	}
	for _, other := range d.distrusted(t.owner) {
		if !force && d.State.Access(g, other).Role != objects.NoAccess {
			return Memory{}, refuse(distrust, "--force shares it all the same", "%s, whom you distrust, can read %s", d.State.Name(other), g.Name)
		}
	}
	if v, err = d.current(t); err != nil {
		return Memory{}, err
	}
	n, err := d.read(t, v)
	if err != nil {
		return Memory{}, err
	}
	return d.write(t.owner, draftOf{Use: policy.Share, Group: g.ID, Parents: []objects.ID{v.ID}}, n)
}

// distrust is the reason for a refusal that is the member's own, and not the engine's.
const distrust policy.Reason = "distrusted"

// Edit adds a version to a memory. It follows parents, or if those are nil the
// current version. An empty title or media type is kept as it was, and so are the
// headers that n does not name; one with an empty value is removed.
func (d *Desk) Edit(id string, n Note, parents []objects.ID) (Memory, error) {
	t, v, err := d.find(id)
	if err != nil {
		return Memory{}, err
	}
	if v = cmp.Or(t.Current, v); parents != nil {
		for _, parent := range slices.Backward(parents) {
			i := slices.IndexFunc(t.Versions, func(v *policy.Version) bool { return v.ID == parent })
			if i < 0 {
				return Memory{}, objects.ClassUsage.Errorf("%s is no version of that memory", parent.Short()).WithHint("`trustctl memory log %s` lists them", id)
			}
			v = t.Versions[i]
		}
	}
	was, _ := d.lastLabel(t, v)
	n.Title, n.MediaType = cmp.Or(n.Title, was.Title), cmp.Or(n.MediaType, was.MediaType)
	headers := map[string]string{}
	maps.Copy(headers, was.Headers)
	maps.Copy(headers, n.Headers)
	maps.DeleteFunc(headers, func(_, value string) bool { return value == "" })
	n.Headers = headers
	if _, _, err = d.ask("edit", id, policy.Request{Use: policy.Edit, MediaType: n.MediaType, Size: weight(int64(len(n.Content)))}); err != nil {
		return Memory{}, err
	}
	if parents == nil {
		if v, err = d.current(t); err != nil {
			return Memory{}, err
		}
		parents = []objects.ID{v.ID}
	}
	who, err := d.actor()
	switch {
	case err != nil:
		return Memory{}, err
	case t.group != nil:
		return d.write(who, draftOf{Use: policy.Edit, Group: t.group.ID, Memory: t.id(), Parents: parents}, n)
	}
	last := t.private[v.ID]
	p := &privateVersion{Owner: who, Memory: t.id(), Parents: parents, NeverShare: last.NeverShare}
	if last.Draft != nil {
		d.discard(func(other *privateVersion) bool { return other.ID == last.ID })
		p = &privateVersion{Owner: who, Parents: last.Parents, Draft: last.Draft}
	}
	return d.keep(p, n)
}

func (d *Desk) keep(p *privateVersion, n Note) (_ Memory, err error) {
	if p.Label, err = n.label(); err == nil {
		err = d.store(p, n.Content)
	}
	if err != nil {
		return Memory{}, err
	}
	if a := d.session.opts.Agent; a != nil && a.Made != nil && p.Memory == p.ID {
		a.Made[p.ID] = true
	}
	return d.described(p.ID)
}

// Delete erases a private memory or a draft, or signs a tombstone for a memory in a group.
func (d *Desk) Delete(id string) (Memory, error) {
	t, v, err := d.ask("delete", id, policy.Request{Use: policy.Delete})
	if err != nil {
		return Memory{}, err
	}
	m := d.describe(t, cmp.Or(t.Current, v))
	if t.group == nil {
		d.discard(func(p *privateVersion) bool { return p.Memory == t.id() })
		m.Draft, m.Deleted = false, true
		return m, nil
	}
	who, err := d.actor()
	if err != nil {
		return Memory{}, err
	}
	done, err := d.write(who, draftOf{Use: policy.Delete, Group: t.group.ID, Memory: t.id()}, Note{Title: cmp.Or(m.Title, t.id().Short()), MediaType: "text/plain"})
	m.Draft, m.Deleted = done.Draft, true
	return m, err
}

// write signs what the engine has allowed, or in silence keeps it as a draft. Drafts
// that edit one memory all stay; a deletion and an edit take each other's place.
func (d *Desk) write(who objects.MemberID, w draftOf, n Note) (Memory, error) {
	g := d.State.Group(w.Group)
	if d.posture(who, g) == Active {
		return d.sign(d.State.Member(who), w, n)
	}
	if _, err := d.privateVersions(); err != nil {
		return Memory{}, err
	}
	d.discard(func(p *privateVersion) bool {
		return p.Draft != nil && p.Owner == who && !w.Memory.IsZero() && p.Draft.Memory == w.Memory && (w.Use == policy.Delete || p.Draft.Use == policy.Delete)
	})
	return d.keep(&privateVersion{Owner: who, Parents: w.Parents, Draft: &w}, n)
}

func (d *Desk) sign(m *policy.Member, w draftOf, n Note) (Memory, error) {
	if w.Use == policy.Delete {
		_, err := d.tx.DoAs(m, &objects.Tombstone{Group: w.Group, Memory: w.Memory, AsAdmin: d.State.Owner(w.Group, w.Memory) != m.ID})
		return Memory{ID: w.Memory, Title: n.Title, Group: d.State.GroupName(w.Group), Author: m.Name, Deleted: true}, err
	}
	l, err := n.label()
	if err != nil {
		return Memory{}, err
	}
	g, key, encoded := d.State.Group(w.Group), d.vault(), objects.Encode(l)
	d.groupKeys(g).Add(key)
	b := &objects.MemoryVersion{Group: g.ID, Memory: w.Memory, Parents: w.Parents, Epoch: g.Epoch, Commitment: commitment(g.ID, m.ID, encoded)}
	if !g.Open {
		if key, err = d.writingKey(g, m); err != nil {
			return Memory{}, err
		}
		b.Key = blob.Name(key)
	}
	data := blob.Seal(key, encoded, n.Content)
	b.Size = int64(len(data))
	id, err := d.tx.DoAs(m, b)
	if err != nil {
		return Memory{}, err
	}
	d.staged[contentName(id)], d.own.Undelivered = data, append(d.own.Undelivered, id)
	return d.described(id)
}

// Released says what became of the drafts that a posture no longer holds back.
type Released struct {
	Signed []Memory
	// Kept are those that the engine refuses now, each with why. They stay drafts.
	Kept []KeptDraft
}

// KeptDraft is a draft that could not be signed.
type KeptDraft struct {
	Memory
	Why error
}

func (d *Desk) release(who objects.MemberID) (r Released, err error) {
	all, err := d.privateVersions()
	if err != nil {
		return r, err
	}
	// A draft follows the one signed before it for its memory, as it would have without the silence.
	last, followed := map[objects.ID]objects.ID{}, map[objects.ID][]objects.ID{}
	for _, p := range all {
		if p.Draft == nil || p.Owner != who || d.posture(who, d.State.Group(p.Draft.Group)) != Active {
			continue
		}
		if why := d.mayRelease(p); why != nil {
			m, err := d.described(p.ID)
			if err != nil {
				return r, err
			}
			r.Kept = append(r.Kept, KeptDraft{Memory: m, Why: why})
			continue
		}
		content, err := d.privateContent(p)
		if err != nil {
			return r, err
		}
		w := *p.Draft
		if earlier, ok := last[w.Memory]; ok && w.Use == policy.Edit {
			others := slices.DeleteFunc(slices.Clone(w.Parents), func(id objects.ID) bool { return slices.Contains(followed[w.Memory], id) })
			w.Parents = append([]objects.ID{earlier}, others...)
		}
		m, err := d.sign(d.State.Member(who), w, p.Label.note(content))
		if err != nil {
			return r, err
		}
		r.Signed, last[w.Memory], followed[w.Memory] = append(r.Signed, m), m.ID, append(followed[w.Memory], p.Draft.Parents...)
		d.discard(func(other *privateVersion) bool { return other.ID == p.ID })
	}
	return r, nil
}

func (d *Desk) mayRelease(p *privateVersion) error {
	w, g := p.Draft, d.State.Group(p.Draft.Group)
	gone := !w.Memory.IsZero() && !slices.ContainsFunc(d.State.Versions(), func(v *policy.Version) bool { return v.Memory == w.Memory })
	if g == nil || gone {
		return objects.ClassRefused.Errorf("its group or its memory has been deleted")
	}
	r := policy.Request{Use: w.Use, Into: g, MediaType: p.Label.MediaType, Size: weight(p.Label.Size)}
	if w.Use != policy.Share {
		r.Home, r.Owner = g, d.State.Owner(g.ID, w.Memory)
	}
	if w.Use == policy.Delete {
		r.Into = nil
	}
	_, err := d.decide(string(w.Use), p.ID, r)
	if list := d.session.decisions; err != nil && len(list) > 0 {
		list[len(list)-1].Allowed, list[len(list)-1].Reason = false, string(ReasonOf(err))
	}
	return err
}
