package cli

import (
	"encoding/hex"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/journal"
	"trustctl/cmd/internal/render"
	"trustctl/policy"
	"trustctl/repo"
)

func newLog(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "log",
		Short: "List what has happened, as far as the circle records it",
		Long: `List what has happened, oldest first, as far as the privacy tier records it:

    anonymous, private       nothing
    accountable, membership  joins and departures, without who caused them
    accountable, ephemeral   every act of the last 30 days
    accountable, full        every act

In any tier, --all lists the signed objects that this repository stores, each with
its status and, if it does not count, the reason:

    live      it counts
    deferred  it waits for its parents, or for its date
    rejected  its author had no right to it, or it did not fit
    void      its author was restricted by somebody who had not seen it`,
		Example: app.Examples("trustctl log", "trustctl log --all --json | jq '.[] | select(.status != \"live\")'"),
	}
	out, all := e.Printer(cmd), cmd.Flags().Bool("all", false, "list every stored object, with what became of it")
	cmd.RunE = func(*cobra.Command, []string) error {
		read := journal.Ledger
		if *all {
			read = journal.Stored
		}
		log, err := query(e, read)
		if err != nil {
			return err
		}
		if err := render.List(out, logColumns(*all), log.Lines); err != nil {
			return err
		}
		if log.Gap != "" && (out.ForPeople() || len(log.Lines) == 0) {
			e.Say("%s", log.Gap)
			if log.Remedy != "" {
				e.Hint("%s", log.Remedy)
			}
		}
		return nil
	}
	return cmd
}

func logColumns(withStatus bool) []render.Column[*journal.Line] {
	status := render.Text("status", func(l *journal.Line) string { return l.Status.String() }).
		Tinted(func(l *journal.Line) render.Style {
			if l.Status == policy.Live {
				return render.Plain
			}
			return render.Yellow
		})
	reason := render.OptionalText("reason", func(l *journal.Line) string { return l.Reason })
	if !withStatus {
		status, reason = status.Detail(), reason.Detail()
	}
	return []render.Column[*journal.Line]{
		render.Time("time", func(l *journal.Line) time.Time { return l.Time.UTC() }),
		render.ID("id", func(l *journal.Line) string {
			if l.ID.IsZero() {
				return ""
			}
			return l.ID.String()
		}),
		render.OptionalText("author", func(l *journal.Line) string { return l.Author }),
		render.Text("kind", func(l *journal.Line) string { return l.Kind }).Detail(),
		render.Text("action", func(l *journal.Line) string { return l.Action }),
		status, reason,
	}
}

func newShow(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "show ID",
		ValidArgsFunction: cobra.NoFileCompletions,
		Short:             "Show one signed object",
		Long:              "Show one signed object, and what became of it. The first few characters of its id will do.",
		Example:           app.Examples("trustctl show 3fa9c2", "trustctl show 3fa9c2 --json"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		line, err := query(e, func(v *repo.View) (*journal.Line, error) { return journal.Find(v, strings.TrimSpace(args[0])) })
		if err != nil {
			return err
		}
		columns := logColumns(true)
		if line.Object != nil {
			columns = append(columns, objectColumns()...)
		} else {
			e.Say("The object itself is erased; this is its line in the ledger.")
		}
		return render.Record(out, columns, line)
	}
	return cmd
}

func objectColumns() []render.Column[*journal.Line] {
	return []render.Column[*journal.Line]{
		render.Text("key", func(l *journal.Line) string { return hex.EncodeToString(l.Object.Key[:]) }),
		render.Texts("parents", func(l *journal.Line) (ids []string) {
			for _, id := range l.Object.Parents {
				ids = append(ids, id.String())
			}
			return ids
		}),
		render.Int("size", func(l *journal.Line) int { return len(l.Object.Bytes()) }),
	}
}
