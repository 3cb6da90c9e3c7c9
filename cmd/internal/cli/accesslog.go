package cli

import (
	"slices"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

func newAccessLog(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "access-log",
		Short: "List what was asked in this repository, and what was denied",
		Long: `List each request that was made in this repository, by a person or an agent, with the
reason if it was denied, and each change of posture. The log is not shared, and names
a memory by its id alone.

An accountable circle keeps it as long as its ledger. Elsewhere it is off until you run
"trustctl config set access-log true".`,
		Example: app.Examples("trustctl access-log", "trustctl access-log --denied --since 2026-05-01"),
	}
	out, since := e.Printer(cmd), app.TimeFlag(cmd, "since", "only from this time on")
	denied := cmd.Flags().Bool("denied", false, "only the denials")
	cmd.RunE = func(*cobra.Command, []string) error {
		var logging bool
		list, err := query(e, func(v *repo.View) ([]repo.Decision, error) {
			logging = v.Logging()
			return v.AccessLog()
		})
		if err != nil {
			return err
		}
		if !logging {
			e.Say("The access log is off; `trustctl config set access-log true` turns it on.")
		}
		list = slices.DeleteFunc(list, func(d repo.Decision) bool { return *denied && d.Allowed || d.Time.Before(*since) })
		return listOr(e, out, decisionColumns(), list, "There is no request to list.")
	}
	return cmd
}

func decisionColumns() []render.Column[repo.Decision] {
	type row = repo.Decision
	return []render.Column[row]{
		render.Time("time", func(d row) time.Time { return d.Time }),
		render.Text("member", func(d row) string { return d.Member }),
		render.Text("action", func(d row) string { return d.Action }),
		render.OptionalText("resource", func(d row) string { return d.Resource }).Shown(func(d row) string {
			if id, ok := objects.ParseID(d.Resource); ok {
				return id.Short()
			}
			return d.Resource
		}),
		render.OptionalText("group", func(d row) string { return d.Group }),
		render.Bool("allowed", func(d row) bool { return d.Allowed }),
		render.OptionalText("reason", func(d row) string { return d.Reason }),
		render.Bool("agent", func(d row) bool { return d.Agent }),
	}
}
