// Package app is what every command needs from its surroundings: streams, the
// clock, settings, files, prompts, and the way from an error to an exit code.
//
// Commands are built by constructors that receive an [Env], and [Env.Execute]
// runs the tree that they form.
package app

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"trustctl/cmd/internal/render"
	"trustctl/objects"
)

// Env is the world of one run. Its methods are for use while a command runs,
// apart from those that add flags to a command under construction.
type Env struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Getenv         func(string) string
	Clock          func() time.Time
	Build          Build
	// ExpectWork, unless nil, is called whenever long work reports its progress.
	ExpectWork func()

	// Settings are loaded before a command runs.
	Settings Settings

	// Passphrase unlocks this replica's keys.
	Passphrase *Secret

	dir       dirFlag
	values    []Value
	fixedTime time.Time
	stdinRead bool
	preparers map[*cobra.Command][]func() error

	stderrLock sync.Mutex // progress is drawn from another goroutine
	progress   bool       // a progress line is on the screen
}

// Build identifies the program. Its fields are empty unless it is a release.
type Build struct{ Version, Commit, Date string }

// System returns the environment of this process.
func System(build Build) *Env {
	return &Env{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Getenv: os.Getenv, Clock: time.Now, Build: build}
}

// Now returns the time, in UTC and whole seconds, or that of TRUSTCTL_NOW.
func (e *Env) Now() time.Time {
	now := e.fixedTime
	if now.IsZero() {
		now = e.Clock()
	}
	return now.UTC().Truncate(time.Second)
}

func (e *Env) loadClock() error {
	text := e.Getenv("TRUSTCTL_NOW")
	if text == "" {
		return nil
	}
	var err error
	if e.fixedTime, err = time.Parse(time.RFC3339, text); err != nil {
		return objects.ClassUsage.Errorf("TRUSTCTL_NOW is %q, which is not a time", text).
			WithHint("write it as 2026-01-31T12:00:00Z, or unset it")
	}
	return nil
}

// Say prints a remark on stderr.
func (e *Env) Say(format string, args ...any) {
	e.stderrLock.Lock()
	defer e.stderrLock.Unlock()
	e.eraseProgress()
	fmt.Fprintln(e.Stderr, render.Safe(fmt.Sprintf(format, args...)))
}

// Warn prints a warning on stderr.
func (e *Env) Warn(format string, args ...any) { e.Say("warning: %s", fmt.Sprintf(format, args...)) }

// Hint prints what to do next on stderr, with a prefix on each of its lines.
func (e *Env) Hint(format string, args ...any) {
	for line := range strings.SplitSeq(fmt.Sprintf(format, args...), "\n") {
		e.Say("hint: %s", line)
	}
}

// terminal returns the descriptor of a stream that is a terminal.
func terminal(stream any) (fd int, ok bool) {
	if f, isFile := stream.(*os.File); isFile {
		fd = int(f.Fd())
		return fd, term.IsTerminal(fd)
	}
	return 0, false
}

func (e *Env) takesEscapes(stream io.Writer) bool {
	fd, ok := terminal(stream)
	return ok && e.Getenv("TERM") != "dumb" && enableEscapes(fd)
}
