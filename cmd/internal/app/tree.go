package app

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// Examples indents lines for a command's Example.
func Examples(lines ...string) string { return "  " + strings.Join(lines, "\n  ") }

// Parent returns a command that only holds others, with the first one's examples.
func Parent(use, short string, children ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Example: children[0].Example}
	Adopt(cmd, children...)
	return cmd
}

const placeInHelp = "trustctl-place"

// Adopt adds commands under cmd and notes their order, since cobra sorts them
// by name unless a global says otherwise.
func Adopt(cmd *cobra.Command, children ...*cobra.Command) {
	before := len(cmd.Commands())
	for i, child := range children {
		annotate(child, placeInHelp, fmt.Sprintf("%03d", before+i))
	}
	cmd.AddCommand(children...)
}

// Children returns the commands that help shows under cmd: those adopted, in
// that order, and then the rest.
func Children(cmd *cobra.Command) []*cobra.Command {
	children := slices.DeleteFunc(slices.Clone(cmd.Commands()), func(c *cobra.Command) bool { return c.Hidden })
	place := func(c *cobra.Command) string { return cmp.Or(c.Annotations[placeInHelp], "last") }
	slices.SortStableFunc(children, func(a, b *cobra.Command) int { return strings.Compare(place(a), place(b)) })
	return children
}

func annotate(cmd *cobra.Command, key, value string) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	cmd.Annotations[key] = value
}
