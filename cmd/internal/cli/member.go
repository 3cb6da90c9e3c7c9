package cli

import (
	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/objects"
	"trustctl/repo"
)

func newMember(e *app.Env) *cobra.Command {
	return app.Parent("member", "Add, list and look after members",
		newMemberAdd(e), newMemberList(e), newMemberShow(e), newMemberTree(e), newMemberConfirm(e), newMemberRole(e))
}

func roleWords() []string { return []string{"viewer", "member", "admin", "owner"} }

func newMemberAdd(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add NAME...",
		Short: "Add members whose keys stay in this repository",
		Long: `Add members whose keys stay in this repository: for a secretary, a script or a trial.
--as NAME acts for them. They are shown as unclaimed until ` + "`trustctl invite NAME`" + `
hands their identity over and they join.`,
		Example:           app.Examples("trustctl member add bob cleo", "trustctl member add auditor --role viewer"),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	c, word := addChange(e, cmd), app.Choice(cmd, "role", "member", "their `ROLE`:", roleWords()...)
	cmd.RunE = func(_ *cobra.Command, names []string) error {
		role, err := objects.ParseRole(*word)
		if err != nil {
			return err
		}
		return c.run(func(t *repo.Tx) error {
			for _, name := range names {
				if _, err := t.AddMember(name, role); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return cmd
}

func newMemberConfirm(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "confirm NAME...",
		Short: "Let in somebody whose admission waits",
		Long: `Let in somebody whose admission waits.

An anonymous circle does not record who invited whom. So when a member loses the
right to invite, every admission made at the same time on another replica might be
theirs, and waits until somebody who may invite vouches that it is wanted.`,
		Example: app.Examples("trustctl member confirm dana"),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(_ *cobra.Command, names []string) error {
		return c.run(func(t *repo.Tx) error {
			members, err := findAll(t.State, names)
			for i := 0; i < len(members) && err == nil; i++ {
				err = t.Confirm(members[i])
			}
			return err
		})
	}
	return cmd
}

func newMemberRole(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "role NAME ROLE",
		Short: "Change what a member may do",
		Long: `Change what a member may do. Each role includes those above it:

    viewer  read, revoke their votes, look after their own keys, and leave
    member  vote and invite; in good standing, create groups and write to them
    admin   prune, recover and change the role of members and viewers; halt; grant postage
    owner   propose and approve changes to the policy, the seeds and the officers

Giving or taking the role of admin or owner needs more than half of the owners.`,
		Example: app.Examples("trustctl member role bob admin"),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		role, err := objects.ParseRole(args[1])
		if err != nil {
			return err
		}
		return c.run(func(t *repo.Tx) error {
			m, err := t.State.Find(args[0])
			if err == nil {
				_, err = t.Do(&objects.SetRole{Target: m.ID, Role: role})
			}
			return err
		})
	}
	return cmd
}
