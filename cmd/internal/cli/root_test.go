package cli

import (
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
)

func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	if cmd.Runnable() && !cmd.Hidden {
		visit(cmd)
	}
	for _, child := range cmd.Commands() {
		eachCommand(child, visit)
	}
}

func TestEveryCommandHasASummaryAndAnExample(t *testing.T) {
	eachCommand(NewRoot(&app.Env{}), func(cmd *cobra.Command) {
		if cmd.Short == "" || strings.HasSuffix(cmd.Short, ".") {
			t.Errorf("%s needs a Short, without a full stop", cmd.CommandPath())
		}
		if !strings.Contains(cmd.Example, "trustctl ") || cmd.HasParent() && !strings.Contains(cmd.Example, " "+cmd.Name()) {
			t.Errorf("%s needs an Example that uses it", cmd.CommandPath())
		}
		if cmd.Run != nil {
			t.Errorf("%s needs RunE, not Run, to get its settings", cmd.CommandPath())
		}
	})
}

// Examples go stale when a flag is renamed, so each must at least parse.
func TestExamplesParse(t *testing.T) {
	call := regexp.MustCompile(`\btrustctl ((?:'[^']*'|"[^"]*"|[^|<>;&#)\n])*)`)
	word := regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)
	eachCommand(NewRoot(&app.Env{}), func(documented *cobra.Command) {
		for _, match := range call.FindAllStringSubmatch(documented.Example, -1) {
			args := word.FindAllString(match[1], -1)
			for i := range args {
				args[i] = strings.Trim(args[i], `'"`)
			}
			cmd, rest, err := NewRoot(&app.Env{}).Find(args)
			if err == nil {
				err = cmd.ParseFlags(rest)
			}
			// xargs supplies arguments that the example does not show.
			if err == nil && !strings.Contains(documented.Example, "xargs") {
				err = cmd.ValidateArgs(cmd.Flags().Args())
			}
			if err == nil {
				err = cmd.ValidateRequiredFlags()
			}
			if err != nil {
				t.Errorf("example %q of %s: %v", match[0], documented.CommandPath(), err)
			}
		}
	})
}

func BenchmarkStartUp(b *testing.B) {
	for b.Loop() {
		e := app.System(app.Build{})
		e.Stdout = io.Discard
		if code := Run(e, []string{"config", "get", "as"}); code != 0 {
			b.Fatal(code)
		}
	}
}
