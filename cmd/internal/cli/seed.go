package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
	"trustctl/repo"
	"trustctl/trust"
)

func newSeed(e *app.Env) *cobra.Command {
	return app.Parent("seed", "Name the members from whom all trust starts", newSeedAdd(e), newSeedRemove(e), newSeedList(e))
}

func newSeedAdd(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add NAME...",
		Short: "Make members seeds",
		Long: `Make members seeds, or move seeds to another region. A seed's votes always count as
outside backing, those cast earlier too. This needs more than half of the owners.`,
		Example: app.Examples("trustctl seed add bob cleo", "trustctl seed add dana --region north"),
	}
	c := addChange(e, cmd)
	region := app.Flag(cmd, "region", "REGION", "", "the part of the community that they stand for",
		func(text string) (string, error) { return text, objects.CheckName(text) })
	cmd.RunE = func(_ *cobra.Command, names []string) error {
		return c.run(func(t *repo.Tx) error { return setSeeds(t, names, objects.SetSeeds{Region: *region}) })
	}
	return cmd
}

func newSeedRemove(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "remove NAME...",
		Short:   "Make seeds ordinary members",
		Long:    "Make seeds ordinary members. This needs more than half of the owners.",
		Example: app.Examples("trustctl seed remove bob --dry-run"),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(_ *cobra.Command, names []string) error {
		return c.run(func(t *repo.Tx) error { return setSeeds(t, names, objects.SetSeeds{Remove: true}) })
	}
	return cmd
}

func setSeeds(t *repo.Tx, names []string, act objects.SetSeeds) error {
	members, err := findAll(t.State, names)
	if err != nil {
		return err
	}
	for _, m := range members {
		act.Members = append(act.Members, m.ID)
	}
	_, err = t.Do(&act)
	return err
}

// seedRows returns the seeds, by name.
func seedRows(v *repo.View) (rows []*memberRow, _ error) {
	g := v.State.Graph()
	for n := range trust.Node(g.Len()) {
		if g.Has(n) && g.Seed(n) {
			rows = append(rows, memberRowOf(v, v.State.Member(v.State.Label(n).ID)))
		}
	}
	slices.SortFunc(rows, func(a, b *memberRow) int { return strings.Compare(a.Name, b.Name) })
	return rows, nil
}

func newSeedList(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the seeds", Example: app.Examples("trustctl seed list")}
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		rows, err := query(e, seedRows)
		if err != nil {
			return err
		}
		return render.List(out, []render.Column[*memberRow]{
			render.Text("name", func(r *memberRow) string { return r.Name }),
			render.OptionalText("region", func(r *memberRow) string { return r.Region }),
			render.Text("state", func(r *memberRow) string { return r.state.String() }).
				Shown(func(r *memberRow) string { return view.StateName(r.state) }),
			render.Int("outbound", func(r *memberRow) int { return len(r.Votes) }),
		}, rows)
	}
	return cmd
}
