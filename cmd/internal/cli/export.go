package cli

import (
	"cmp"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/sqlexport"
	"trustctl/objects"
	"trustctl/repo"
)

// exporter writes the circle in one format.
type exporter struct {
	format string
	write  func(*app.Env, *app.Output) error
}

func exporters() []exporter {
	return []exporter{
		{"csv", exportTables(writeVotesCSV)},
		{"sql", exportTables(sqlexport.Write)},
		{"objects", exportObjects},
	}
}

func newExport(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export",
		Short: "Write the circle in a form that other programs read",
		Long: `Write the circle in a form that other programs read:

    csv      the live votes, as a votes file for a spreadsheet, analyze or import
    sql      members, standing and live votes, as a script that PostgreSQL loads
    objects  the whole repository without its keys, for import: a folder of plain
             files, or a zip archive of them on stdout or if FILE ends in .zip

What it writes is not encrypted.`,
		Example: app.Examples(
			"trustctl export --format csv -o votes.csv",
			"trustctl export --format sql | psql club",
			"trustctl export --format objects -o club-objects"),
	}
	var formats []string
	for _, x := range exporters() {
		formats = append(formats, x.format)
	}
	format, out := app.Choice(cmd, "format", "csv", "write", formats...), e.Output(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		return exporters()[slices.Index(formats, *format)].write(e, out)
	}
	return cmd
}

func exportTables(write func(io.Writer, sqlexport.Circle) error) func(*app.Env, *app.Output) error {
	return func(e *app.Env, out *app.Output) error {
		if err := out.Check(app.Text); err != nil {
			return err
		}
		circle, err := query(e, tablesOf)
		if err != nil {
			return err
		}
		return out.Write(app.Text, func(w io.Writer) error { return write(w, circle) })
	}
}

// tablesOf lists the members by name, and the live votes by time and then by voter.
func tablesOf(v *repo.View) (c sqlexport.Circle, err error) {
	rows, err := memberRows(v)
	rows = slices.DeleteFunc(rows, func(r *memberRow) bool { return r.Waiting })
	index := make(map[objects.MemberID]int, len(rows))
	for i, r := range rows {
		index[r.ID] = i
		c.Members = append(c.Members, sqlexport.Member{
			Name: r.Name, ID: r.ID.Short(), State: r.state.String(), Seed: r.Seed, Suspended: r.Suspended,
			Joined: moment(r.Admitted), GraceUntil: moment(r.until),
		})
	}
	for i, r := range rows {
		judged := v.State.Graph().Votes(r.Node)
		for j, vote := range r.Votes {
			c.Votes = append(c.Votes, sqlexport.Vote{Voter: i, Target: index[vote.Target], Cast: vote.Time.UTC(), Slot: judged[j].Slot})
		}
	}
	slices.SortStableFunc(c.Votes, func(a, b sqlexport.Vote) int { return cmp.Compare(a.Cast.Unix(), b.Cast.Unix()) })
	return c, err
}

func writeVotesCSV(w io.Writer, c sqlexport.Circle) error {
	return render.List(&render.Printer{Out: w, Format: render.CSV}, []render.Column[sqlexport.Vote]{
		render.Text("voter", func(v sqlexport.Vote) string { return c.Members[v.Voter].Name }),
		render.Text("target", func(v sqlexport.Vote) string { return c.Members[v.Target].Name }),
		render.Time("time", func(v sqlexport.Vote) time.Time { return v.Cast }),
	}, c.Votes)
}
