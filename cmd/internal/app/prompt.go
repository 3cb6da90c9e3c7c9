package app

import (
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"trustctl/cmd/internal/render"
	"trustctl/objects"
)

// Interactive reports whether somebody is there to see and answer a question.
func (e *Env) Interactive() bool {
	_, in := terminal(e.Stdin)
	_, out := terminal(e.Stderr)
	return in && out
}

// ask reads a line at the terminal. Raw mode makes Ctrl-C an end of input,
// where a signal would leave the terminal without its echo.
func (e *Env) ask(prompt string, hidden bool) (string, error) {
	e.stderrLock.Lock()
	defer e.stderrLock.Unlock()
	e.eraseProgress()
	fd, _ := terminal(e.Stdin)
	before, err := term.MakeRaw(fd)
	if err != nil {
		return "", err
	}
	defer func() { _ = term.Restore(fd, before) }() // a terminal that fails here has gone
	prompt = render.Safe(prompt)
	t := term.NewTerminal(console{e.Stdin, e.Stderr}, prompt)
	if width, height, err := term.GetSize(fd); err == nil && width > 0 {
		_ = t.SetSize(width, height) // it only redraws, and nothing is drawn yet
	}
	var line string
	if hidden {
		line, err = t.ReadPassword(prompt)
	} else {
		line, err = t.ReadLine()
	}
	if errors.Is(err, io.EOF) {
		_, err = io.WriteString(e.Stderr, "\r\n")
		return "", errors.Join(errCancelled(), err)
	}
	return line, err
}

type console struct {
	in io.Reader
	io.Writer
}

// Read takes a byte at a time, to leave what was typed ahead for the next question.
func (c console) Read(p []byte) (int, error) { return c.in.Read(p[:min(len(p), 1)]) }

func errCancelled() error {
	return objects.ClassUsage.Errorf("cancelled").WithHint("nothing was changed")
}

// Confirm gives cmd the flag --yes, and returns a function that asks a question
// such as "Prune bob?" unless that flag was given. It returns nil for a yes.
func (e *Env) Confirm(cmd *cobra.Command) func(question string) error {
	yes := cmd.Flags().BoolP("yes", "y", false, "go ahead without asking")
	return func(question string) error {
		if *yes {
			return nil
		}
		if !e.Interactive() {
			return objects.ClassUsage.Errorf("no terminal on which to ask: %s", question).WithHint("give --yes to go ahead")
		}
		answer, err := e.ask(question+" [y/N] ", false)
		if err != nil {
			return err
		}
		if answer = strings.ToLower(strings.TrimSpace(answer)); answer != "y" && answer != "yes" {
			return errCancelled()
		}
		return nil
	}
}

// DryRun gives cmd the flag --dry-run.
func DryRun(cmd *cobra.Command) *bool {
	return cmd.Flags().BoolP("dry-run", "n", false, "say what would change, and write nothing")
}
