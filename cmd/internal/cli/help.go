package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
)

func newHelp() *cobra.Command {
	return app.WithoutSettings(&cobra.Command{
		Use:     "help [COMMAND...]",
		Short:   "Show the help of a command or a topic",
		Example: app.Examples("trustctl help explain", "trustctl help exit-codes"),
		ValidArgsFunction: func(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			var names []string
			if found, rest, err := cmd.Root().Find(args); err == nil && len(rest) == 0 {
				for _, child := range found.Commands() {
					if !child.Hidden {
						names = append(names, cobra.CompletionWithDesc(child.Name(), child.Short))
					}
				}
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			found, rest, err := cmd.Root().Find(args)
			if err != nil {
				return err
			}
			if len(rest) > 0 && found.HasSubCommands() {
				return app.UnknownCommand(found, rest[0])
			}
			found.InitDefaultHelpFlag()
			return found.Help()
		},
	})
}

// printUsage differs from cobra's in keeping the order of sections, which
// cobra can do only through a global, and in naming topics as one types them.
func printUsage(cmd *cobra.Command) error {
	var b strings.Builder
	block := func(title, body string) {
		if body = strings.TrimRight(body, " \n"); body != "" {
			fmt.Fprintf(&b, "\n%s\n%s\n", title, body)
		}
	}
	if cmd.HasSubCommands() {
		fmt.Fprintf(&b, "Usage:\n  %s COMMAND [flags]\n", cmd.CommandPath())
	} else {
		fmt.Fprintf(&b, "Usage:\n  %s\n", cmd.UseLine())
	}
	block("Examples:", cmd.Example)
	for _, group := range cmd.Groups() {
		block(group.Title, listCommands(cmd, func(c *cobra.Command) bool { return c.GroupID == group.ID }))
	}
	title := "Commands:"
	if len(cmd.Groups()) > 0 {
		title = "Other commands:"
	}
	block(title, listCommands(cmd, func(c *cobra.Command) bool { return c.GroupID == "" && c.Runnable() }))
	block("Topics, for `trustctl help TOPIC`:", listCommands(cmd, (*cobra.Command).IsAdditionalHelpTopicCommand))
	const width = 100
	block("Flags:", cmd.LocalFlags().FlagUsagesWrapped(width))
	block("Flags of every command:", cmd.InheritedFlags().FlagUsagesWrapped(width))
	_, err := fmt.Fprint(cmd.OutOrStderr(), b.String())
	return err
}

func listCommands(parent *cobra.Command, wanted func(*cobra.Command) bool) string {
	var b strings.Builder
	for _, c := range app.Children(parent) {
		if wanted(c) {
			fmt.Fprintf(&b, "  %-*s %s\n", c.NamePadding(), c.Name(), c.Short)
		}
	}
	return b.String()
}
