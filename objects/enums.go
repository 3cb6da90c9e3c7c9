package objects

import (
	"fmt"
	"slices"
	"strings"
)

// Role says what a member may do. Each role includes the ones before it.
type Role uint8

// The roles.
const (
	Viewer Role = iota
	Member
	Admin
	Owner
)

// Tier says how much of its past a circle keeps.
type Tier uint8

// The tiers, from the one that keeps least. The last three are the ledger modes
// of an accountable circle.
const (
	Anonymous Tier = iota
	Private
	Membership
	Ephemeral
	Full
)

// PruneMode says what becomes of the invitees of a pruned member.
type PruneMode uint8

// The prune modes.
const (
	Orphan PruneMode = iota
	Cascade
	Reassign
	Voluntary
)

// Participation says whether members need standing to create and write to groups.
type Participation uint8

// The kinds of participation.
const (
	Vouched Participation = iota
	OpenToAll
)

// InviteBy says who may invite.
type InviteBy uint8

// The choices of who may invite.
const (
	ByMembers InviteBy = iota
	ByAdmins
)

// Origin says who made a member's keys.
type Origin uint8

// The origins of keys.
const (
	Own     Origin = iota // made by the member
	Invited               // came in an invitation
	Held                  // kept for the member in somebody else's repository
)

// words spells the values of an enumeration, in order.
type words[E ~uint8] string

const (
	roles          words[Role]          = "viewer member admin owner"
	ledgers        words[Tier]          = "anonymous private membership ephemeral full"
	pruneModes     words[PruneMode]     = "orphan cascade reassign voluntary"
	participations words[Participation] = "vouched open"
	inviters       words[InviteBy]      = "members admins"
	origins        words[Origin]        = "own invitation held"
)

func (w words[E]) check(v E) error {
	if int(v) > strings.Count(string(w), " ") {
		return fmt.Errorf("%d is none of: %s", uint8(v), string(w))
	}
	return nil
}

func (w words[E]) name(v E) string {
	if w.check(v) != nil {
		return fmt.Sprint(uint8(v))
	}
	return strings.Fields(string(w))[v]
}

func (w words[E]) parse(what, s string) (E, error) {
	all := strings.Fields(string(w))
	i := slices.Index(all, strings.ToLower(strings.TrimSpace(s)))
	if i < 0 {
		return 0, ClassUsage.Errorf("unknown %s %q", what, s).WithHint("use one of: %s", strings.Join(all, ", "))
	}
	return E(i), nil
}

func (r Role) String() string          { return roles.name(r) }
func (m PruneMode) String() string     { return pruneModes.name(m) }
func (p Participation) String() string { return participations.name(p) }
func (i InviteBy) String() string      { return inviters.name(i) }
func (o Origin) String() string        { return origins.name(o) }

// String returns "anonymous", "private" or "accountable".
func (t Tier) String() string {
	if t >= Membership {
		return "accountable"
	}
	return ledgers.name(t)
}

// Ledger returns the ledger mode of an accountable circle, and "" for any other.
func (t Tier) Ledger() string {
	if t < Membership {
		return ""
	}
	return ledgers.name(t)
}

// ParseRole reads the name of a role.
func ParseRole(s string) (Role, error) { return roles.parse("role", s) }

// ParsePruneMode reads the name of a prune mode.
func ParsePruneMode(s string) (PruneMode, error) { return pruneModes.parse("prune mode", s) }

// ParseParticipation reads "vouched" or "open".
func ParseParticipation(s string) (Participation, error) {
	return participations.parse("participation", s)
}

// ParseInviteBy reads "members" or "admins".
func ParseInviteBy(s string) (InviteBy, error) { return inviters.parse("invite-by", s) }

// ParseTier reads the name of a tier and of its ledger mode, which may be empty.
func ParseTier(tier, ledger string) (Tier, error) {
	t, err := words[Tier]("anonymous private accountable").parse("policy", tier)
	switch {
	case err != nil:
		return 0, err
	case t < Membership && ledger != "":
		return 0, ClassUsage.Errorf("a circle that is %s keeps no ledger", t).WithHint("use --policy accountable with --ledger")
	case t < Membership:
		return t, nil
	case ledger == "":
		return Full, nil
	}
	mode, err := words[Tier]("membership ephemeral full").parse("ledger", ledger)
	return Membership + mode, err
}
