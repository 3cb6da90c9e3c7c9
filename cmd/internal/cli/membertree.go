package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

// inviteTree lists the invitees of each member by name, and under zero those with no inviter.
type inviteTree map[objects.MemberID][]*memberRow

func newMemberTree(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "tree",
		Short:   "Show who invited whom",
		Long:    "Show who invited whom. An anonymous circle does not record that, and has no tree to show.",
		Example: app.Examples("trustctl member tree"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		tree, err := query(e, inviteTreeOf)
		if err != nil {
			return err
		}
		if tree == nil {
			e.Say("There is no tree: an anonymous circle never records who invited whom.")
			e.Hint("`trustctl policy set --policy private` records it from then on; there is no way back")
		}
		if out.Format == "" || out.ForPeople() {
			return out.Prose(func(p *render.Page) {
				tree.walk(objects.MemberID{}, "", func(r *memberRow, branch string) { p.Unbroken(branch + r.caption()) })
			})
		}
		var rows []*memberRow
		tree.walk(objects.MemberID{}, "", func(r *memberRow, _ string) { rows = append(rows, r) })
		return render.List(out, memberColumns(), rows)
	}
	return cmd
}

func inviteTreeOf(v *repo.View) (inviteTree, error) {
	if v.State.Circle().Policy.Tier == objects.Anonymous {
		return nil, nil
	}
	rows, err := memberRows(v)
	tree := inviteTree{}
	for _, row := range rows {
		tree[row.Inviter] = append(tree[row.Inviter], row)
	}
	return tree, err
}

// walk visits everyone below an inviter, each with the branch that is drawn before their name.
func (t inviteTree) walk(inviter objects.MemberID, indent string, visit func(*memberRow, string)) {
	for i, row := range t[inviter] {
		branch, below := "├── ", "│   "
		if inviter.IsZero() {
			branch, below = "", ""
		} else if i == len(t[inviter])-1 {
			branch, below = "└── ", "    "
		}
		visit(row, indent+branch)
		t.walk(row.ID, indent+below, visit)
	}
}

func (r *memberRow) caption() string {
	marks := r.marks()
	if r.Role != objects.Member {
		marks = append([]string{r.Role.String()}, marks...)
	}
	if len(marks) == 0 {
		return r.Name
	}
	return r.Name + " (" + strings.Join(marks, ", ") + ")"
}
