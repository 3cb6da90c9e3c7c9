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

func newBundleImport(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import FILE...",
		Short: "Take in the news from other members' bundles",
		Long: `Merge bundles into this repository, and say what changed. FILE may be the bundle itself,
or a saved email with the bundle attached or pasted in. The order does not matter, nor
does importing one twice. A damaged file changes nothing, and the others are still read.

If a bundle's history has parted from yours for good, the import is refused and says
so. --adopt then takes the bundle's side, and lists what is lost by that.`,
		Example: app.Examples(
			"trustctl bundle import news.bundle",
			"trustctl bundle import from-bob.eml from-carol.txt"),
	}
	c := addChange(e, cmd).confirming(cmd)
	adopt := cmd.Flags().Bool("adopt", false, "take the bundle's side where its history has parted from yours")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		opts := c.options()
		opts.DryRun = *c.dryRun
		return withRepo(e, opts, func(r *repo.Repo) error { return importBundles(c, r, args, *adopt) })
	}
	return cmd
}

// importBundles goes on past a file that fails, and returns the class of the first failure.
func importBundles(c *change, r *repo.Repo, names []string, adopt bool) error {
	var (
		done   []*outcome
		failed []objects.Class
	)
	for _, name := range names {
		o, err := importBundle(c, r, name, adopt)
		switch {
		case err == nil:
			done = append(done, o)
		case len(names) == 1:
			return err
		default:
			class := cmp.Or(classOf(err), objects.ClassDamaged)
			failed = append(failed, class)
			c.env.Say("trustctl: %s: %v", app.InputName(name), err)
			if hint := class.Errorf("%w", err).Hint(); hint != "" {
				c.env.Hint("%s", hint)
			}
		}
	}
	if len(done) > 0 {
		if err := c.tell(sumOf(done)); err != nil {
			return err
		}
	}
	if len(failed) == 0 {
		return nil
	}
	c.env.Say("%d of the %d files could not be imported.", len(failed), len(names))
	return app.Silently(failed[0])
}

func receive(e *app.Env, r *repo.Repo, name string) (*repo.Received, error) {
	file, err := e.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return r.Receive(file)
}

func importBundle(c *change, r *repo.Repo, name string, adopt bool) (*outcome, error) {
	bundle, err := receive(c.env, r, name)
	if err != nil {
		return nil, err
	}
	var (
		imported repo.Imported
		proposed []repo.Proposal
	)
	merge := func(t *repo.Tx) (err error) {
		known := t.Proposals()
		imported, err = t.Import(bundle, adopt)
		t.Then(func(v *repo.View) error {
			proposed = slices.DeleteFunc(v.Proposals(), func(p repo.Proposal) bool {
				return slices.ContainsFunc(known, func(k repo.Proposal) bool { return k.ID == p.ID })
			})
			return nil
		})
		return err
	}
	if adopt {
		if err := c.ask("Take the side of "+app.InputName(name)+"?", merge); err != nil {
			return nil, err
		}
	}
	report, err := r.Update(merge)
	if err != nil {
		return nil, err
	}
	what := "the bundle"
	if imported.Sender != "" {
		what = imported.Sender + "'s bundle"
	}
	o := importOutcome(report, imported, what)
	for _, p := range proposed {
		o.notes = append(o.notes, fmt.Sprintf("There is a proposal to %s, which %s can approve: `trustctl proposal show %s`.", p.Action, render.Join(p.Awaited, "or"), p.ID.Short()))
	}
	return o, nil
}

// importOutcome tells what became of the objects from somewhere, such as "bob's bundle".
func importOutcome(report *repo.Report, im repo.Imported, what string) *outcome {
	o := outcomeOf(report)
	o.attested = im.Attested
	switch quiet := len(o.news()) == 0; {
	case im.Adopted:
		o.lead = []string{"This repository has taken the side of " + what + "."}
	case quiet && im.New == 0 && report.Content == 0:
		o.lead = []string{"There is nothing new in " + what + "."}
	case quiet:
		o.lead = []string{"Imported " + what + ". Nobody's standing or membership has changed."}
	default:
		o.lead = []string{"Imported " + what + "."}
	}
	if report.Displaced {
		o.notes = append(o.notes, "Your keys have been replaced elsewhere, so this repository can no longer act for you.")
		o.hints = append(o.hints, "if that was a recovery, run `trustctl join FILE` here with its invitation\n"+
			"if it was not you, run `trustctl halt` with your own name, and tell an admin, who can recover you")
	}
	for _, note := range []struct {
		n         int
		one, many string
	}{
		{im.Dropped, "item in it was left out, as invalid or past the limits.", "items in it were left out, as invalid or past the limits."},
		{im.Unknown, "act in it is from a later build, and was passed over: upgrade trustctl.", "acts in it are from a later build, and were passed over: upgrade trustctl."},
		{report.Deferred, "act is waiting for earlier news or for its date; `trustctl status` says more.", "acts are waiting for earlier news or for their date; `trustctl status` says more."},
	} {
		if note.n > 0 {
			o.notes = append(o.notes, fmt.Sprintf("%d %s", note.n, render.Plural(note.n, note.one, note.many)))
		}
	}
	return o
}
