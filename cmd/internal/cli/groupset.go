package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// enumFlag gives cmd a flag that takes the name of one of some values. Without it the result points at nil.
func enumFlag[T fmt.Stringer](cmd *cobra.Command, name, usage string, values ...T) **T {
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = v.String()
	}
	chosen := app.Flag(cmd, name, strings.ToUpper(name), "", usage+" "+render.Join(words, "or"), func(text string) (*T, error) {
		word, err := app.OneOf(words...)(text)
		if err != nil {
			return nil, err
		}
		return &values[slices.Index(words, word)], nil
	})
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)) // it is there
	return chosen
}

// addGroupSettings gives cmd a flag for each setting of a group, and returns what reads them.
func addGroupSettings(e *app.Env, cmd *cobra.Command) func(*policy.State) (objects.GroupSet, error) {
	var (
		role       = enumFlag(cmd, "default", "the role of the rest of the circle:", objects.NoAccess, objects.GroupViewer, objects.GroupMember)
		parent     = cmd.Flags().String("parent", "", "inherit the grants of `GROUP`, or of none")
		mediaType  = app.Flag(cmd, "media-type", "TYPE", "", "what it holds, such as text/*, or any", parseMediaRange)
		forks      = enumFlag(cmd, "forks", "which of concurrent edits is shown:", objects.Earliest, objects.Latest)
		eagerness  = enumFlag(cmd, "eagerness", "when content travels:", objects.Chatty, objects.Moderate, objects.Taciturn)
		notify     = enumFlag(cmd, "notify", "what an import tells:", objects.NotifyPush, objects.NotifyCount, objects.NotifySilent)
		ttl        = app.Flag(cmd, "ttl", "DURATION", "", "how long unread content is kept, or none", parseTTL)
		visibility = enumFlag(cmd, "visibility", "how far a memory may go:", objects.VisiblePrivate, objects.VisibleGroup, objects.VisiblePublic)
		departure  = enumFlag(cmd, "departure", "what a leaver keeps:", objects.Permissive, objects.Standard, objects.Restrictive)
	)
	_ = cmd.RegisterFlagCompletionFunc("parent", completeGroups(e)) // it is there
	return func(s *policy.State) (objects.GroupSet, error) {
		set := objects.GroupSet{
			Default: *role, MediaType: *mediaType, Forks: *forks, Eagerness: *eagerness,
			Notify: *notify, TTL: *ttl, Visibility: *visibility, Departure: *departure,
		}
		if *parent == "none" {
			set.Parent = new(objects.ID)
		} else if cmd.Flags().Changed("parent") {
			g, err := findGroup(s, *parent)
			if err != nil {
				return set, err
			}
			set.Parent = new(g.ID)
		}
		return set, nil
	}
}

func parseMediaRange(text string) (*string, error) {
	if text == "any" || text == "none" {
		text = ""
	}
	return &text, objects.GroupSettings{MediaType: text}.Check()
}

func parseTTL(text string) (*objects.Time, error) {
	if text == "none" {
		return new(objects.Time), nil
	}
	d, err := app.ParseDuration(text)
	if err == nil && d%time.Second != 0 {
		err = errors.New("write whole seconds, or a longer unit")
	}
	return new(objects.Time(d / time.Second)), err
}

func newGroupSet(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set GROUP",
		Short: "Change a group's settings",
		Long: `Change a group's settings. In each list the default comes first. Its admins set:

    default     none, viewer or member: the role of those whom the group does not name
    media-type  any, or what it takes, such as text/* or image/png
    forks       earliest or latest: which of concurrent edits is shown until a merge
    eagerness   chatty    content goes in every bundle
                moderate  a bundle made with --for holds what its reader has asked for
                taciturn  it holds content only with --group
    notify      notify    an import counts the changes, and "trustctl inbox" lists them
                push      an import lists them
                silent    neither
    ttl         none, or how long a repository keeps content that nobody there reads

Its owners set:

    parent      none, or a group whose grants apply where this one has none
    visibility  group     no memory is published from it, or shared on
                public    a memory's owner may do both; the default in an open group
                private   it takes nothing new
    departure   standard     a leaver's repository drops the content and keys
                permissive   the leaver also keeps private copies of what they wrote
                restrictive  as standard, and everything is encrypted anew`,
		Example: app.Examples("trustctl group set committee --notify push --ttl 90d", "trustctl group set notices --default member"),
	}
	c, changes := addChange(e, cmd), addGroupSettings(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return c.onGroup(args[0], func(d *repo.Desk, g *policy.Group) ([]string, error) {
			set, err := changes(d.State)
			if err != nil {
				return nil, err
			}
			if slices.Equal(objects.Encode(&set), objects.Encode(&objects.GroupSet{})) {
				return nil, objects.ClassUsage.Errorf("group set needs a setting to change")
			}
			set.Group = g.ID
			epoch := g.Epoch
			if err := d.SetGroup(g, set); err != nil || d.State.Group(g.ID).Epoch == epoch {
				return nil, err
			}
			return sentence("You have %s.", d.State.Describe(&set)), nil
		})
	}
	return cmd
}
