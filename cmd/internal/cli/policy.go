package cli

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

func newPolicy(e *app.Env) *cobra.Command {
	return app.Parent("policy", "Show or change the circle's rules", newPolicyShow(e), newPolicySet(e))
}

// charter is the policy with its keeper's name, which is empty if there is none.
type charter struct {
	objects.Policy
	keeper string
}

func (c charter) parameters() []parameter {
	return append(parametersOf(c.Policy), parameter{"keeper", c.keeper, "whose repository makes history final, and erases it"})
}

func charterOf(v *repo.View) (charter, error) {
	c := charter{Policy: v.State.Circle().Policy}
	if m := v.State.Member(v.State.Circle().Keeper); m != nil {
		c.keeper = m.Name
	}
	return c, nil
}

func newPolicyShow(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show",
		Short:   "Show the circle's rules",
		Example: app.Examples("trustctl policy show", "trustctl policy show --json | jq .required"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		c, err := query(e, charterOf)
		switch {
		case err != nil:
			return err
		case out.Format == render.JSON || out.Format == render.JSONL:
			return render.Record(out, charterColumns(), c)
		}
		return render.List(out, []render.Column[parameter]{
			render.Text("parameter", func(p parameter) string { return p.name }),
			render.Text("value", func(p parameter) string { return cmp.Or(p.value, "none") }),
			render.Text("meaning", func(p parameter) string { return p.meaning }),
		}, c.parameters())
	}
	return cmd
}

func charterColumns() []render.Column[charter] {
	return []render.Column[charter]{
		render.Int("required", func(c charter) int { return c.Required }),
		render.Int("cap", func(c charter) int { return c.Cap }),
		render.Int("quota", func(c charter) int { return c.Quota }),
		render.Float("threshold", func(c charter) float64 { return float64(c.Threshold) / 10_000 }),
		render.Int("grace_seconds", func(c charter) int64 { return int64(c.Grace) }),
		render.Int("bootstrap_hops", func(c charter) int { return c.BootstrapHops }),
		render.Text("policy", func(c charter) string { return c.Tier.String() }),
		render.OptionalText("ledger", func(c charter) string { return c.Tier.Ledger() }),
		render.Text("prune", func(c charter) string { return c.Prune.String() }),
		render.Text("participation", func(c charter) string { return c.Participation.String() }),
		render.Text("invite_by", func(c charter) string { return c.InviteBy.String() }),
		render.Int("invites", func(c charter) int { return c.Invites }),
		render.Int("postage_bytes", func(c charter) int64 { return c.Postage }),
		render.OptionalText("keeper", func(c charter) string { return c.keeper }),
	}
}

func newPolicySet(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set --PARAMETER VALUE...",
		Short: "Change the circle's rules",
		Long: `Change the circle's rules. This needs more than half of the owners: with one it takes
effect at once, and with more it makes a proposal.

The privacy tier can move from anonymous to private to accountable, and a ledger
to full, but never back. What was not recorded stays unknown.`,
		Example: app.Examples(
			"trustctl policy set --required 3 --dry-run",
			"trustctl policy set --policy accountable --ledger ephemeral",
			"trustctl policy set --keeper bob"),
	}
	c, flags := addChange(e, cmd), addPolicyFlags(cmd, false)
	keeper := cmd.Flags().String("keeper", "", "the `NAME` of the member whose repository makes history final")
	_ = cmd.RegisterFlagCompletionFunc("keeper", completeNames(e)) // the flag is there
	cmd.RunE = func(*cobra.Command, []string) error {
		if !slices.ContainsFunc(charter{}.parameters(), func(p parameter) bool { return flags.given(p.name) }) {
			return objects.ClassUsage.Errorf("policy set needs a parameter to set").
				WithHint("give one as a flag, such as --required 3; `trustctl policy show` lists them")
		}
		return c.run(func(t *repo.Tx) error {
			act, err := amendment(t, flags, *keeper)
			if err == nil {
				_, err = t.Do(act)
			}
			return err
		})
	}
	return cmd
}

// amendment names only what changes, so that two made apart do not undo each other.
func amendment(t *repo.Tx, flags *policyFlags, keeper string) (*objects.SetPolicy, error) {
	was := t.State.Circle().Policy
	p, err := flags.amend(was)
	if err != nil {
		return nil, err
	}
	act := &objects.SetPolicy{
		Required: ifChanged(was.Required, p.Required), Cap: ifChanged(was.Cap, p.Cap), Quota: ifChanged(was.Quota, p.Quota),
		Threshold: ifChanged(was.Threshold, p.Threshold), Grace: ifChanged(was.Grace, p.Grace),
		BootstrapHops: ifChanged(was.BootstrapHops, p.BootstrapHops), Tier: ifChanged(was.Tier, p.Tier),
		Prune: ifChanged(was.Prune, p.Prune), Participation: ifChanged(was.Participation, p.Participation),
		InviteBy: ifChanged(was.InviteBy, p.InviteBy), Invites: ifChanged(was.Invites, p.Invites),
		Postage: ifChanged(was.Postage, p.Postage),
	}
	if flags.given("keeper") {
		m, err := t.State.Find(keeper)
		if err != nil {
			return nil, err
		}
		act.Keeper = &m.ID
	}
	return act, nil
}

func ifChanged[T comparable](was, now T) *T {
	if was == now {
		return nil
	}
	return &now
}

func charterNews(before, after charter) (lines []string) {
	old := before.parameters()
	for i, p := range after.parameters() {
		if p.value != old[i].value {
			lines = append(lines, fmt.Sprintf("%s is now %s, and was %s.", p.name, p.value, cmp.Or(old[i].value, "none")))
		}
	}
	if before.Tier != after.Tier {
		lines = append(lines, tierPromise(after.Tier)+". That holds from now on, and cannot be undone.")
	}
	return lines
}
