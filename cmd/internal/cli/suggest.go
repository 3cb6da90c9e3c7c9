package cli

import (
	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/trust"
)

func newSuggest(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "suggest [NAME]",
		Short: "Find the votes that would bring somebody to good standing",
		Long: `List the members with a vote to spare whose one vote would bring NAME to S1, the
nearest to NAME first. Each is checked against the real rules.

With no NAME, list whom your own spare vote would bring to S1: those in grace first,
then those with whom most others would rise.`,
		Example: app.Examples(
			"trustctl suggest bob",
			"trustctl suggest",
			"trustctl suggest --as ada --votes votes.csv --seed ada"),
	}
	out, src := e.Printer(cmd), addSource(e, cmd)
	limit := app.Flag(cmd, "limit", "N", "10", "list at most this many; 0 lists all", app.ParseCount)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		advice, err := ask(src, func(v *view.View) (view.Advice, error) {
			who, advise := v.Self, v.TargetsFor
			if len(args) > 0 {
				who, advise = func() (trust.Node, error) { return v.Resolve(args[0]) }, v.VotersFor
			}
			n, err := who()
			if err != nil {
				return view.Advice{}, err
			}
			return advise(n, *limit), nil
		})
		if err != nil {
			return err
		}
		if out.ForPeople() || len(advice.Suggestions) == 0 {
			e.Say("%s", advice.Remark)
		}
		return render.List(out, advice.Columns, advice.Suggestions)
	}
	return cmd
}
