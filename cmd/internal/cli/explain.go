package cli

import (
	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
)

func newExplain(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain NAME",
		Short: "Say why a member stands as they do, and what they lack",
		Long: `Say why a member stands as they do, rule by rule, and what they lack and by when.
To be eligible, a member must pass all three rules:

    Enough votes     They hold the required number of votes.
    Outside backing  One of those votes holds a slot.
    Not isolated     Their conductance reaches the threshold, or a seed is near.

The words that the explanation uses:

    neighbour      someone who votes for the member, or for whom the member votes
    neighbourhood  the member, their neighbours, and the neighbours of those
    conductance    of the votes that touch the neighbourhood, the share that cross its edge
    connected      a seed, or reached from one by a chain of votes
    external       a vote from a seed, or from a connected voter with no neighbour in common
    anchored       a seed, or the holder of an external vote
    qualifies      a vote that is external, or from an anchored voter
    slot           held by a voter's earliest qualifying votes, as many as the quota`,
		Example: app.Examples(
			"trustctl explain bob",
			"trustctl explain bob --votes votes.csv --seed ada",
			"trustctl explain bob --json | jq -r '.lacks[]'"),
	}
	out, src := e.Printer(cmd), addSource(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		x, err := ask(src, func(v *view.View) (*view.Explanation, error) {
			n, err := v.Resolve(args[0])
			if err != nil {
				return nil, err
			}
			return v.Explain(n), nil
		})
		if err != nil {
			return err
		}
		return render.Report(out, view.ExplanationColumns(), x, x.Print)
	}
	return cmd
}
