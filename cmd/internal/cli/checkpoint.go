package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

func newCheckpoint(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "checkpoint",
		Short: "Make history so far final (the keeper's repository does this by itself)",
		Long: `Sign a checkpoint: what it follows is final, and nothing can be backdated past it. Only
the keeper can, and their repository does so by itself whenever that is useful.

A copy or a restored backup of the keeper's repository signs none, since two that did
would split the circle. If the original is gone for good, import the newest bundle that
anybody has, and then run this with --here.`,
		Example: app.Examples("trustctl checkpoint", "trustctl checkpoint --here"),
	}
	c := addChange(e, cmd)
	here := cmd.Flags().Bool("here", false, "make this copy the keeper's repository from now on")
	cmd.RunE = func(*cobra.Command, []string) error {
		var number uint32
		report, err := c.update(func(t *repo.Tx) error {
			t.Then(func(v *repo.View) error { number = v.State.Circle().Checkpoints; return nil })
			return t.Checkpoint(*here)
		})
		if err != nil {
			return err
		}
		o := outcomeOf(report, "Everything is final already: nothing has happened since the last checkpoint.")
		if report.Checkpoint {
			o.lead = []string{fmt.Sprintf("Checkpoint %d makes history so far final.", number)}
		}
		if *here {
			o.notes = append(o.notes, "This is now the keeper's repository. Do not use the one that it was copied from again.")
		}
		return c.tell(o)
	}
	return cmd
}

func newGC(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gc",
		Short: "Erase the history that the privacy tier does not keep (this happens by itself)",
		Long: `Erase the history that the keeper's checkpoints have covered, and rewrite the store so
that no trace of it stays. This happens by itself, unless the setting gc.auto is false.

Old bundles, invitations and backups are not touched: delete those yourself.`,
		Example: app.Examples("trustctl gc"),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		var (
			tier   objects.Tier
			waits  bool
			keeper *policy.Member
		)
		report, err := c.update(func(t *repo.Tx) error {
			t.Then(func(v *repo.View) error {
				tier, waits, keeper = v.State.Circle().Policy.Tier, v.State.HasToForget(v.Now), v.State.Member(v.State.Circle().Keeper)
				return nil
			})
			return t.Collect()
		})
		if err != nil {
			return err
		}
		o := outcomeOf(report, "Nothing was erased.")
		switch {
		case report.Erased > 0:
			o.lead = []string{fmt.Sprintf("Erased %s.", render.Count(report.Erased, "object"))}
		case tier == objects.Full:
			o.lead = []string{"Nothing was erased: this circle keeps a full ledger."}
		}
		if waits && keeper != nil {
			o.notes = append(o.notes, fmt.Sprintf("Some history waits for a checkpoint from the repository of the keeper, %s.", keeper.Name))
		} else if waits {
			o.notes = append(o.notes, "Some history waits for a checkpoint, and there is no keeper: the owners can run `trustctl policy set --keeper NAME`.")
		}
		return c.tell(o)
	}
	return cmd
}
