package cli

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

func newGuardian(e *app.Env) *cobra.Command {
	add := guardianChange(e, &cobra.Command{
		Use:   "add NAME",
		Short: "Name a member who can halt your keys",
		Long: `Name a member who can halt your keys when you cannot, as when your laptop is stolen.
An owner's guardian can also sign in their place to recover them. With a sole owner
that is enough to take their place, so choose with care.`,
		Example: app.Examples("trustctl guardian add carol"),
	}, false, "%s is now a guardian of %s, and can halt their keys.")
	remove := guardianChange(e, &cobra.Command{
		Use:     "remove NAME",
		Short:   "Dismiss a guardian",
		Long:    "Dismiss a guardian. They can still halt you for 30 days, so that a thief cannot shake them off.",
		Example: app.Examples("trustctl guardian remove carol"),
	}, true, "%s is no longer a guardian of %s, but can still halt their keys for 30 days.")
	return app.Parent("guardian", "Name the members who can halt your keys for you", add, remove, newGuardianList(e))
}

// guardianChange makes cmd name or dismiss a guardian. news takes the guardian's name, and the member's.
func guardianChange(e *app.Env, cmd *cobra.Command, dismiss bool, news string) *cobra.Command {
	c := addChange(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		var lead string
		report, err := c.update(func(t *repo.Tx) error {
			ward, err := t.Actor()
			if err != nil {
				return err
			}
			return onMember(args[0], func(m *policy.Member) objects.Body {
				lead = fmt.Sprintf(news, m.Name, ward.Name)
				return &objects.Guardian{Target: m.ID, Dismiss: dismiss}
			})(t)
		})
		if err != nil {
			return err
		}
		o := outcomeOf(report, lead)
		o.hints = []string{sendBundle}
		return c.tell(o)
	}
	return cmd
}

// guardianship is one member's guardian.
type guardianship struct {
	policy.Guardian
	name, ward string
}

func newGuardianList(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "list [NAME]",
		Short:   "List your guardians and those whose guardian you are, or NAME's",
		Example: app.Examples("trustctl guardian list", "trustctl guardian list ada"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		list, err := query(e, func(v *repo.View) ([]guardianship, error) {
			who, err := v.Actor()
			if len(args) > 0 {
				who, err = v.State.Find(args[0])
			}
			if err != nil {
				return nil, err
			}
			return guardianships(v, who.ID), nil
		})
		if err != nil {
			return err
		}
		if len(list) == 0 && out.ForPeople() {
			e.Say("There is no guardian to list; `trustctl guardian add NAME` names one.")
			return nil
		}
		return render.List(out, []render.Column[guardianship]{
			render.Text("name", func(g guardianship) string { return g.name }),
			render.Text("guards", func(g guardianship) string { return g.ward }),
			render.Time("since", func(g guardianship) time.Time { return moment(g.Since) }),
			render.Bool("dismissed", func(g guardianship) bool { return g.Until != 0 }),
			render.Time("halts_until", func(g guardianship) time.Time { return moment(g.Until) }),
		}, list)
	}
	return cmd
}

func guardianships(v *repo.View, who objects.MemberID) (list []guardianship) {
	for m := range v.State.Members() {
		for _, g := range m.Guardians {
			if (m.ID == who || g.ID == who) && v.State.Member(g.ID) != nil && (g.Until == 0 || v.Now <= g.Until) {
				list = append(list, guardianship{Guardian: g, name: v.State.Name(g.ID), ward: m.Name})
			}
		}
	}
	slices.SortFunc(list, func(a, b guardianship) int { return cmp.Or(cmp.Compare(a.ward, b.ward), cmp.Compare(a.name, b.name)) })
	return list
}
