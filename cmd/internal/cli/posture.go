package cli

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

// oneOf reads an argument that is one of some words.
func oneOf(what, text string, words []string) (string, error) {
	word, err := app.OneOf(words...)(text)
	if err != nil {
		return "", objects.ClassUsage.Errorf("there is no %s %q", what, text).WithHint("%v", err)
	}
	return word, nil
}

type stanceRow struct{ group, posture, reason string }

func newPosture(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "posture [POSTURE]",
		Short: "Show or set how much you let out",
		Long: `Show or set how much you let out, overall or towards one group; the stricter of the two
applies. Your posture is not shared, and importing works in each.

    active  nothing is held back
    silent  your writes to groups wait as unsigned drafts, and your requests for
            content wait too; the drafts are signed when you are active again
    emcon   those writes are refused; overall, so are bundles and invitations`,
		Example: app.Examples("trustctl posture", "trustctl posture silent --group committee", "trustctl posture emcon --reason threat_response"),
	}
	c, group := addChange(e, cmd), groupFlag(e, cmd, "towards `GROUP` only")
	reason := app.Choice(cmd, "reason", repo.PostureReasons()[0], "why, for your access log:", repo.PostureReasons()...)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			rows, err := browse(e, c.options(), func(s *repo.Shelf) ([]stanceRow, error) {
				g, err := group(s.State)
				if err != nil {
					return nil, err
				}
				rows, err := stanceRows(s)
				return slices.DeleteFunc(rows, func(r stanceRow) bool { return g != nil && r.group != "" && r.group != g.Name }), err
			})
			if err != nil {
				return err
			}
			return render.List(c.out, stanceColumns(), rows)
		}
		posture, err := oneOf("posture", args[0], repo.Postures())
		if err != nil {
			return err
		}
		var lead []string
		report, err := c.update(atDesk(func(d *repo.Desk) error {
			g, err := group(d.State)
			if err != nil {
				return err
			}
			if lead = sentence("Your posture is %s.", posture); g != nil {
				lead = sentence("Your posture towards %s is %s.", g.Name, posture)
			}
			released, err := d.SetPosture(g, repo.Posture(posture), *reason)
			if err != nil {
				return err
			}
			rows, err := stanceRows(d.Shelf)
			lead = slices.Concat(lead, stricter(rows, posture, g == nil), releaseNews(released))
			return err
		}))
		if err != nil {
			return err
		}
		return c.tell(outcomeOf(report, lead...))
	}
	return cmd
}

func stanceRows(s *repo.Shelf) (rows []stanceRow, _ error) {
	stances, err := s.Stances()
	for _, p := range stances {
		row := stanceRow{posture: string(p.Posture), reason: p.Reason}
		if g := s.State.Group(p.Group); g != nil {
			row.group = g.Name
		} else if !p.Group.IsZero() {
			continue
		}
		rows = append(rows, row)
	}
	return rows, err
}

// stricter names the postures that still hold back more than the one just set.
func stricter(rows []stanceRow, set string, overall bool) (lines []string) {
	for _, r := range rows {
		switch {
		case slices.Index(repo.Postures(), r.posture) <= slices.Index(repo.Postures(), set):
		case r.group == "":
			lines = append(lines, fmt.Sprintf("Overall it is still %s, and the stricter applies.", r.posture))
		case overall:
			lines = append(lines, fmt.Sprintf("Towards %s it is still %s.", r.group, r.posture))
		}
	}
	return lines
}

func releaseNews(r repo.Released) (lines []string) {
	for _, m := range r.Signed {
		if m.Deleted {
			lines = append(lines, fmt.Sprintf("Your deletion of %q from %s is signed.", m.Title, m.Group))
		} else {
			lines = append(lines, fmt.Sprintf("Your draft of %q is signed, as %s in %s.", m.Title, m.ID.Short(), m.Group))
		}
	}
	for _, m := range r.Kept {
		lines = append(lines, fmt.Sprintf("%q stays a draft, %s: %v.", m.Title, m.ID.Short(), m.Why))
	}
	return lines
}

func stanceColumns() []render.Column[stanceRow] {
	return []render.Column[stanceRow]{
		render.Text("posture", func(r stanceRow) string { return r.posture }),
		render.OptionalText("group", func(r stanceRow) string { return r.group }).
			Shown(func(r stanceRow) string { return cmp.Or(r.group, "(overall)") }),
		render.Text("reason", func(r stanceRow) string { return r.reason }),
	}
}
