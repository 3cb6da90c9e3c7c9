package cli

import (
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// repoOptions turns the environment into the options of a repository that exists.
func repoOptions(e *app.Env) repo.Options {
	return repo.Options{
		Now: e.Now,
		As:  e.Settings.As,
		// To repo, a timeout of 0 is the default; to a user it is no wait.
		LockTimeout: max(e.Settings.LockTimeout, time.Millisecond),
		MergeEffort: e.Settings.MergeEffort,
		KeepHistory: !e.Settings.GCAuto,
		AccessLog:   e.Settings.AccessLog,
		Passphrase:  sync.OnceValues(func() (string, error) { return e.Passphrase.Ask("Passphrase for your keys") }),
	}
}

// newRepoOptions is repoOptions for a repository that is about to be made: it
// offers a passphrase at a terminal, and does without one elsewhere.
func newRepoOptions(e *app.Env) repo.Options {
	opts := repoOptions(e)
	opts.Passphrase = sync.OnceValues(func() (string, error) {
		if !e.Interactive() {
			return e.Passphrase.Given()
		}
		return e.Passphrase.Choose("Choose a passphrase for your keys (Enter for none)")
	})
	return opts
}

func warnIfUnprotected(e *app.Env, r *repo.Repo) {
	if !r.Protected() {
		e.Warn("your keys have no passphrase, so whoever can read %s can act as you; `trustctl key passwd` sets one", r.Dir())
	}
}

// withRepo finds the repository and calls use, showing progress meanwhile. The
// repository is locked only inside its own methods.
func withRepo(e *app.Env, opts repo.Options, use func(*repo.Repo) error) error {
	dir, err := e.RepoDir()
	if err != nil {
		return err
	}
	progress := e.Progress("working")
	defer progress.Stop()
	opts.Progress = progress.Set
	r, err := repo.Open(dir, opts)
	if err != nil {
		return err
	}
	return withSimilarNames(r, use(r))
}

// withSimilarNames gives the error for an unknown name a hint that offers known ones.
func withSimilarNames(r *repo.Repo, err error) error {
	var unknown *policy.UnknownMember
	if !errors.As(err, &unknown) {
		return err
	}
	var names []string
	// The first error is the one to report, with or without suggestions.
	_ = r.View(func(v *repo.View) error {
		names = memberNames(v.State)
		return nil
	})
	return objects.ClassUsage.Errorf("%w", err).WithHint("%s", app.DidYouMean(unknown.Name, names, unknown.Hint()))
}

// memberNames lists the members in no order, without those whose admission waits.
func memberNames(s *policy.State) (names []string) {
	for _, label := range s.Labels() {
		names = append(names, label.Name)
	}
	return names
}

// query puts a question to the repository, and needs no key. The question may be
// put twice and must not print; its answer must not refer to the view.
func query[T any](e *app.Env, question func(*repo.View) (T, error)) (answer T, err error) {
	err = withRepo(e, repoOptions(e), func(r *repo.Repo) error {
		return r.View(func(v *repo.View) (err error) {
			answer, err = question(v)
			return err
		})
	})
	return answer, err
}

// change is what every command that changes the circle has in common. Most need
// only run; one that has more to say calls update and then tell.
type change struct {
	env     *app.Env
	out     *render.Printer
	dryRun  *bool
	options func() repo.Options

	// Set by confirming.
	confirm func(question string) error
	yes     func() bool
}

// addChange gives cmd --dry-run, --format and --json.
func addChange(e *app.Env, cmd *cobra.Command) *change {
	return &change{
		env: e, out: e.Printer(cmd), dryRun: app.DryRun(cmd),
		options: sync.OnceValue(func() repo.Options { return repoOptions(e) }),
	}
}

// confirming gives cmd --yes, for use with ask.
func (c *change) confirming(cmd *cobra.Command) *change {
	c.confirm, c.yes = c.env.Confirm(cmd), func() bool { return cmd.Flag("yes").Value.String() == "true" }
	return c
}

// run makes a change and tells what it did. act may be called twice, and must
// not print, prompt or read a pipe.
func (c *change) run(act func(*repo.Tx) error) error {
	report, err := c.update(act)
	if err != nil {
		return err
	}
	return c.tell(outcomeOf(report))
}

// update makes a change, or with --dry-run only works it out, and prints nothing.
func (c *change) update(act func(*repo.Tx) error) (*repo.Report, error) {
	return c.attempt(*c.dryRun, act)
}

func (c *change) attempt(dryRun bool, act func(*repo.Tx) error) (report *repo.Report, err error) {
	opts := c.options()
	opts.DryRun = dryRun
	err = withRepo(c.env, opts, func(r *repo.Repo) (err error) {
		report, err = r.Update(act)
		return err
	})
	return report, err
}

// ask shows on stderr what act would do, and then asks a question such as
// "Prune bob?". It returns nil for a yes, and at once with --yes or --dry-run.
func (c *change) ask(question string, act func(*repo.Tx) error) error {
	return c.askAmended(question, act, nil)
}

// askAmended is ask. amend, unless nil, adds to what is shown of an act that needs nobody's approval.
func (c *change) askAmended(question string, act func(*repo.Tx) error, amend func(*outcome)) error {
	if *c.dryRun || c.yes() {
		return nil
	}
	report, err := c.attempt(true, act)
	if err != nil {
		return err
	}
	o := outcomeOf(report)
	if amend != nil && len(o.Proposals) == 0 {
		amend(o)
	}
	c.env.Say("This is what would happen:")
	for _, line := range o.sentences() {
		c.env.Say("  %s", line)
	}
	return c.confirm(question)
}

// tell prints an outcome on stdout: as prose, unless a format for scripts was asked for.
func (c *change) tell(o *outcome) error {
	o.dryRun = *c.dryRun
	err := render.Report(c.out, outcomeColumns(), o, func(p *render.Page) {
		for _, line := range o.sentences() {
			if item, listed := strings.CutPrefix(line, bullet); listed {
				p.Hanging(render.Span{Text: bullet}, render.Span{Text: item})
			} else {
				p.Line("%s", line)
			}
		}
	})
	c.advise(o)
	return err
}

// remark is tell on stderr, for a command whose stdout holds a file or data of
// its own. It is silent when there is nothing to tell.
func (c *change) remark(o *outcome) {
	for _, line := range o.news() {
		c.env.Say("%s", line)
	}
	c.advise(o)
}

func (c *change) advise(o *outcome) {
	if o.attested {
		c.env.Say(attested)
	}
	if *c.dryRun {
		c.env.Say("This was a dry run: nothing was written.")
		return
	}
	for _, hint := range o.advice() {
		c.env.Hint("%s", hint)
	}
}
