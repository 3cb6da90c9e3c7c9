package cli

import (
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

const wasDryRun = "This was a dry run: nothing was written."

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
		c.env.Say(wasDryRun)
		return
	}
	for _, hint := range o.advice() {
		c.env.Hint("%s", hint)
	}
}

// onMember returns a change that signs one act about the member with a name.
func onMember(name string, body func(*policy.Member) objects.Body) func(*repo.Tx) error {
	return func(t *repo.Tx) error {
		m, err := t.State.Find(name)
		if err == nil {
			_, err = t.Do(body(m))
		}
		return err
	}
}

// runHinting is run, with hints on what to do next.
func (c *change) runHinting(act func(*repo.Tx) error, hints ...string) error {
	report, err := c.update(act)
	if err != nil {
		return err
	}
	o := outcomeOf(report)
	o.hints = hints
	return c.tell(o)
}

// restrict asks a question, makes a change that takes rights away, and urges sending a bundle.
// amend, unless nil, adds to what is told of a change that needs nobody's approval.
func (c *change) restrict(question string, act func(*repo.Tx) error, amend func(*outcome)) error {
	if err := c.askAmended(question, act, amend); err != nil {
		return err
	}
	report, err := c.update(act)
	if err != nil {
		return err
	}
	o := outcomeOf(report)
	if o.hints = []string{sendBundle}; amend != nil && len(o.Proposals) == 0 {
		amend(o)
	}
	return c.tell(o)
}
