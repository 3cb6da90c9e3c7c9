package app

import (
	"cmp"
	"crypto/fips140"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"trustctl/cmd/internal/render"
	"trustctl/objects"
)

// Wire completes a tree of commands. It gives root the flags that hold
// everywhere, and each command the checks and completions that its Use line
// implies: see [Completers].
func (e *Env) Wire(root *cobra.Command, completers Completers) {
	flags := root.PersistentFlags()
	flags.VarP(&e.dir, "directory", "C", "run as if started in `DIR`")
	flags.String("as", "", "act as `NAME`, one of the identities whose keys are here")
	e.Passphrase = e.secret(flags, "passphrase", "the passphrase of your keys")
	must(root.MarkPersistentFlagDirname("directory"))
	if complete := completers["NAME"]; complete != nil {
		must(root.RegisterFlagCompletionFunc("as", complete))
	}
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetIn(e.Stdin)
	root.SetOut(e.Stdout)
	root.SetErr(e.Stderr)
	root.SetFlagErrorFunc(flagError)
	e.wire(root, completers)
}

func (e *Env) wire(cmd *cobra.Command, completers Completers) {
	if cmd.HasSubCommands() && !cmd.Runnable() {
		wireParent(cmd)
	} else if run := cmd.RunE; run != nil {
		wireOperands(cmd, completers)
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			err := e.Prepare(cmd)
			if err == nil {
				err = run(cmd, args)
			}
			if err != nil {
				return runError{err}
			}
			return nil
		}
	}
	for _, child := range cmd.Commands() {
		e.wire(child, completers)
	}
}

// Prepare loads the clock and the settings for cmd. It has been called when a
// command runs; only a completion function needs to call it.
func (e *Env) Prepare(cmd *cobra.Command) error {
	// In this mode the libraries refuse the ciphers of the formats, which would stop a change halfway.
	if fips140.Enforced() {
		return objects.ClassUsage.Errorf("GODEBUG has fips140=only, which forbids the ChaCha20-Poly1305 and X25519 that trustctl needs").
			WithHint("run trustctl without that setting, if your rules allow it")
	}
	if err := e.loadClock(); err != nil {
		return err
	}
	if err := e.loadSettings(cmd); err != nil {
		return err
	}
	for _, prepare := range e.preparers[cmd] {
		if err := prepare(); err != nil {
			return err
		}
	}
	return nil
}

func (e *Env) beforeRun(cmd *cobra.Command, prepare func() error) {
	if e.preparers == nil {
		e.preparers = map[*cobra.Command][]func() error{}
	}
	e.preparers[cmd] = append(e.preparers[cmd], prepare)
}

// runError tells a command's own failure from cobra's complaints about usage.
type runError struct{ error }

func (e runError) Unwrap() error { return e.error }

// Execute runs a wired tree and returns the exit code. It is the one place
// where errors are printed: a line, then a hint.
func (e *Env) Execute(root *cobra.Command, args []string) int {
	surviveClosedPipes()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	cmd, err := root.ExecuteC()
	if err == nil || render.ClosedPipe(err) {
		return 0
	}
	if quiet := silent(0); errors.As(err, &quiet) {
		return int(quiet)
	}
	class, hint := objects.ClassUsage, hintOf(err)
	var classed interface{ Class() objects.Class }
	switch {
	case errors.As(err, &classed):
		class = classed.Class()
	case errors.As(err, new(runError)):
		class = objects.ClassDamaged
	}
	if hint == "" && class == objects.ClassUsage {
		hint = seeHelp(cmd)
	}
	e.Say("trustctl: %v", err)
	if hint != "" {
		e.Hint("%s", hint)
	}
	return int(class)
}

type silent objects.Class

func (s silent) Error() string { return fmt.Sprintf("exit code %d", s) }

// Silently returns an error that sets the exit code, and prints nothing.
func Silently(class objects.Class) error { return silent(class) }

func hintOf(err error) string {
	var hinted interface{ Hint() string }
	if errors.As(err, &hinted) {
		return hinted.Hint()
	}
	return ""
}

func seeHelp(cmd *cobra.Command) string { return fmt.Sprintf("see `%s --help`", cmd.CommandPath()) }

func flagError(cmd *cobra.Command, err error) error {
	var unknown *pflag.NotExistError
	var invalid *pflag.InvalidValueError
	switch {
	case errors.As(err, &unknown) && unknown.GetSpecifiedShortnames() == "":
		var flags []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				flags = append(flags, "--"+f.Name)
			}
		})
		return objects.ClassUsage.Errorf("%w", err).
			WithHint("%s", DidYouMean("--"+unknown.GetSpecifiedName(), flags, seeHelp(cmd)))
	case errors.As(err, &invalid):
		hint := cmp.Or(hintOf(err), invalid.Unwrap().Error())
		return objects.ClassUsage.Errorf("--%s cannot be %q", invalid.GetFlag().Name, invalid.GetValue()).WithHint("%s", hint)
	}
	return err
}

// must is for errors that only a mistake in building a command can cause.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
