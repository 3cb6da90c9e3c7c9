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

// account is one member's postage.
type account struct {
	name string
	policy.Postage
}

func newPostage(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "postage [NAME]",
		Short: "Show or top up how much each member may add in 30 days",
		Long: `Show how many bytes each member may still make everybody store in this period of 30 days.
Owners need none. Somebody who has run out can still revoke, leave, halt and rotate keys.`,
		Example: app.Examples("trustctl postage", "trustctl postage grant bob 10MiB"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		list, err := query(e, func(v *repo.View) (list []account, err error) {
			if len(args) > 0 {
				m, err := v.State.Find(args[0])
				if err != nil {
					return nil, err
				}
				return []account{{m.Name, v.State.Postage(m, v.Now)}}, nil
			}
			for m := range v.State.Members() {
				list = append(list, account{m.Name, v.State.Postage(m, v.Now)})
			}
			return list, nil
		})
		if err != nil {
			return err
		}
		slices.SortStableFunc(list, func(a, b account) int { return cmp.Compare(a.name, b.name) })
		return render.List(out, []render.Column[account]{
			render.Text("name", func(a account) string { return a.name }),
			postageColumn("allowance", func(a account) int64 { return a.Allowance }),
			postageColumn("spent", func(a account) int64 { return a.Spent }),
			postageColumn("left", func(a account) int64 { return max(a.Left(), 0) }),
			render.Bool("unlimited", func(a account) bool { return a.Unlimited }),
			render.Time("renews", func(a account) time.Time { return moment(a.Renews) }),
		}, list)
	}
	app.Adopt(cmd, newPostageGrant(e))
	return cmd
}

// postageColumn is a column of bytes, which tables round down.
func postageColumn(name string, get func(account) int64) render.Column[account] {
	return render.Int(name, get).Shown(func(a account) string {
		size := app.Size(get(a))
		for _, unit := range []app.Size{app.GiB, app.MiB, app.KiB} {
			if size >= 10*unit {
				return (size - size%unit).String()
			}
		}
		return size.String()
	}).NullIf(func(a account) bool { return a.Unlimited })
}

func newPostageGrant(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "grant NAME SIZE",
		Short:   "Top up a member's postage for this period, as an admin may",
		Example: app.Examples("trustctl postage grant bob 10MiB"),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		size, err := app.ParseSize(args[1])
		if err != nil || size <= 0 || size > objects.MaxPostage {
			return objects.ClassUsage.Errorf("%q is no size to grant", args[1]).WithHint("write one from 1B to 1TiB, such as 16MiB or 500kB")
		}
		var name string
		report, err := c.update(onMember(args[0], func(m *policy.Member) objects.Body {
			name = m.Name
			return &objects.Postage{Target: m.ID, Bytes: int64(size)}
		}))
		if err != nil {
			return err
		}
		o := outcomeOf(report, fmt.Sprintf("%s has %s more postage for this period.", name, size))
		o.hints = []string{sendBundle}
		return c.tell(o)
	}
	return cmd
}
