package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// browse is query for a question about memories, which needs the member's keys.
func browse[T any](e *app.Env, opts repo.Options, question func(*repo.Shelf) (T, error)) (answer T, err error) {
	err = withRepo(e, opts, func(r *repo.Repo) error {
		return r.Browse(func(s *repo.Shelf) (err error) {
			answer, err = question(s)
			return err
		})
	})
	return answer, err
}

// atDesk makes a change to groups or memories into one that change can run.
func atDesk(act func(*repo.Desk) error) func(*repo.Tx) error {
	return func(t *repo.Tx) error {
		d, err := t.Desk()
		if err != nil {
			return err
		}
		return act(d)
	}
}

// findGroup offers similar names for a mistyped one.
func findGroup(s *policy.State, name string) (*policy.Group, error) {
	g, err := s.FindGroup(name)
	if unknown := new(policy.UnknownGroup); errors.As(err, &unknown) {
		return nil, objects.ClassUsage.Errorf("%w", err).WithHint("%s", app.DidYouMean(name, unknown.Known, unknown.Hint()))
	}
	return g, err
}

// groupFlag gives cmd --group, and returns what finds that group, or nil without the flag.
func groupFlag(e *app.Env, cmd *cobra.Command, usage string) func(*policy.State) (*policy.Group, error) {
	name := cmd.Flags().String("group", "", usage)
	_ = cmd.RegisterFlagCompletionFunc("group", completeGroups(e)) // it is there
	return func(s *policy.State) (*policy.Group, error) {
		if !cmd.Flags().Changed("group") {
			return nil, nil
		}
		return findGroup(s, *name)
	}
}

// groupsFlag is groupFlag for a flag that can be repeated. Names may hold commas.
func groupsFlag(e *app.Env, cmd *cobra.Command, usage string) func(*policy.State) ([]*policy.Group, error) {
	names := cmd.Flags().StringArray("group", nil, usage)
	_ = cmd.RegisterFlagCompletionFunc("group", completeGroups(e)) // it is there
	return func(s *policy.State) (groups []*policy.Group, _ error) {
		for _, name := range *names {
			g, err := findGroup(s, name)
			if err != nil {
				return nil, err
			}
			groups = append(groups, g)
		}
		return groups, nil
	}
}

// groupContentFlag gives a bundle --group, and returns what to do before the bundle is made.
func groupContentFlag(e *app.Env, cmd *cobra.Command) func(*repo.Tx) error {
	named := groupsFlag(e, cmd, "with --for, hold all the content of `GROUP`, whatever its culture says")
	return func(t *repo.Tx) error {
		groups, err := named(t.State)
		for _, g := range groups {
			if err := atDesk(func(d *repo.Desk) error { return d.SendContent(g) })(t); err != nil {
				return err
			}
		}
		return err
	}
}

// askAtTerminal puts a question to a person, and lets a script go ahead.
func (c *change) askAtTerminal(question string) error {
	if *c.dryRun || !c.env.Interactive() {
		return nil
	}
	return c.confirm(question)
}
