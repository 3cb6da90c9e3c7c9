package cli

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
	"trustctl/trust"
)

// memberRow is a member with what the state says of them.
type memberRow struct {
	*policy.Member
	inviter string
	depth   int
	state   trust.State
	until   objects.Time
	keeper  bool
}

func memberRowOf(v *repo.View, m *policy.Member) *memberRow {
	row := &memberRow{Member: m, keeper: v.State.Circle().Keeper == m.ID}
	if row.state, row.until = v.Standing(m); !m.Inviter.IsZero() {
		row.inviter, row.depth = v.State.Name(m.Inviter), v.State.Depth(m.ID)
	}
	return row
}

// memberRows returns everyone, by name.
func memberRows(v *repo.View) (rows []*memberRow, _ error) {
	for m := range v.State.Members() {
		rows = append(rows, memberRowOf(v, m))
	}
	slices.SortFunc(rows, func(a, b *memberRow) int { return cmp.Or(strings.Compare(a.Name, b.Name), a.ID.Compare(b.ID)) })
	return rows, nil
}

func (r *memberRow) marks() (marks []string) {
	for _, mark := range []struct {
		word  string
		holds bool
	}{{"seed", r.Seed}, {"keeper", r.keeper}, {"unclaimed", r.Unclaimed()}, {"halted", r.Halted}, {"waiting", r.Waiting}} {
		if mark.holds {
			marks = append(marks, mark.word)
		}
	}
	return marks
}

func memberColumns() []render.Column[*memberRow] {
	return []render.Column[*memberRow]{
		render.Text("name", func(r *memberRow) string { return r.Name }),
		render.ID("id", func(r *memberRow) string { return r.ID.String() }),
		render.Text("role", func(r *memberRow) string { return r.Role.String() }),
		render.OptionalText("invited_by", func(r *memberRow) string { return r.inviter }),
		render.Int("depth", func(r *memberRow) int { return r.depth }).Detail(),
		render.Bool("halted", func(r *memberRow) bool { return r.Halted }).Detail(),
		render.Text("state", func(r *memberRow) string { return r.state.String() }).
			Shown(func(r *memberRow) string { return view.StateName(r.state) }),
		render.Bool("unclaimed", func(r *memberRow) bool { return r.Unclaimed() }).Detail(),
		render.Bool("waiting", func(r *memberRow) bool { return r.Waiting }).Detail(),
		render.Time("joined", func(r *memberRow) time.Time { return moment(r.Admitted) }).Detail(),
		render.Texts("notes", (*memberRow).marks).Shown(func(r *memberRow) string { return cmp.Or(strings.Join(r.marks(), ", "), "-") }),
	}
}

func newMemberList(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the members, with their roles",
		Long:    "List the members, with their roles. A member is unclaimed while somebody else made their keys.",
		Example: app.Examples("trustctl member list", "trustctl member list --json | jq -r '.[] | select(.unclaimed).name'"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		rows, err := query(e, memberRows)
		if err != nil {
			return err
		}
		return render.List(out, memberColumns(), rows)
	}
	return cmd
}

// memberCard is all that member show tells.
type memberCard struct {
	*memberRow
	targets, voters, guardians []string
}

func newMemberShow(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show NAME",
		Short:   "Show one member: role, standing, votes and keys",
		Example: app.Examples("trustctl member show bob"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		card, err := query(e, func(v *repo.View) (*memberCard, error) {
			m, err := v.State.Find(args[0])
			if err != nil {
				return nil, err
			}
			return memberCardOf(v, m), nil
		})
		if err != nil {
			return err
		}
		return render.Record(out, append(
			render.Lift(memberColumns(), func(c *memberCard) *memberRow { return c.memberRow }),
			render.Time("grace_until", func(c *memberCard) time.Time { return moment(c.until) }),
			render.OptionalText("region", func(c *memberCard) string { return c.Region }),
			render.Texts("votes_for", func(c *memberCard) []string { return c.targets }),
			render.Texts("voters", func(c *memberCard) []string { return c.voters }),
			render.Texts("guardians", func(c *memberCard) []string { return c.guardians }),
			render.Time("keys_since", func(c *memberCard) time.Time { return moment(c.Key().Since) }),
		), card)
	}
	return cmd
}

func memberCardOf(v *repo.View, m *policy.Member) *memberCard {
	s, card := v.State, &memberCard{memberRow: memberRowOf(v, m)}
	for _, vote := range m.Votes {
		card.targets = append(card.targets, s.Name(vote.Target))
	}
	for _, g := range m.Guardians {
		if g.Until == 0 {
			card.guardians = append(card.guardians, s.Name(g.ID))
		}
	}
	if !m.Waiting {
		for _, n := range s.Graph().Voters(m.Node) {
			card.voters = append(card.voters, s.Label(n).Name)
		}
	}
	slices.Sort(card.voters)
	return card
}
