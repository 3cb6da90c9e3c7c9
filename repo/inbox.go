package repo

import (
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// maxInbox bounds the inbox. The oldest entries make room.
const maxInbox = 1000

// GroupNews is what a change has brought to one group, for the actor.
type GroupNews struct {
	Group string
	// Was and Is are the actor's role before and after.
	Was, Is objects.GroupRole
	// Deleted says that the group is gone.
	Deleted bool
	// Changes counts other people's new versions and deletions, unless the group
	// is silent. Listed has them, if its culture is to push.
	Changes int
	Listed  []Memory
}

// tell reports what an import has done to the actor's groups, and fills the inbox.
func (d *Desk) tell(before *policy.State) {
	who, err := d.actor()
	if err != nil || d.arrived == nil || d.tx.silent {
		return
	}
	if d.session.opts.DryRun {
		_ = d.survey(before).takeIn() // it writes nothing, and so cannot fail
	}
	for _, g := range d.State.Groups() {
		news := GroupNews{Group: g.Name, Was: before.Access(before.Group(g.ID), who).Role, Is: d.State.Access(g, who).Role}
		if g.Settings.Notify != objects.NotifySilent && d.State.Reads(g, who) {
			changes := d.changes(g, who, func(id objects.ID) bool { return d.isNew(before, id) })
			for _, m := range changes {
				d.own.Inbox = appendIf(d.own.Inbox, !slices.Contains(d.own.Inbox, m.ID), m.ID)
			}
			if news.Changes = len(changes); g.Settings.Notify == objects.NotifyPush {
				news.Listed = changes
			}
		}
		d.tx.report.Groups = appendIf(d.tx.report.Groups, news.Was != news.Is || news.Changes > 0, news)
	}
	for _, g := range before.Groups() {
		was := before.Access(g, who).Role
		d.tx.report.Groups = appendIf(d.tx.report.Groups, d.State.Group(g.ID) == nil && was != objects.NoAccess, GroupNews{Group: g.Name, Was: was, Deleted: true})
	}
	d.own.Inbox = d.own.Inbox[max(0, len(d.own.Inbox)-maxInbox):]
}

func (d *Desk) isNew(before *policy.State, id objects.ID) bool {
	if v := before.Version(id); v != nil {
		return !before.Shows(policy.Perspective{}, v)
	}
	return d.State.Version(id) != nil || !slices.ContainsFunc(before.Graves(), func(g *policy.Grave) bool { return g.Object == id })
}

// changes returns the chosen ones among other people's versions and deletions in a group.
func (s *Shelf) changes(g *policy.Group, who objects.MemberID, chosen func(objects.ID) bool) (list []Memory) {
	for _, t := range s.groupThreads(g, policy.Perspective{Distrusted: s.distrusted(who)}) {
		for _, v := range t.Versions {
			if v.Author != who && t.Shown(v.ID) && chosen(v.ID) {
				list = append(list, s.describe(t, v))
			}
		}
	}
	for _, grave := range s.State.Graves() {
		if grave.Group == g.ID && grave.By != who && !grave.Object.IsZero() && chosen(grave.Object) {
			list = append(list, Memory{ID: grave.Object, Parents: []objects.ID{grave.Memory}, Group: g.Name, Author: s.State.Name(grave.By), Deleted: true})
		}
	}
	return list
}

// Inbox returns what imports have brought to the actor's groups since it was last cleared, in the order of arrival.
func (s *Shelf) Inbox() (list []Memory, err error) {
	who, err := s.decide("inbox", objects.ID{}, policy.Request{Use: policy.Read})
	if err != nil {
		return nil, err
	}
	for _, g := range s.readable(who) {
		list = append(list, s.changes(g, who, func(id objects.ID) bool { return slices.Contains(s.own.Inbox, id) })...)
	}
	slices.SortFunc(list, func(a, b Memory) int { return slices.Index(s.own.Inbox, a.ID) - slices.Index(s.own.Inbox, b.ID) })
	return list, nil
}

// ClearInbox empties the inbox, and returns what it held.
func (d *Desk) ClearInbox() ([]Memory, error) {
	list, err := d.Inbox()
	d.own.Inbox = nil
	return list, err
}
