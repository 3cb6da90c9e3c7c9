// Package scripttest runs the scripts in a package's testdata/script against
// real processes. Beyond what testscript offers, a script has:
//
//	exits N PROGRAM ARG...   run a program, and require exactly this exit code
//	capture NAME REGEXP      set $NAME to the first group of a match in the last
//	                         stdout, or else in the last stderr
//	PROGRAM-tty ARG...       the program with stdout and stderr on the terminal
//	                         of ttyin, for ttyout to match
//	$SHARED and [shared]     the folder ../shared, and whether it is there
//
// Each script has a home of its own, and its clock stands at [Now]. With
// UPDATE_SCRIPTS=1, a failing cmp rewrites the file in the script.
package scripttest

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"trustctl/cmd/internal/app"
)

// Now is TRUSTCTL_NOW in a script that sets no other.
const Now = "2026-06-01T12:00:00Z"

// Main is the body of a TestMain. It puts a program on the scripts' PATH.
func Main(m *testing.M, name string, run func(*app.Env, []string) int) {
	testscript.Main(m, map[string]func(){
		name: func() { os.Exit(run(app.System(app.Build{}), os.Args[1:])) },
		name + "-tty": func() {
			tty, err := os.OpenFile("/dev/tty", os.O_WRONLY, 0)
			if err != nil {
				panic(err)
			}
			e := app.System(app.Build{})
			e.Stdout, e.Stderr = tty, tty
			os.Exit(run(e, os.Args[1:]))
		},
	})
}

// Run runs the scripts, in parallel.
func Run(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                filepath.Join("testdata", "script"),
		RequireUniqueNames: true,
		UpdateScripts:      os.Getenv("UPDATE_SCRIPTS") != "",
		Cmds:               map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "capture": capture},
		Setup: func(env *testscript.Env) error {
			home := filepath.Join(env.WorkDir, ".home")
			env.Setenv("HOME", home)
			env.Setenv("XDG_CONFIG_HOME", filepath.Join(home, ".config"))
			env.Setenv("TRUSTCTL_NOW", Now)
			env.Setenv("SHARED", Shared())
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "shared" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			return Shared() != "", nil
		},
	})
}

func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits N PROGRAM ARG...")
	}
	got := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit := (*exec.ExitError)(nil); errors.As(err, &exit) {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit code %d, want %s", got, args[0])
	}
}

func capture(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 2 {
		ts.Fatalf("usage: capture NAME REGEXP")
	}
	pattern, err := regexp.Compile("(?m)" + args[1])
	ts.Check(err)
	match := pattern.FindStringSubmatch(ts.ReadFile("stdout") + "\n" + ts.ReadFile("stderr"))
	if len(match) < 2 {
		ts.Fatalf("nothing matches %s", args[1])
	}
	ts.Setenv(args[0], match[1])
}

// Shared returns the folder "shared" beside the module, or "" if there is none.
func Shared() string {
	shared := filepath.Join(filepath.Dir(moduleRoot()), "shared")
	if _, err := os.Stat(filepath.Join(shared, "cases")); err != nil {
		return ""
	}
	return shared
}

func moduleRoot() string {
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}
