package cli

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/repo"
)

type opinionRow struct {
	name    string
	opinion repo.Opinion
}

func newOpinion(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "opinion [NAME] [OPINION]",
		Short: "Show or set what you privately think of a member",
		Long: `Show or set what you think of a member: trusted, neutral or distrusted. It is not shared,
and has no part in anybody's standing.

The versions that a distrusted member wrote are hidden from you, and sharing with a group
that they can read needs --force. Trusted is only a note to yourself.`,
		Example: app.Examples("trustctl opinion mallory distrusted", "trustctl opinion"),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) < 2 {
			rows, err := browse(e, c.options(), func(s *repo.Shelf) ([]opinionRow, error) { return opinionRows(s, args) })
			if err != nil {
				return err
			}
			return listOr(e, c.out, []render.Column[opinionRow]{
				render.Text("name", func(r opinionRow) string { return r.name }),
				render.Text("opinion", func(r opinionRow) repo.Opinion { return r.opinion }),
			}, rows, "Your opinion of everybody is neutral.")
		}
		opinion, err := oneOf("opinion", args[1], repo.Opinions())
		if err != nil {
			return err
		}
		var lead []string
		report, err := c.update(atDesk(func(d *repo.Desk) error {
			m, err := d.State.Find(args[0])
			if err != nil {
				return err
			}
			lead = sentence("Your opinion of %s is now %s. It is not shared.", m.Name, opinion)
			return d.SetOpinion(m.ID, repo.Opinion(opinion))
		}))
		if err != nil {
			return err
		}
		return c.tell(outcomeOf(report, lead...))
	}
	return cmd
}

// opinionRows returns the opinions of the named members, or with no name those that are not neutral.
func opinionRows(s *repo.Shelf, names []string) (rows []opinionRow, _ error) {
	held, err := s.Opinions()
	if err != nil {
		return nil, err
	}
	members, err := findAll(s.State, names)
	for _, m := range members {
		rows = append(rows, opinionRow{m.Name, cmp.Or(held[m.ID], repo.Neutral)})
	}
	if len(names) == 0 {
		for id, opinion := range held {
			rows = append(rows, opinionRow{s.State.Name(id), opinion})
		}
	}
	slices.SortFunc(rows, func(a, b opinionRow) int { return cmp.Compare(a.name, b.name) })
	return rows, err
}
