package cli

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/notes"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

// listOr prints a list, but for a person a remark in the place of an empty table.
func listOr[T any](e *app.Env, out *render.Printer, columns []render.Column[T], rows []T, remark string) error {
	if len(rows) == 0 && out.ForPeople() {
		e.Say("%s", remark)
		return nil
	}
	return render.List(out, columns, rows)
}

func newGroupList(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the circle's groups, with your role in each", Example: app.Examples("trustctl group list")}
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		rows, err := query(e, func(v *repo.View) (rows []*notes.Group, _ error) {
			if _, err := v.Actor(); err != nil && e.Settings.As != "" {
				return nil, err
			}
			for _, g := range v.State.Groups() {
				rows = append(rows, notes.GroupOf(v, g))
			}
			return rows, nil
		})
		if err != nil {
			return err
		}
		return listOr(e, out, notes.GroupColumns(), rows, "There is no group yet; `trustctl group create NAME` starts one.")
	}
	return cmd
}

func newGroupShow(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show GROUP",
		Short:   "Show who is in a group, and its settings",
		Example: app.Examples("trustctl group show committee", "trustctl group show committee --json | jq -r '.members[].name'"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		row, err := query(e, func(v *repo.View) (*notes.Group, error) {
			g, err := findGroup(v.State, args[0])
			if err != nil {
				return nil, err
			}
			return notes.GroupOf(v, g), nil
		})
		if err != nil {
			return err
		}
		return render.Report(out, notes.GroupColumns(), row, func(p *render.Page) { printGroup(p, row) })
	}
	return cmd
}

func printGroup(p *render.Page, g *notes.Group) {
	field := func(name, format string, args ...any) {
		p.Hanging(render.Span{Style: render.Bold, Text: fmt.Sprintf("%-10s", name)}, render.Span{Text: fmt.Sprintf(format, args...)})
	}
	key, ttl := "", "none"
	if !g.Open {
		key = fmt.Sprintf(", key version %d", g.KeyVersion)
	}
	if g.TTL != 0 {
		ttl = app.FormatDuration(time.Duration(g.TTL) * time.Second)
	}
	field("Group", "%s, %s; epoch %d%s", g.Name, g.Kind(), g.Epoch, key)
	var dormant []string
	for role := objects.GroupOwner; role > objects.NoAccess; role-- {
		var names []string
		for _, seat := range g.Seats {
			if seat.Role == role && seat.Dormant {
				dormant = append(dormant, seat.Name)
			}
			if seat.Role == role && seat.From != "" && seat.Named {
				names = append(names, fmt.Sprintf("%s (from %s)", seat.Name, seat.From))
			} else if seat.Role == role && seat.Named {
				names = append(names, seat.Name)
			}
		}
		if rest := unnamedWith(g, role); rest > 0 {
			names = append(names, fmt.Sprintf("%d by default", rest))
		}
		if names != nil {
			field([...]string{"", "Viewers", "Members", "Admins", "Owners"}[role], "%s", render.Join(names, "and"))
		}
	}
	field("Grants", "default %s, parent %s", g.Default, cmp.Or(g.Parent, "none"))
	field("Content", "media-type %s, forks %s", cmp.Or(g.MediaType, "any"), g.Forks)
	field("Culture", "eagerness %s, notify %s, ttl %s", g.Eagerness, g.Notify, ttl)
	field("Security", "visibility %s, departure %s", g.Visibility, g.Departure)
	if dormant != nil {
		field("Waiting", "%s, until a reader vouches for their keys with `trustctl group add %s NAME`", render.Some(dormant), render.Quote(g.Name))
	}
}

func unnamedWith(g *notes.Group, role objects.GroupRole) (n int) {
	for _, seat := range g.Seats {
		if seat.Role == role && !seat.Named {
			n++
		}
	}
	return n
}
