package app

import (
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"trustctl/cmd/internal/render"
	"trustctl/objects"
)

// Printer gives cmd the flags --format and --json, and returns the printer
// that they and the settings will have set up by the time that cmd runs.
func (e *Env) Printer(cmd *cobra.Command) *render.Printer {
	format := Choice(cmd, "format", "", "print as", render.Formats()...)
	json := cmd.Flags().Bool("json", false, "short for --format json")
	p := new(render.Printer)
	e.beforeRun(cmd, func() error {
		if *json && *format != "" && *format != string(render.JSON) {
			return objects.ClassUsage.Errorf("--json contradicts --format %s", *format).WithHint("give one of the two")
		}
		*p = e.stdoutPrinter()
		switch {
		case *json:
			p.Format = render.JSON
		case *format != "":
			p.Format = render.Format(*format)
		default:
			p.Format = e.Settings.Format
		}
		return nil
	})
	return p
}

// Prose prints text for people on stdout, for a command that has no --format.
func (e *Env) Prose(fill func(*render.Page)) error {
	p := e.stdoutPrinter()
	return p.Prose(fill)
}

func (e *Env) stdoutPrinter() render.Printer {
	const widestProse = 100
	p := render.Printer{Out: e.Stdout}
	if fd, ok := terminal(e.Stdout); ok {
		p.Terminal = true
		p.Color = e.Getenv("NO_COLOR") == "" && e.takesEscapes(e.Stdout)
		if width, _, err := term.GetSize(fd); err == nil {
			p.Width = min(width, widestProse)
		}
	}
	return p
}

// Table returns a printer of tables on stdout, for a command that has no --format.
func (e *Env) Table() *render.Printer {
	p := e.stdoutPrinter()
	p.Format = render.Table
	return &p
}
