package policy

import (
	"path"
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/trust"
)

// The reasons for a denial that only memories and groups have.
const (
	NoStanding  Reason = "no_standing"
	Emcon       Reason = "emcon"
	NeverShare  Reason = "never_share"
	GroupPolicy Reason = "group_policy"
)

// gravest returns the denial whose reason is the first in the engine's order, or nil.
func gravest(denials ...*Denial) *Denial {
	order := [...]Reason{
		Unauthenticated, Halted, NotOwner, NotAdmin, NotMember, ViewerReadOnly, Suspended,
		NoStanding, Emcon, NeverShare, GroupPolicy, NoPostage, Unfit,
	}
	if denials = without(denials, is[*Denial](nil)); denials == nil {
		return nil
	}
	return slices.MinFunc(denials, func(a, b *Denial) int {
		return slices.Index(order[:], a.Reason) - slices.Index(order[:], b.Reason)
	})
}

// Use is something that a member can ask to do with a memory.
type Use string

// The uses.
const (
	Read    Use = "read"
	Share   Use = "share"
	Edit    Use = "edit"
	Delete  Use = "delete"
	Publish Use = "publish"
)

// Request is a member's wish to use a memory, with what only their replica knows.
type Request struct {
	Member objects.MemberID
	Use    Use
	// Owner is the memory's, and Home the group that it is in: nil for a private one.
	Owner objects.MemberID
	Home  *Group
	// Into is the group that is written to, if any.
	Into *Group

	MediaType  string
	Size       int64 // of what would be written, once encrypted
	NeverShare bool
	Emcon      bool // the member's posture
}

// Emits reports whether the request is for something signed, which others will see.
func (r Request) Emits() bool {
	return r.Into != nil || r.Use == Publish || r.Use == Delete && r.Home != nil
}

// MayCreateGroup answers whether a member may start a group at the time now.
func (s *State) MayCreateGroup(id objects.MemberID, now objects.Time) error {
	if err := s.May(id, Cast); err != nil {
		return err
	}
	if denial := s.needsStanding(id, now); denial != nil {
		return denial
	}
	return nil
}

// Decide answers a request at the time now. The error is a *Denial, for the
// first reason that fits. What needs no group needs no place in the circle either.
func (s *State) Decide(r Request, now objects.Time) error {
	var denials []*Denial
	need := func(action Action, g *Group, role objects.GroupRole) {
		rights := s.rights(nil, r.Member, action)
		if g != nil {
			rights = append(rights, s.groupRights(g.ID, r.Member, role)...)
		}
		for _, right := range rights {
			if !s.holds(right) {
				if denials = append(denials, right.kind.deny(s, right)); right.kind == membership {
					return // it explains the rest
				}
			}
		}
	}
	emits := r.Emits()
	if r.Home != nil {
		need(Attend, r.Home, objects.GroupViewer)
	}
	if emits {
		need(Guard, nil, objects.NoAccess)
	}
	if r.Into != nil {
		need(Cast, r.Into, objects.GroupMember)
		denials = append(denials, s.needsStanding(r.Member, now), r.Into.admits(objects.VisibleGroup), r.Into.takes(r.MediaType), s.affords(r, now))
	}
	if emits && r.Emcon {
		denials = append(denials, deny(Emcon, "%s's posture is emcon, which lets nothing out", s.Name(r.Member)).
			hint("`trustctl posture` shows it, and `trustctl posture active` ends it"))
	}
	if denial := gravest(append(denials, s.needsOwner(r), r.spreads())...); denial != nil {
		return denial
	}
	return nil
}

func (s *State) needsOwner(r Request) *Denial {
	switch {
	case r.Owner == r.Member, r.Home != nil && (r.Use == Read || r.Use == Edit):
		return nil
	case r.Home != nil && r.Use == Delete && s.Acts(r.Home, r.Member, objects.GroupAdmin):
		return nil
	case r.Home != nil && r.Use == Delete:
		return deny(NotOwner, "only its owner, %s, or an admin of %s may delete this memory", s.Name(r.Owner), r.Home.Name).
			hint("`trustctl group show %s` says who its admins are", r.Home.Name)
	}
	return deny(NotOwner, "only its owner, %s, may %s this memory", s.Name(r.Owner), r.Use).hint("ask them to")
}

// spreads checks a use that takes a memory beyond where it is.
func (r Request) spreads() *Denial {
	switch {
	case r.Use != Share && r.Use != Publish:
		return nil
	case r.NeverShare:
		return deny(NeverShare, "this memory is marked never to be shared").hint("the mark is for good; add what may be shared as a new memory")
	case r.Home != nil:
		return r.Home.admits(objects.VisiblePublic)
	}
	return nil
}

func (g *Group) admits(v objects.Visibility) *Denial {
	if g.Settings.Visibility >= v {
		return nil
	}
	what := "lets no memory out of the group"
	if v == objects.VisibleGroup {
		what = "takes nothing new"
	}
	return deny(GroupPolicy, "%s %s: its widest visibility is %s", g.Name, what, g.Settings.Visibility).
		hint("an owner of the group can run `trustctl group set %s --visibility %s`", g.Name, v)
}

func (g *Group) takes(mediaType string) *Denial {
	bare, _, _ := strings.Cut(strings.ToLower(mediaType), ";")
	if ok, _ := path.Match(strings.ToLower(g.Settings.MediaType), strings.TrimSpace(bare)); ok || g.Settings.MediaType == "" {
		return nil
	}
	return deny(GroupPolicy, "%s holds %s, and this memory is %s", g.Name, g.Settings.MediaType, mediaType).
		hint("an admin of the group can run `trustctl group set %s --media-type any`", g.Name)
}

// needsStanding checks that a member may create groups and write to them at a time. An overlay cannot tell.
func (s *State) needsStanding(id objects.MemberID, now objects.Time) *Denial {
	m := s.Member(id)
	if s.graph == nil || m == nil || m.Waiting || m.Role >= objects.Admin || s.circle.Policy.Participation == objects.OpenToAll {
		return nil
	}
	if state, _ := s.graph.State(m.Node, int64(now)); state == trust.S1 || state == trust.S2 {
		return nil
	}
	return deny(NoStanding, "%s is not in good standing, and so may read but not write", m.Name).
		hint("`trustctl explain %s` says which votes are missing", m.Name)
}

// affords spares a member the work of encrypting what they cannot pay for. The object is charged when it is signed.
func (s *State) affords(r Request, now objects.Time) *Denial {
	m := s.Member(r.Member)
	if m == nil {
		return nil
	}
	if p := s.Postage(m, now); !p.Unlimited && p.Spent+r.Size > p.Allowance {
		return deny(NoPostage, "%s has too little postage left for this until %s", m.Name, p.Renews).
			hint("an admin can run `trustctl postage grant %s SIZE`", m.Name)
	}
	return nil
}
