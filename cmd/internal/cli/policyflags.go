package cli

import (
	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/objects"
	"trustctl/policy"
)

// policyFlags are the circle's parameters, as the flags of init and policy set.
type policyFlags struct {
	cmd                                          *cobra.Command
	rules                                        *app.RuleFlags
	tier, ledger, prune, participation, inviteBy *string
	invites                                      *int
	postage                                      *app.Size
}

func addPolicyFlags(cmd *cobra.Command, showDefaults bool) *policyFlags {
	f := &policyFlags{
		cmd:           cmd,
		tier:          app.Choice(cmd, "policy", "", "the privacy `TIER`:", "anonymous", "private", "accountable"),
		ledger:        app.Choice(cmd, "ledger", "", "the `MODE` of an accountable circle's log:", "membership", "ephemeral", "full"),
		prune:         app.Choice(cmd, "prune", "", "the `MODE` for a pruned member's invitees:", "orphan", "cascade", "reassign", "voluntary"),
		participation: app.Choice(cmd, "participation", "", "whether groups need standing, or are open to all members:", "vouched", "open"),
		inviteBy:      app.Choice(cmd, "invite-by", "", "`WHO` may invite:", "members", "admins"),
		invites:       app.Flag(cmd, "invites", "N", "", "invitees that a plain member has room for, where the tree is kept", app.ParseCount),
		postage:       app.SizeFlag(cmd, "postage", "", "what a member may add to the circle in 30 days"),
		rules:         app.Rules(cmd, showDefaults),
	}
	if showDefaults {
		for _, p := range parametersOf(defaultPolicy()) {
			cmd.Flags().Lookup(p.name).DefValue = p.value
		}
	}
	return f
}

func (f *policyFlags) given(name string) bool { return f.cmd.Flags().Changed(name) }

// amend returns p with the flags that were given applied, and checked.
func (f *policyFlags) amend(p objects.Policy) (objects.Policy, error) {
	rules, err := f.rules.Amend(policy.RulesOf(p))
	if err != nil {
		return p, err
	}
	p.Required, p.Cap, p.Quota = rules.Required, rules.Cap, rules.Quota
	p.Threshold, p.Grace, p.BootstrapHops = rules.Threshold, objects.Time(rules.Grace), rules.BootstrapHops
	if p.Tier, err = f.amendTier(p.Tier); err != nil {
		return p, err
	}
	// The flags take only words that these parsers know.
	if f.given("prune") {
		p.Prune, _ = objects.ParsePruneMode(*f.prune)
	}
	if f.given("participation") {
		p.Participation, _ = objects.ParseParticipation(*f.participation)
	}
	if f.given("invite-by") {
		p.InviteBy, _ = objects.ParseInviteBy(*f.inviteBy)
	}
	if f.given("invites") {
		p.Invites = *f.invites
	}
	if f.given("postage") {
		p.Postage = int64(*f.postage)
	}
	if err := policy.Check(p); err != nil {
		return p, objects.ClassUsage.Errorf("%w", err)
	}
	return p, nil
}

func (f *policyFlags) amendTier(t objects.Tier) (objects.Tier, error) {
	name := t.String()
	if f.given("policy") {
		name = *f.tier
	}
	// Naming the present tier again must not widen its ledger.
	if name == t.String() && !f.given("ledger") {
		return t, nil
	}
	return objects.ParseTier(name, *f.ledger)
}
