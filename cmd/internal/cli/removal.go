package cli

import (
	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

func newPrune(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "prune NAME",
		Short: "Remove a member",
		Long: `Remove a member, with their votes. They can open no later bundle. An admin can remove a
member or viewer; removing an admin or owner takes more than half of the owners.

The policy's prune mode says what becomes of those whom they invited:

    orphan     they stay, with no inviter
    cascade    they go too, and so on down; admins and owners are spared
    reassign   they pass to the founder, or else the senior owner
    voluntary  nobody can be pruned

An anonymous circle records no inviters, so a prune there removes NAME alone.`,
		Example: app.Examples("trustctl prune mallory --dry-run", "trustctl prune mallory --yes"),
	}
	c := addChange(e, cmd).confirming(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return c.restrict("Prune "+args[0]+"?", onMember(args[0], func(m *policy.Member) objects.Body { return &objects.Prune{Target: m.ID} }), nil)
	}
	return cmd
}

func newLeave(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "leave",
		Short: "Leave the circle",
		Long: `Leave the circle, and take your votes with you. Those whom you invited stay. Then make
one last bundle and send it, or the others will not know. The last owner cannot leave.`,
		Example: app.Examples("trustctl leave", "trustctl leave --as bob --yes"),
	}
	c := addChange(e, cmd).confirming(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		return c.restrict("Leave the circle?", func(t *repo.Tx) error {
			_, err := t.Do(&objects.Leave{})
			return err
		}, nil)
	}
	return cmd
}
