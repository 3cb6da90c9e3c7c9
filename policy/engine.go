package policy

import (
	"fmt"

	"trustctl/objects"
)

// Action is a sort of thing that a member may or may not do.
type Action uint8

// The actions in the circle.
const (
	KeepKeys Action = iota // rotate keys, name guardians, leave
	Attend                 // revoke, read, replace a circle key that is unfit
	Guard                  // act as somebody's guardian
	Cast                   // vote
	Invite
	Oversee // what admins do
	Govern  // what owners do
)

// rights lists what an action needs, in the order in which a lack is reported.
func (s *State) rights(list []right, who objects.MemberID, action Action) []right {
	list = append(list, membership.of(who), unhalted.of(who))
	if action == KeepKeys {
		return list
	}
	list = append(list, confirmed.of(who))
	switch {
	case action == Attend:
		return list
	case action == Govern:
		list = append(list, atLeast[objects.Owner].of(who))
	case action == Oversee, action == Invite && s.circle.Policy.InviteBy == objects.ByAdmins:
		list = append(list, atLeast[objects.Admin].of(who))
	case action != Guard:
		list = append(list, atLeast[objects.Member].of(who))
	}
	return append(list, unsuspended.of(who))
}

// May answers whether a member may do a sort of thing, with a *Denial if not.
// The rules of objects ask for the same rights, so that a command and an
// imported object get the same answer.
func (s *State) May(who objects.MemberID, action Action) error {
	for _, r := range s.rights(nil, who, action) {
		if !s.holds(r) {
			return r.kind.deny(s, r)
		}
	}
	return nil
}

// Reason is why the engine said no, in a word for logs and scripts.
type Reason string

// The reasons for a denial.
const (
	Unauthenticated Reason = "unauthenticated"
	Halted          Reason = "halted"
	NotOwner        Reason = "not_owner"
	NotAdmin        Reason = "not_admin"
	NotMember       Reason = "not_member"
	ViewerReadOnly  Reason = "viewer_read_only"
	Suspended       Reason = "suspended"
	NoPostage       Reason = "no_postage"
	// Unfit is for an act that is within its author's rights, but that the state
	// leaves no room for, such as a vote too many.
	Unfit Reason = "unfit"
)

// Denial is a refusal by the circle's rules.
type Denial struct {
	Reason Reason
	text   string
	advice string
	// lost is the right that the author lacks, if they once had it.
	lost *right
}

func deny(reason Reason, format string, args ...any) *Denial {
	return &Denial{Reason: reason, text: fmt.Sprintf(format, args...)}
}

func unfit(format string, args ...any) *Denial { return deny(Unfit, format, args...) }

func (d *Denial) hint(format string, args ...any) *Denial {
	d.advice = objects.Hintf(format, args...)
	return d
}

func (d *Denial) Error() string { return d.text }

// Hint names the way out.
func (d *Denial) Hint() string {
	if d.advice == "" {
		return "nothing was changed; `trustctl status` shows where the circle stands"
	}
	return d.advice
}

// Class returns objects.ClassRefused.
func (*Denial) Class() objects.Class { return objects.ClassRefused }
