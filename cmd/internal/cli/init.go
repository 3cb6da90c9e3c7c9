package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

func newInit(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init CIRCLE --as NAME",
		Short: "Found a circle, with you as its owner and first seed",
		Long: `Found a circle in the folder .trust, with you as its owner, first seed and keeper.

The privacy tier says how much of its past the circle keeps. It can later move
down this list, but never back:

    anonymous    today's members and votes; no inviters, no log, times to the day
    private      the same, with who invited whom and exact times
    accountable  the same, with a log; --ledger says how much of one`,
		Example: app.Examples(
			"trustctl init chess-club --as ada",
			"trustctl -C co-op init co-op --as ada --policy accountable --required 3"),
	}
	out, dryRun, flags := e.Printer(cmd), app.DryRun(cmd), addPolicyFlags(cmd, true)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if e.Settings.As == "" {
			return objects.ClassUsage.Errorf("init needs your name").
				WithHint("trustctl init %s --as NAME", render.Quote(args[0]))
		}
		p, err := flags.amend(defaultPolicy())
		if err != nil {
			return err
		}
		f, opts := repo.Founding{Circle: args[0], Founder: e.Settings.As, Policy: p}, newRepoOptions(e)
		if opts.DryRun = *dryRun; opts.DryRun {
			opts.Passphrase = nil
		}
		r, err := repo.Init(e.NewRepoDir(), f, opts)
		if err != nil {
			return err
		}
		if err := printFounding(out, f, r.Dir(), *dryRun); err != nil {
			return err
		}
		if *dryRun {
			e.Say(wasDryRun)
			return nil
		}
		warnIfUnprotected(e, r)
		e.Hint("bring people in with `trustctl member add NAME` or `trustctl invite NAME -o FILE`")
		return nil
	}
	return cmd
}

func printFounding(out *render.Printer, f repo.Founding, dir string, dryRun bool) error {
	promise := tierPromise(f.Policy.Tier)
	if f.Policy.Tier.Ledger() == "" {
		promise = fmt.Sprintf("%s (--policy accountable gives one)", promise)
	}
	return render.Report(out, []render.Column[repo.Founding]{
		render.Text("circle", func(f repo.Founding) string { return f.Circle }),
		render.Text("name", func(f repo.Founding) string { return f.Founder }),
		render.Text("policy", func(f repo.Founding) string { return f.Policy.Tier.String() }),
		render.Text("directory", func(repo.Founding) string { return dir }),
		dryRunColumn[repo.Founding](dryRun),
	}, f, func(p *render.Page) {
		p.Line("Founded %s in %s, with %s as its owner and first seed.", f.Circle, dir, f.Founder)
		p.Line("%s.", promise)
	})
}
