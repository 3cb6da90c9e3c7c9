package cli

import (
	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/objects"
	"trustctl/policy"
)

func newSuspend(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "suspend NAME",
		Short: "Take a member's standing away until they are reinstated",
		Long: `Put a member in S3. They may then only read, revoke, leave and look after their keys.
It takes more than half of the owners and admins together. An owner cannot be suspended.`,
		Example: app.Examples("trustctl suspend mallory", "trustctl suspend mallory --retire-votes"),
	}
	c := addChange(e, cmd)
	retire := cmd.Flags().Bool("retire-votes", false, "also end the votes that they have cast")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return c.runHinting(onMember(args[0], func(m *policy.Member) objects.Body { return &objects.Suspend{Target: m.ID, RetireVotes: *retire} }), sendBundle)
	}
	return cmd
}

func newReinstate(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "reinstate NAME",
		Short:   "End a suspension",
		Long:    "End a member's suspension. It takes more than half of the owners and admins together.\nThey can act again at once, and leave S3 once they have the votes for good standing.",
		Example: app.Examples("trustctl reinstate mallory"),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return c.runHinting(onMember(args[0], func(m *policy.Member) objects.Body { return &objects.Reinstate{Target: m.ID} }), sendBundle)
	}
	return cmd
}
