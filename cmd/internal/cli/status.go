package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/health"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
	"trustctl/trust"
)

// overview is what status tells.
type overview struct {
	charter
	circle           string
	tally            policy.Tally
	digest           objects.ID
	stored, deferred int
	good             int
	you              *memberRow // nil for somebody who is no longer a member
	notices          []health.Notice
}

func newStatus(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show where you and the circle stand, and what needs doing",
		Long: `Show where you and the circle stand, and what needs doing.

The digest sums up the shared state. Two members whose digests are the same agree on
every member, vote and rule; it is made to be read out over the phone. --json has
all of it.`,
		Example: app.Examples("trustctl status", "trustctl status --json | jq -r .digest"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		o, err := query(e, func(v *repo.View) (*overview, error) { return overviewOf(v, e.Settings.As != "") })
		if err != nil {
			return err
		}
		return render.Report(out, overviewColumns(), o, o.print)
	}
	return cmd
}

func overviewOf(v *repo.View, named bool) (*overview, error) {
	o := &overview{circle: v.State.Circle().Name, tally: v.State.Tally(), digest: v.State.Digest(v.Now)}
	o.charter, _ = charterOf(v)
	o.stored, o.deferred = v.Objects()
	for n := range trust.Node(v.State.Graph().Len()) {
		if state, _ := v.State.Graph().State(n, int64(v.Now)); state.Good() {
			o.good++
		}
	}
	if m, err := v.Actor(); err == nil {
		o.you = memberRowOf(v, m)
	} else if named {
		return nil, err
	}
	o.notices = health.Notices(v)
	return o, nil
}

func overviewColumns() []render.Column[*overview] {
	return []render.Column[*overview]{
		render.Text("circle", func(o *overview) string { return o.circle }),
		render.Text("policy", func(o *overview) string { return o.Tier.String() }),
		render.Text("digest", func(o *overview) string { return o.digest.String() }),
		render.Int("members", func(o *overview) int { return o.tally.Members }),
		render.Int("objects", func(o *overview) int { return o.stored }),
		render.Int("deferred", func(o *overview) int { return o.deferred }),
		render.Text("id", func(o *overview) string { return o.tally.ID.String() }),
		render.OptionalText("ledger", func(o *overview) string { return o.Tier.Ledger() }),
		render.Int("good_standing", func(o *overview) int { return o.good }),
		render.Int("waiting", func(o *overview) int { return o.tally.Waiting }),
		render.Int("not_final", func(o *overview) int { return o.tally.Open }),
		render.OptionalText("keeper", func(o *overview) string { return o.keeper }),
		render.OptionalText("you", func(o *overview) string {
			if o.you == nil {
				return ""
			}
			return o.you.Name
		}),
		render.Nested("notices", []render.Column[health.Notice]{
			render.Text("kind", func(n health.Notice) string { return n.Kind }),
			render.Text("message", func(n health.Notice) string { return n.Message }),
		}, func(o *overview) []health.Notice { return o.notices }),
	}
}

func (o *overview) print(p *render.Page) {
	field := func(name, format string, args ...any) {
		p.Hanging(render.Span{Style: render.Bold, Text: fmt.Sprintf("%-9s", name)}, render.Span{Text: fmt.Sprintf(format, args...)})
	}
	field("Circle", "%s, %s", o.circle, policy.DescribeTier(o.Tier))
	if you := o.you; you != nil {
		field("You", "%s, %s; %s; %d of %d votes cast", you.Name, article(you.Role), view.StateName(you.state), len(you.Votes), o.Cap)
	}
	field("Members", "%d, with %d in good standing", o.tally.Members, o.good)
	field("Keeper", "%s", cmp.Or(o.keeper, "nobody"))
	field("Digest", "%s", spoken(o.digest))
	if len(o.notices) > 0 {
		p.Blank()
	}
	for _, n := range o.notices {
		p.Hanging(render.Span{Style: render.Yellow, Text: "! "}, render.Span{Text: n.Message})
	}
}

// spoken spells the first 128 bits of a digest in groups that can be read aloud.
func spoken(digest objects.ID) string {
	var groups []string
	for group := range slices.Chunk(digest[:16], 2) {
		groups = append(groups, fmt.Sprintf("%x", group))
	}
	return strings.Join(groups, " ")
}
