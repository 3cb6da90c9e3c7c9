package cli

import (
	"strconv"
	"time"

	"trustctl/cmd/internal/app"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/trust"
)

// parameter is one of a circle's rules, spelt as its flag takes it.
type parameter struct{ name, value, meaning string }

func defaultPolicy() objects.Policy { return policy.Default(trust.DefaultRules()) }

func parametersOf(p objects.Policy) []parameter {
	return []parameter{
		{"required", strconv.Itoa(p.Required), "votes that a member needs"},
		{"cap", strconv.Itoa(p.Cap), "live votes that a member may cast"},
		{"quota", strconv.Itoa(p.Quota), "members whom one voter can carry"},
		{"threshold", trust.FormatThreshold(p.Threshold), "least conductance of a member's neighbourhood"},
		{"grace", app.FormatDuration(time.Duration(p.Grace) * time.Second), "how long standing outlasts eligibility"},
		{"bootstrap-hops", strconv.Itoa(p.BootstrapHops), "distance from a seed within which isolation does not matter"},
		{"policy", p.Tier.String(), "the privacy tier"},
		{"ledger", p.Tier.Ledger(), "what the log holds"},
		{"prune", p.Prune.String(), "what becomes of a pruned member's invitees"},
		{"participation", p.Participation.String(), "whether groups need standing"},
		{"invite-by", p.InviteBy.String(), "who may invite"},
		{"invites", strconv.Itoa(p.Invites), "invitees that a plain member has room for"},
		{"postage", app.Size(p.Postage).String(), "what a member may add in 30 days"},
	}
}

// tierPromise says in a line what a tier means.
func tierPromise(t objects.Tier) string {
	return [...]string{
		objects.Anonymous:  "It is anonymous: it records nobody's inviter, and there will be no log to audit",
		objects.Private:    "It is private: it records who invited whom, and there will be no log to audit",
		objects.Membership: "It is accountable: its log lists joins and departures, without who caused them",
		objects.Ephemeral:  "It is accountable: its log lists who did what in the last 30 days",
		objects.Full:       "It is accountable: every member can see who did what, for ever",
	}[t]
}
