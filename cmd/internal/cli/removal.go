package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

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

func newHalt(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "halt NAME",
		Short: "Stop keys that may be stolen",
		Long: `Stop a member's keys: nothing more that they sign counts, nor does anything that they
signed and that you have not seen, and they open no later bundle. The member's earlier
votes stay. "trustctl recover" then gives them new keys.

You can halt yourself, even with a key that was replaced in the last 30 days, and anybody
whose guardian you are. An admin can halt anybody but an owner, and the owners an owner.`,
		Example: app.Examples("trustctl halt bob", "trustctl halt bob --yes"),
	}
	c := addChange(e, cmd).confirming(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		var name string
		var kept, stranded bool
		return c.restrict("Halt "+args[0]+"?", func(t *repo.Tx) error {
			m, err := t.State.Find(args[0])
			if err != nil {
				return err
			}
			name, kept = m.Name, mayKeepOthersKeys(t.State, m)
			err = t.Halt(m)
			stranded = !t.State.Recoverable(m.ID)
			return err
		}, func(o *outcome) {
			if stranded {
				o.notes = append(o.notes, fmt.Sprintf("Too few owners or guardians are left to recover %s: only `trustctl fork` can bring them back.", name))
			} else {
				o.hints = append(o.hints, fmt.Sprintf("`trustctl recover %s -o FILE`, run by an admin or the owners, gives them new keys", render.Quote(name)))
			}
			if kept {
				o.hints = append(o.hints, fmt.Sprintf("the keys of anybody whom %s added with `member add` or `import` were in the same folder: halt them too", name))
			}
		})
	}
	return cmd
}

// mayKeepOthersKeys reports whether m's folder may hold the keys of somebody who is not halted.
func mayKeepOthersKeys(s *policy.State, m *policy.Member) bool {
	for other := range s.Members() {
		if other.Key().Origin == objects.Held && !other.Halted && m.Key().Origin != objects.Held {
			return true
		}
	}
	return false
}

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
