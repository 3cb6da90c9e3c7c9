package app

import (
	"strings"

	"github.com/spf13/cobra"

	"trustctl/objects"
)

// Completers maps a word of a Use line, such as NAME or GROUP, to what
// completes it. FILE, BUNDLE and DIR complete as paths.
//
// A Use line also says how many arguments there are: "add GROUP NAME" takes
// two, "[NAME]" is optional, and "NAME..." repeats. Whatever follows the first
// flag, as in "invite NAME -o FILE", is only shown. A command that sets Args or
// ValidArgsFunction keeps its own.
type Completers map[string]cobra.CompletionFunc

type operand struct {
	word              string
	optional, repeats bool
}

func operandsOf(cmd *cobra.Command) []operand {
	var operands []operand
	for _, field := range strings.Fields(cmd.Use)[1:] {
		if strings.HasPrefix(strings.TrimPrefix(field, "["), "-") {
			break
		}
		operands = append(operands, operand{
			word:     strings.Trim(field, "[]."),
			optional: strings.HasPrefix(field, "["),
			repeats:  strings.Contains(field, "..."),
		})
	}
	return operands
}

// operandAt returns what the argument at a position stands for.
func operandAt(cmd *cobra.Command, i int) (operand, bool) {
	operands := operandsOf(cmd)
	if last := len(operands) - 1; last >= 0 && (i <= last || operands[last].repeats) {
		return operands[min(i, last)], true
	}
	return operand{}, false
}

func checkOperands(cmd *cobra.Command, args []string) error {
	operands := operandsOf(cmd)
	if cmd.HasSubCommands() && len(operands) == 0 && len(args) > 0 {
		return UnknownCommand(cmd, args[0])
	}
	name := strings.TrimPrefix(cmd.CommandPath(), cmd.Root().Name()+" ")
	if len(args) < len(operands) && !operands[len(args)].optional {
		return objects.ClassUsage.Errorf("%s needs %s", name, operands[len(args)].word).WithHint("usage: %s", cmd.UseLine())
	}
	if _, repeats := operandAt(cmd, len(operands)); len(args) > len(operands) && !repeats {
		return objects.ClassUsage.Errorf("%s has no use for the argument %q", name, args[len(operands)]).
			WithHint("usage: %s", cmd.UseLine())
	}
	return nil
}

func wireOperands(cmd *cobra.Command, completers Completers) {
	if cmd.Args == nil {
		cmd.Args = checkOperands
	}
	if cmd.ValidArgsFunction != nil || cmd.ValidArgs != nil {
		return
	}
	cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		next, _ := operandAt(cmd, len(args))
		if complete := completers[next.word]; complete != nil {
			return complete(cmd, args, typed)
		}
		switch next.word {
		case "FILE", "BUNDLE":
			return nil, cobra.ShellCompDirectiveDefault
		case "DIR":
			return nil, cobra.ShellCompDirectiveFilterDirs
		}
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
}

// wireParent makes a command that only holds others refuse an unknown one,
// where cobra would print its help and succeed.
func wireParent(cmd *cobra.Command) {
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return UnknownCommand(cmd, args[0])
		}
		return nil
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }

	// A mistyped command is the better thing to report than its flags.
	cmd.SetFlagErrorFunc(func(failed *cobra.Command, err error) error {
		if args := failed.Flags().Args(); failed == cmd && len(args) > 0 {
			return UnknownCommand(cmd, args[0])
		}
		return flagError(failed, err)
	})

	// Unless it knows this flag, cobra takes "state" in `trustctl --json state` for its value.
	cmd.Flags().Bool("json", false, "")
	must(cmd.Flags().MarkHidden("json"))
}

// UnknownCommand is the error for a word that names no command under parent.
func UnknownCommand(parent *cobra.Command, word string) error {
	var names []string
	for _, child := range parent.Commands() {
		if !child.Hidden {
			names = append(names, child.Name())
		}
	}
	return objects.ClassUsage.Errorf("unknown command %q", word).
		WithHint("%s", DidYouMean(word, names, seeHelp(parent)))
}
