package cli

import (
	"errors"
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

func newState(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "state [NAME...]",
		Short: "Show everyone's standing, or that of some members",
		Long: `Show everyone's standing, or that of the named members.

    S0 observer   not voted in
    S1 normal     voted in: in good standing
    S2 degraded   no longer eligible, but in good standing until grace ends
    S3 suspended  suspended, or reinstated and not yet eligible

--at takes a time to come, which shows what happens if nobody acts, or a past one
whose history the circle keeps. Only a full ledger keeps all of it.`,
		Example: app.Examples(
			"trustctl state",
			"trustctl state bob cleo --json",
			"trustctl state --at 2026-01-31"),
	}
	out, at := e.Printer(cmd), app.TimeFlag(cmd, "at", "as of this time, not the present")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		var rows []*view.Standing
		err := withRepoView(e, *at, func(v *view.View) (err error) {
			rows, err = v.Standings(args...)
			return err
		})
		if err != nil {
			return err
		}
		return printStandings(e, out, rows)
	}
	return cmd
}

func newVotes(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "votes [NAME]",
		Short: "List the live votes, or those that one member casts and holds",
		Long: `List the live votes, or those that one member casts and holds: by voter, and then
in the order cast. The last vote that the cap allows a voter is their contingency
vote. ` + "`trustctl explain --help`" + ` says what external and slot mean.`,
		Example: app.Examples("trustctl votes", "trustctl votes bob --json"),
	}
	out, at := e.Printer(cmd), app.TimeFlag(cmd, "at", "as of this time, not the present")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		name := strings.Join(args, "")
		if len(args) > 0 && name == "" {
			return &policy.UnknownMember{}
		}
		var rows []view.Vote
		err := withRepoView(e, *at, func(v *view.View) (err error) {
			rows, err = v.Votes(name)
			return err
		})
		if err != nil {
			return err
		}
		return render.List(out, view.VoteColumns(), rows)
	}
	return cmd
}

// checked is the answer of check.
type checked struct {
	name  string
	state trust.State
	until time.Time
}

func newCheck(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check NAME",
		Short: "Exit with 0 if a member is in good standing, and with 1 if not",
		Long: `Exit with 0 if NAME is in good standing (S1 or S2), and with 1 if not, or if NAME
is no member. In a pipe it prints nothing on stdout unless a format is asked for.

Here an id needs a # before it, so that no user name can pass for a member's id.`,
		Example: app.Examples(
			"trustctl check bob && echo welcome",
			`trustctl check --quiet -- "$PAM_USER"`),
	}
	out, quiet := e.Printer(cmd), cmd.Flags().BoolP("quiet", "q", false, "answer by the exit code alone")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		c, err := query(e, func(v *repo.View) (checked, error) { return check(v, args[0], *quiet) })
		switch {
		case errors.As(err, new(*policy.UnknownMember)):
			return objects.ClassFailedCheck.Errorf("%w", err)
		case err != nil:
			return err
		case !*quiet && (out.Format != "" || out.Terminal && c.state.Good()):
			err = c.print(out)
		}
		switch {
		case c.state.Good():
			return err
		case *quiet:
			return app.Silently(objects.ClassFailedCheck)
		}
		return objects.ClassFailedCheck.Errorf("%s is %s: not in good standing", c.name, view.StateName(c.state)).
			WithHint("`trustctl explain %s` says why", render.Quote(c.name))
	}
	return cmd
}

func check(v *repo.View, name string, quiet bool) (checked, error) {
	if v.State.Named(name) == nil && !strings.HasPrefix(name, "#") {
		if quiet {
			return checked{name: name}, nil
		}
		return checked{}, &policy.UnknownMember{Name: name}
	}
	m, err := v.State.Find(name)
	if err != nil {
		return checked{}, err
	}
	state, until := v.Standing(m)
	return checked{m.Name, state, moment(until)}, nil
}

func (c checked) print(out *render.Printer) error {
	return render.Report(out, []render.Column[checked]{
		render.Text("name", func(c checked) string { return c.name }),
		render.Text("state", func(c checked) string { return c.state.String() }),
		render.Bool("good", func(c checked) bool { return c.state.Good() }),
		render.Time("grace_until", func(c checked) time.Time { return c.until }),
	}, c, func(p *render.Page) {
		switch c.state {
		case trust.S1:
			p.Line("%s is in good standing.", c.name)
		case trust.S2:
			p.Line("%s is in good standing until %s.", c.name, render.Stamp(c.until))
		}
	})
}
