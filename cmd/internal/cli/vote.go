package cli

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
	"trustctl/repo"
)

func newVote(e *app.Env) *cobra.Command {
	return ballotCommand(e, &cobra.Command{
		Use:   "vote NAME",
		Short: "Vote for a member",
		Long: `Vote for a member, and see whose standing that changes and what they still lack.
The vote counts until you revoke it. You have only a few: three, unless the circle
has chosen another cap.`,
		Example: app.Examples("trustctl vote bob", "trustctl vote bob --dry-run", "trustctl vote bob --as cleo"),
	}, voteFor)
}

func newRevoke(e *app.Env) *cobra.Command {
	return ballotCommand(e, &cobra.Command{
		Use:   "revoke NAME",
		Short: "Take back your vote for a member",
		Long: `Take back your vote for a member. Whoever is no longer eligible without it keeps
good standing for the grace period.`,
		Example: app.Examples("trustctl revoke bob", "trustctl revoke bob --dry-run"),
	}, revokeFor)
}

// ballot makes the act of casting or revoking a vote.
type ballot func(target objects.MemberID) objects.Body

func voteFor(target objects.MemberID) objects.Body   { return &objects.Vote{Target: target} }
func revokeFor(target objects.MemberID) objects.Body { return &objects.Revoke{Target: target} }

func ballotCommand(e *app.Env, cmd *cobra.Command, act ballot) *cobra.Command {
	c := addChange(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		var x *view.Explanation
		report, err := c.update(func(t *repo.Tx) error {
			target, err := t.State.Find(args[0])
			if err != nil {
				return err
			}
			t.Then(func(v *repo.View) error {
				n, err := nodeOf(v.State.Member(target.ID), nil)
				if err == nil {
					x = standingView(v).Explain(n)
				}
				return err
			})
			_, err = t.Do(act(target.ID))
			return err
		})
		if err != nil {
			return err
		}
		o := outcomeOf(report)
		o.notes = stillLacking(x, report)
		return c.tell(o)
	}
	return cmd
}

// stillLacking says where the target of a vote stands, as far as the report does not.
func stillLacking(x *view.Explanation, r *repo.Report) []string {
	subject := x.Name
	if !slices.ContainsFunc(r.Standing, func(c repo.StandingChange) bool { return c.Name == x.Name }) {
		if subject += " stays " + view.StateName(x.State); len(x.Lacks) == 0 {
			return []string{subject + "."}
		}
		subject += ", and"
	}
	switch len(x.Lacks) {
	case 0:
		return nil
	case 1:
		return []string{fmt.Sprintf("%s needs %s.", subject, x.Lacks[0])}
	}
	lines := []string{subject + " needs:"}
	for _, lack := range x.Lacks {
		lines = append(lines, bullet+lack)
	}
	return lines
}
