package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/scripttest"
)

// town is several people, each with a folder of their name, who run the real
// program. A command is written as "who: arguments", and files lie beside the folders.
type town struct {
	*testing.T
	dir string
	now time.Time
	// heard is all that the commands have printed.
	heard strings.Builder
}

// tierFlags choose each row of the table of privacy tiers.
var tierFlags = map[string]string{
	"anonymous": "", "private": "--policy private", "membership": "--policy accountable --ledger membership",
	"ephemeral": "--policy accountable --ledger ephemeral", "full": "--policy accountable",
}

// inTiers runs a test in the named tiers, or in all.
func inTiers(t *testing.T, test func(t *testing.T, flags string), names ...string) {
	t.Parallel()
	for name, flags := range tierFlags {
		if names == nil || slices.Contains(names, name) {
			t.Run(name, func(t *testing.T) { t.Parallel(); test(t, flags) })
		}
	}
}

// newTown has ada found a circle, and the others join it and hear of one another.
func newTown(t *testing.T, flags string, others ...string) *town {
	w := &town{T: t, dir: t.TempDir(), now: time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)}
	w.do("ada: init club --as ada " + flags)
	for _, name := range others {
		w.invite("ada", name)
	}
	if len(others) > 0 {
		w.gather(append([]string{"ada"}, others...)...)
	}
	return w
}

// environment moves the clock on by a minute, and splits a command.
func (w *town) environment(command string) (env map[string]string, who string, args []string) {
	w.now = w.now.Add(time.Minute)
	who, rest, _ := strings.Cut(command, ":")
	return map[string]string{
		"TRUSTCTL_NOW": w.now.Format(time.RFC3339), "XDG_CONFIG_HOME": w.dir,
		"TRUSTCTL_INVITE_PASSPHRASE": "open sesame", "TRUSTCTL_BACKUP_PASSPHRASE": "swordfish",
	}, who, strings.Fields(rest)
}

func (w *town) try(command string) (stdout, all string, code int) {
	w.Helper()
	env, who, args := w.environment(command)
	cmd := scripttest.Command(w.dir, "trustctl", append([]string{"-C", who}, args...)...)
	for name, value := range env {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	var out, errs bytes.Buffer
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		w.Fatal(err)
	}
	all = out.String() + errs.String()
	w.heard.WriteString(all)
	return out.String(), all, cmd.ProcessState.ExitCode()
}

// exits requires an exit code, and that the output matches each pattern, or after "!" does not.
func (w *town) exits(code int, command string, patterns ...string) string {
	w.Helper()
	stdout, all, got := w.try(command)
	if got != code {
		w.Fatalf("%s: exit code %d, want %d:\n%s", command, got, code, all)
	}
	for _, pattern := range patterns {
		expression, negated := strings.CutPrefix(pattern, "!")
		if regexp.MustCompile("(?m)"+expression).MatchString(all) == negated {
			w.Errorf("%s: want %q in:\n%s", command, pattern, all)
		}
	}
	return stdout
}

// do requires success, and runs a process if there is output to look at.
func (w *town) do(command string, patterns ...string) string {
	w.Helper()
	if len(patterns) == 0 {
		return w.each(command)
	}
	return w.exits(0, command, patterns...)
}

// each sets the stage. It enters the program where main does, but in this process, which is far cheaper.
func (w *town) each(commands ...string) (stdout string) {
	w.Helper()
	for _, command := range commands {
		env, who, args := w.environment(command)
		var out, errs bytes.Buffer
		code := Run(&app.Env{
			Stdin: strings.NewReader(""), Stdout: &out, Stderr: &errs, Getenv: func(name string) string { return env[name] },
		}, append([]string{"-C", filepath.Join(w.dir, who)}, args...))
		if stdout = out.String(); code != 0 {
			w.Fatalf("%s: exit code %d:\n%s", command, code, &errs)
		}
		w.heard.WriteString(stdout + errs.String())
	}
	return stdout
}

func (w *town) invite(inviter, name string) {
	w.Helper()
	w.each(inviter+": invite "+name+" -o ../"+name+".invite", name+": join ../"+name+".invite")
}

// bundle writes somebody's bundle, and returns its name as the others see it.
func (w *town) bundle(who string) string {
	w.Helper()
	w.do(who + ": bundle create --force -o ../" + who + ".bundle")
	return "../" + who + ".bundle"
}

func (w *town) send(from, to string, patterns ...string) {
	w.Helper()
	w.do(to+": bundle import "+w.bundle(from), patterns...)
}

// gather sends everything to the first person, and from them to the others.
func (w *town) gather(people ...string) {
	w.Helper()
	for _, who := range people[1:] {
		w.send(who, people[0])
	}
	file := w.bundle(people[0])
	for _, who := range people[1:] {
		w.do(who + ": bundle import " + file)
	}
}

func answer[T any](w *town, command string) (value T) {
	w.Helper()
	if err := json.Unmarshal([]byte(w.do(command+" --json")), &value); err != nil {
		w.Fatal(err)
	}
	return value
}

func (w *town) digest(who string) string {
	w.Helper()
	return answer[struct{ Digest string }](w, who+": status").Digest
}

// agree requires one digest, and exactly these votes, each as "voter>target".
func (w *town) agree(votes string, people ...string) {
	w.Helper()
	var got []string
	for _, v := range answer[[]struct{ Voter, Target string }](w, people[0]+": votes") {
		got = append(got, v.Voter+">"+v.Target)
	}
	if slices.Sort(got); strings.Join(got, " ") != votes {
		w.Errorf("%s has the votes %v, want %s", people[0], got, votes)
	}
	want := w.digest(people[0])
	for _, who := range people[1:] {
		if w.digest(who) != want {
			w.Errorf("%s and %s have different digests", people[0], who)
		}
	}
}

// proposal returns the id of the one open proposal.
func (w *town) proposal(who string) string {
	w.Helper()
	open := answer[[]struct{ ID string }](w, who+": proposal list")
	if len(open) != 1 {
		w.Fatalf("%s has %d open proposals", who, len(open))
	}
	return open[0].ID
}

func (w *town) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *town) copy(from, to string) {
	w.Helper()
	w.must(os.CopyFS(filepath.Join(w.dir, to), os.DirFS(filepath.Join(w.dir, from))))
}

// adopt copies folders from another town, whose keeper is ada.
func (w *town) adopt(from *town, people ...string) {
	w.Helper()
	for _, who := range people {
		w.must(os.CopyFS(filepath.Join(w.dir, who), os.DirFS(filepath.Join(from.dir, who))))
	}
	w.do("ada: checkpoint --here")
}

func (w *town) read(name string) []byte {
	w.Helper()
	data, err := os.ReadFile(filepath.Join(w.dir, name))
	w.must(err)
	return data
}

func (w *town) write(name string, data []byte) {
	w.Helper()
	w.must(os.MkdirAll(filepath.Dir(filepath.Join(w.dir, name)), 0o700))
	w.must(os.WriteFile(filepath.Join(w.dir, name), data, 0o600))
}

// disk returns every byte of somebody's folder.
func (w *town) disk(who string) (all []byte) {
	w.Helper()
	w.must(fs.WalkDir(os.DirFS(w.dir), who, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			all = append(all, w.read(name)...)
		}
		return err
	}))
	return all
}

func (w *town) wait(days int) { w.now = w.now.AddDate(0, 0, days) }
