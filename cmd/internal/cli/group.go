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

func newGroup(e *app.Env) *cobra.Command {
	return app.Parent("group", "Make groups, and say who may read and write in them",
		newGroupCreate(e), newGroupAdd(e), newGroupRemove(e), newGroupList(e), newGroupShow(e),
		newGroupSet(e), newGroupRotate(e), newGroupLeave(e), newGroupDelete(e))
}

// groupAct changes a group, and returns sentences that say what it has done.
type groupAct func(d *repo.Desk, g *policy.Group) ([]string, error)

// onGroup makes a change to the group with a name, and tells of it.
func (c *change) onGroup(name string, act groupAct, hints ...string) error {
	var lead []string
	report, err := c.update(atDesk(func(d *repo.Desk) error {
		g, err := findGroup(d.State, name)
		if err == nil {
			lead, err = act(d, g)
		}
		return err
	}))
	if err != nil {
		return err
	}
	o := outcomeOf(report, lead...)
	o.hints = hints
	return c.tell(o)
}

func sentence(format string, args ...any) []string { return []string{fmt.Sprintf(format, args...)} }

func newGroupCreate(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "create NAME",
		Short: "Start a group that you own",
		Long: `Start a group that you own. It is private: only those whom you add can read it, and the
circle's admins cannot. The circle does see its name, who is in it, and when they write.

An open group is read by the whole circle, and falls under the circle's admins.
"trustctl help group set" explains the settings.`,
		Example: app.Examples(
			"trustctl group create committee",
			"trustctl group create notices --open --default member",
			"trustctl group create accounts --parent committee --departure restrictive"),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	c, open := addChange(e, cmd), cmd.Flags().Bool("open", false, "let the whole circle read it")
	changes := addGroupSettings(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		defaults, lead := objects.GroupSettings{Visibility: objects.VisibleGroup}, "You own the private group %s."
		if *open {
			defaults.Visibility, lead = objects.VisiblePublic, "You own the open group %s, which the whole circle can read."
		}
		report, err := c.update(atDesk(func(d *repo.Desk) error {
			set, err := changes(d.State)
			if err == nil {
				_, err = d.CreateGroup(args[0], *open, set.Over(defaults))
			}
			return err
		}))
		if err != nil {
			return err
		}
		o := outcomeOf(report, fmt.Sprintf(lead, args[0]))
		o.hints = sentence("`trustctl group add %s NAME` adds a member, and `trustctl memory share ID %[1]s` a memory", render.Quote(args[0]))
		return c.tell(o)
	}
	return cmd
}

func newGroupAdd(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add GROUP NAME...",
		Short: "Add members to a group, or change their role",
		Long: `Add members to a group, or change their role. They can read all that it holds.

    viewer  reads
    member  also writes
    admin   also adds and removes members and viewers, and sets the culture
    owner   also sets the security policy, and can delete the group

Changing who is an admin or owner takes more than half of the group's owners.

For somebody who has a role in a private group already, and with no --role, it passes the
group's keys on. Any reader can do that. A member who has been recovered reads nothing
until a reader does, so first make sure that the new keys are really theirs.`,
		Example: app.Examples("trustctl group add committee bob cleo", "trustctl group add committee dana --role viewer"),
	}
	c := addChange(e, cmd)
	role := enumFlag(cmd, "role", "their role, if not member:", objects.GroupViewer, objects.GroupMember, objects.GroupAdmin, objects.GroupOwner)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return c.onGroup(args[0], eachMember(args[1:], func(d *repo.Desk, g *policy.Group, m *policy.Member) ([]string, error) {
			was, wanted := d.State.Access(g, m.ID), objects.GroupMember
			if *role != nil {
				wanted = **role
			} else if was.Dormant || was.Named && was.Role != objects.NoAccess || was.Role >= wanted {
				return passKeys(d, g, m, was)
			}
			if was.Named && was.From.ID == g.ID && was.Role == wanted {
				return passKeys(d, g, m, was)
			}
			return grant(d, g, m, wanted)
		}))
	}
	return cmd
}

func eachMember(names []string, act func(*repo.Desk, *policy.Group, *policy.Member) ([]string, error)) groupAct {
	return func(d *repo.Desk, g *policy.Group) (lines []string, _ error) {
		members, err := findAll(d.State, names)
		for _, m := range members {
			said, err := act(d, d.State.Group(g.ID), m)
			if err != nil {
				return nil, err
			}
			lines = append(lines, said...)
		}
		return lines, err
	}
}

func passKeys(d *repo.Desk, g *policy.Group, m *policy.Member, a policy.Access) ([]string, error) {
	if g.Open {
		return sentence("%s is %s of %s already.", m.Name, groupArticle(a.Role), g.Name), nil
	}
	return sentence("%s stays %s of %s, and is handed its keys.", m.Name, groupArticle(a.Role), g.Name), d.Vouch(g, m)
}

// grant says nothing of a change that awaits approval: the report does.
func grant(d *repo.Desk, g *policy.Group, m *policy.Member, role objects.GroupRole) ([]string, error) {
	epoch := g.Epoch
	if err := d.Grant(g, m, role); err != nil {
		return nil, err
	}
	switch {
	case d.State.Group(g.ID).Epoch == epoch:
		return nil, nil
	case role != objects.NoAccess:
		return sentence("%s is now %s of %s.", m.Name, groupArticle(role), g.Name), nil
	case g.Open:
		return sentence("%s can now only read %s, as the whole circle can.", m.Name, g.Name), nil
	}
	return sentence("%s is no longer in %s.", m.Name, g.Name), nil
}

func newGroupRemove(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "remove GROUP NAME...",
		Short: "Take members out of a group",
		Long: `Take members out of a group. A private one gets a new key, so they cannot read what is
written by those who know of this. What you have seen of their work stays; anything else
of theirs is hidden, until they are added again.`,
		Example: app.Examples("trustctl group remove committee bob"),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return c.onGroup(args[0], eachMember(args[1:], func(d *repo.Desk, g *policy.Group, m *policy.Member) ([]string, error) {
			return grant(d, g, m, objects.NoAccess)
		}), sendBundle)
	}
	return cmd
}

func newGroupRotate(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "rotate GROUP",
		Short:   "Give a private group a new key",
		Long:    "Give a private group a new key, for what is written from now on. Removing a reader does so too.",
		Example: app.Examples("trustctl group rotate committee"),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return c.onGroup(args[0], func(d *repo.Desk, g *policy.Group) ([]string, error) {
			err := d.RotateGroup(g)
			return sentence("%s now has version %d of its key.", g.Name, len(d.State.Group(g.ID).Keys)), err
		}, sendBundle)
	}
	return cmd
}

func newGroupLeave(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "leave GROUP",
		Short: "Leave a group",
		Long: `Leave a group. Your work stays in it, and your repository drops its content and keys.
Where the departure policy is permissive, you keep private copies of what you wrote.`,
		Example: app.Examples("trustctl group leave committee"),
	}
	c := addChange(e, cmd).confirming(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := c.askAtTerminal("Leave the group " + args[0] + "?"); err != nil {
			return err
		}
		return c.onGroup(args[0], func(d *repo.Desk, g *policy.Group) ([]string, error) {
			m, err := d.Actor()
			if err != nil {
				return nil, err
			}
			return grant(d, g, m, objects.NoAccess)
		}, sendBundle)
	}
	return cmd
}

func newGroupDelete(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "delete GROUP",
		Short:   "End a group, and erase its memories",
		Long:    "End a group that you own, and erase its memories for everybody. Private originals stay.",
		Example: app.Examples("trustctl group delete committee"),
	}
	c := addChange(e, cmd).confirming(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := c.askAtTerminal("Delete the group " + args[0] + " and its memories, for everybody?"); err != nil {
			return err
		}
		var lead string
		report, err := c.update(func(t *repo.Tx) error {
			g, err := findGroup(t.State, args[0])
			if err == nil {
				lead = fmt.Sprintf("The group %s is deleted, with its memories.", g.Name)
				_, err = t.Do(&objects.GroupDelete{Group: g.ID})
			}
			return err
		})
		if err != nil {
			return err
		}
		o := outcomeOf(report, lead)
		o.hints = []string{sendBundle}
		return c.tell(o)
	}
	return cmd
}
