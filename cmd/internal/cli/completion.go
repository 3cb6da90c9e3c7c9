package cli

import (
	"io"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/objects"
)

func newCompletion(e *app.Env) *cobra.Command {
	shells := []string{"bash", "zsh", "fish", "powershell"}
	return app.WithoutSettings(&cobra.Command{
		Use:   "completion SHELL",
		Short: "Print the script that completes commands and names in a shell",
		Long:  "Print the script that completes commands and names in bash, zsh, fish or powershell.",
		Example: app.Examples(
			"source <(trustctl completion bash)",
			"trustctl completion fish > ~/.config/fish/completions/trustctl.fish"),
		ValidArgs: shells,
		RunE: func(cmd *cobra.Command, args []string) error {
			shell, err := app.OneOf(shells...)(args[0])
			if err != nil {
				return objects.ClassUsage.Errorf("no completion for the shell %q", args[0]).WithHint("%v", err)
			}
			return WriteCompletion(e.Stdout, cmd.Root(), shell)
		},
	})
}

// WriteCompletion writes the completion script for bash, zsh, fish or powershell.
func WriteCompletion(w io.Writer, root *cobra.Command, shell string) error {
	switch shell {
	case "bash":
		return root.GenBashCompletionV2(w, true)
	case "zsh":
		return root.GenZshCompletion(w)
	case "fish":
		return root.GenFishCompletion(w, true)
	default:
		return root.GenPowerShellCompletionWithDesc(w)
	}
}
