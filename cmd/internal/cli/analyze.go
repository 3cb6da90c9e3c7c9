package cli

import (
	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
)

func newAnalyze(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "analyze FILE --seed NAME,...",
		Short: "Judge a file of votes, with no repository",
		Long: `Judge a file of votes, with no repository, and list everyone's standing.

FILE is a table as a spreadsheet saves it, or - for stdin. It has the columns voter
and target, and may have time, action (vote or revoke) and weight. Rows that the
rules refuse are skipped, and summed up on stderr.`,
		Example: app.Examples(
			"trustctl analyze votes.csv --seed ada,bob",
			"trustctl analyze votes.csv --seed ada --at 2026-01-31 --required 3 --json",
			"trustctl analyze ratings.csv --seed 1,7 --columns voter,target,weight,time"),
	}
	out, src := e.Printer(cmd), addFileSource(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if src.file = args[0]; src.file == "" {
			return objects.ClassUsage.Errorf("the name of the file is empty")
		}
		rows, err := ask(src, func(v *view.View) ([]*view.Standing, error) { return v.Standings() })
		if err != nil {
			return err
		}
		return printStandings(e, out, rows)
	}
	return cmd
}

func printStandings(e *app.Env, out *render.Printer, rows []*view.Standing) error {
	err := render.List(out, view.StandingColumns(), rows)
	if err == nil && out.ForPeople() && len(rows) > 1 {
		e.Say("%s", view.Tally(rows))
	}
	return err
}
