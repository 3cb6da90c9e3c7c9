package scripttest

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/creack/pty"
)

// example is one command of a page, with the output that the page shows.
type example struct {
	line    int
	command string
	output  []string
	hidden  bool
}

// Page runs the console blocks of a Markdown page, in order, in one bash in an
// empty folder, with stdout and stderr on a terminal and the clock at [Now].
//
// A command starts with "$ ", and goes on in lines that start with "> ". The
// lines after it are its output, compared without regard to blanks and line
// breaks; "…" or "..." stands for any text. A command must succeed, unless its
// output shows an error of trustctl's or the next command is "echo $?". Two
// comments, each on a line of its own, are for the test alone:
//
//	<!-- run: COMMAND -->    run it here, whatever it prints
//	<!-- needs: PROGRAM -->  skip the page if the program is not installed
//
// With SHOW_PAGES=1 and -v, the test logs what every command printed.
func Page(t *testing.T, path string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	examples, needs := parsePage(string(text))
	for _, program := range append(needs, "bash") {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("%s is not installed", program)
		}
	}
	results := strings.Split(runInShell(t, examples), "\x1e")
	for i, x := range examples {
		if 2*i+1 >= len(results) {
			t.Fatalf("%s:%d: the shell ended at: %s\n%s", path, x.line, x.command, results[len(results)-1])
		}
		got, code, want := results[2*i], results[2*i+1], strings.Join(x.output, "\n")
		if os.Getenv("SHOW_PAGES") != "" {
			t.Logf("\n$ %s\n%s", x.command, got)
		}
		mayFail := strings.Contains(want, "trustctl: ") || i+1 < len(examples) && examples[i+1].command == "echo $?"
		if code != "0" && !mayFail || !x.hidden && !matches(want, got) {
			t.Errorf("%s:%d: $ %s\nexited with %s, and printed:\n%s\nThe page shows:\n%s", path, x.line, x.command, code, got, want)
		}
	}
}

// Pages runs [Page] on the module's README and on each page under docs that has a console block.
func Pages(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(moduleRoot(), "docs", "*.md")) // the pattern is sound
	for _, path := range append(paths, filepath.Join(moduleRoot(), "README.md")) {
		if text, _ := os.ReadFile(path); strings.Contains(string(text), "```console") {
			t.Run(strings.TrimSuffix(filepath.Base(path), ".md"), func(t *testing.T) {
				t.Parallel()
				Page(t, path)
			})
		}
	}
}

func parsePage(text string) (examples []*example, needs []string) {
	comment := regexp.MustCompile(`^<!-- (run|needs): (.*) -->$`)
	var inBlock bool
	var last *example
	for i, line := range strings.Split(strings.ReplaceAll(text, "\r", ""), "\n") {
		switch note := comment.FindStringSubmatch(line); {
		case strings.HasPrefix(line, "```"):
			inBlock, last = line == "```console", nil
		case note != nil && note[1] == "needs":
			needs = append(needs, note[2])
		case note != nil:
			examples = append(examples, &example{line: i + 1, command: note[2], hidden: true})
		case inBlock && strings.HasPrefix(line, "$ "):
			last = &example{line: i + 1, command: line[2:]}
			examples = append(examples, last)
		case last != nil && last.output == nil && strings.HasPrefix(line+" ", "> "):
			last.command += "\n" + strings.TrimPrefix(line[1:], " ")
		case last != nil:
			last.output = append(last.output, line)
		}
	}
	return examples, needs
}

// runInShell returns each command's output and exit code, with record separators after both.
func runInShell(t *testing.T, examples []*example) string {
	t.Helper()
	var script strings.Builder
	for _, x := range examples {
		fmt.Fprintf(&script, "%s\npage_code=$?; printf '\\036%%d\\036' $page_code; (exit $page_code)\n", x.command)
	}
	screen, tty, err := pty.Open()
	if err != nil {
		t.Skipf("no terminal can be made: %v", err)
	}
	defer screen.Close()
	cmd := Command(t.TempDir(), "bash", "-c", script.String())
	cmd.Stdout, cmd.Stderr, cmd.Env = tty, tty, append(cmd.Env, "TERM=dumb", "NO_COLOR=1")
	err = cmd.Start()
	tty.Close()
	if err != nil {
		t.Fatal(err)
	}
	out, _ := io.ReadAll(screen) // Linux ends it with an error
	_ = cmd.Wait()               // each command's own code is in the output
	return regexp.MustCompile(`\r|\x1b\[[0-9;]*m`).ReplaceAllString(string(out), "")
}

func matches(want, got string) bool {
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	parts := strings.Split(strings.ReplaceAll(want, "...", "…"), "…")
	for i, part := range parts {
		parts[i] = regexp.QuoteMeta(squeeze(part))
	}
	return regexp.MustCompile("^" + strings.Join(parts, ".*") + "$").MatchString(squeeze(got))
}

// Command returns a process that runs in dir as a script's would: with a home
// there, the clock at [Now], and none of the user's own settings.
func Command(dir, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	home := filepath.Join(dir, ".home")
	for _, v := range os.Environ() {
		if !strings.HasPrefix(v, "TRUSTCTL_") {
			cmd.Env = append(cmd.Env, v)
		}
	}
	cmd.Dir = dir
	cmd.Env = append(cmd.Env, "HOME="+home, "XDG_CONFIG_HOME="+filepath.Join(home, ".config"), "TMPDIR="+dir, "TRUSTCTL_NOW="+Now)
	return cmd
}
