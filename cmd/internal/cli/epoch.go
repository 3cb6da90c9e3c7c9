package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/policy"
	"trustctl/repo"
)

func newEpoch(e *app.Env) *cobra.Command {
	return app.Parent("epoch", "List or replace the circle key, under which bundles travel", newEpochList(e), newEpochRotate(e))
}

func newEpochList(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the latest generations of the circle key",
		Long: `List the latest generations of the circle key. None is current after somebody has been
removed or halted; whoever next makes a bundle replaces it first.`,
		Example: app.Examples("trustctl epoch list"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		var current policy.Epoch
		epochs, err := query(e, func(v *repo.View) ([]policy.Epoch, error) {
			current, _ = v.State.Epoch()
			return v.State.Circle().Epochs, nil
		})
		if err != nil {
			return err
		}
		if current.Number == 0 {
			e.Say("No circle key is current: the next bundle replaces the last one.")
		}
		return render.List(out, []render.Column[policy.Epoch]{
			render.Int("epoch", func(k policy.Epoch) uint32 { return k.Number }),
			render.ID("id", func(k policy.Epoch) string { return k.Key.String() }),
			render.Time("since", func(k policy.Epoch) time.Time { return moment(k.Time) }),
			render.Bool("current", func(k policy.Epoch) bool { return k == current }),
		}, epochs)
	}
	return cmd
}

func newEpochRotate(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rotate",
		Short: "Replace the circle key now",
		Long: `Replace the circle key, as an admin may at any time. It is replaced by itself after every
prune, leave and halt. Members get the new one with the next bundle, however many they missed.`,
		Example: app.Examples("trustctl epoch rotate"),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		var epoch policy.Epoch
		report, err := c.update(func(t *repo.Tx) error {
			err := t.RotateEpoch()
			epoch, _ = t.State.Epoch()
			return err
		})
		if err != nil {
			return err
		}
		return c.tell(outcomeOf(report, fmt.Sprintf("The circle key is replaced: this is epoch %d.", epoch.Number)))
	}
	return cmd
}
