package faults

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
	_ "unsafe" // for go:linkname

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/cli"
	"trustctl/cmd/internal/scripttest"
)

//go:linkname workFactor trustctl/repo/internal/keyring.WorkFactor
var workFactor int

func TestMain(m *testing.M) {
	workFactor = 2 // or the tests would spend their time stretching passphrases
	scripttest.Main(m, "trustctl", cli.Run)
}

var tiers = [][]string{
	{"--policy", "anonymous"},
	{"--policy", "accountable", "--ledger", "full"},
	{"--policy", "private"},
	{"--policy", "accountable", "--ledger", "ephemeral"},
	{"--policy", "accountable", "--ledger", "membership"},
}

// club is a circle whose repositories are folders of disk. Its keeper is in the folder ana.
type club struct {
	*testing.T
	disk string
	// desk holds the files that commands are given, so that they are not on the disk that fails.
	desk   string
	now    time.Time
	serial int
	attr   *syscall.SysProcAttr
}

func newClub(t *testing.T, disk string, tier []string) *club {
	t.Helper()
	c := &club{T: t, disk: disk, desk: t.TempDir(), now: time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)}
	c.must("ana", append([]string{"init", "club", "--as", "ana", "--participation", "open"}, tier...)...)
	c.must("ana", "group", "create", "board")
	return c
}

func (c *club) check(err error) {
	if c.Helper(); err != nil {
		c.Fatal(err)
	}
}

// fresh returns a name that has not been used.
func (c *club) fresh() string {
	c.serial++
	return fmt.Sprint("n", c.serial)
}

func (c *club) file(name, content string) string {
	path := filepath.Join(c.desk, name)
	c.check(os.WriteFile(path, []byte(content), 0o600))
	return path
}

func (c *club) environment() map[string]string {
	return map[string]string{
		"XDG_CONFIG_HOME": c.desk, "TRUSTCTL_NOW": c.now.Format(time.RFC3339),
		"TRUSTCTL_PASSPHRASE": "mine", "TRUSTCTL_NEW_PASSPHRASE": "mine", "TRUSTCTL_INVITE_PASSPHRASE": "open sesame",
	}
}

func (c *club) in(folder string, args []string) []string {
	return append([]string{"-C", filepath.Join(c.disk, folder)}, args...)
}

func (c *club) command(folder string, args ...string) *exec.Cmd {
	cmd := exec.Command("trustctl", c.in(folder, args)...)
	for name, value := range c.environment() {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	cmd.SysProcAttr = c.attr
	return cmd
}

type result struct {
	code           int
	stdout, stderr string
}

// run starts a process.
func (c *club) run(folder string, args ...string) result {
	var stdout, stderr bytes.Buffer
	cmd := c.command(folder, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		return result{code: -1, stderr: err.Error()}
	}
	return result{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// call is run within this process, which is much quicker, unless the club needs a process of a special sort.
func (c *club) call(folder string, args ...string) result {
	if c.attr != nil {
		return c.run(folder, args...)
	}
	var stdout, stderr bytes.Buffer
	e := &app.Env{Stdout: &stdout, Stderr: &stderr, Clock: time.Now, Getenv: func(name string) string { return c.environment()[name] }}
	return result{cli.Run(e, c.in(folder, args)), stdout.String(), stderr.String()}
}

func (c *club) must(folder string, args ...string) string {
	c.Helper()
	r := c.call(folder, args...)
	if r.code != 0 {
		c.Fatalf("%s: %v exits with %d: %s", folder, args, r.code, r.stderr)
	}
	return r.stdout
}

// row has the fields of every command's output that these tests look at.
type row struct {
	ID, Name, Voter, Target, Title, Group, Status, Digest string
	Epoch                                                 int
	Here                                                  bool
	CacheRebuilt                                          bool `json:"cache_rebuilt"`
}

func (c *club) rows(folder string, args ...string) (rows []row) {
	c.Helper()
	for line := range strings.Lines(c.must(folder, append(args, "--format", "jsonl")...)) {
		var r row
		c.check(json.Unmarshal([]byte(line), &r))
		rows = append(rows, r)
	}
	return rows
}

func (c *club) exists(folder string) bool {
	_, err := os.Stat(filepath.Join(c.disk, folder, ".trust"))
	return err == nil
}

// facts lists, in order, what commands can change in a repository.
func (c *club) facts(folder string) (facts []string) {
	c.Helper()
	if !c.exists(folder) {
		return nil
	}
	for _, r := range c.rows(folder, "member", "list") {
		facts = append(facts, "member "+r.Name)
	}
	for _, r := range c.rows(folder, "votes") {
		facts = append(facts, "vote "+r.Voter+" "+r.Target)
	}
	// A search reads each memory's content.
	for _, r := range c.rows(folder, "memory", "search", "content") {
		facts = append(facts, strings.TrimSpace("memory "+r.Title+" "+r.Group))
	}
	for _, r := range c.rows(folder, "key", "list") {
		if r.Name == "ana" && r.Status == "current" && r.Here {
			facts = append(facts, fmt.Sprint("key ", r.Epoch))
		}
	}
	slices.Sort(facts)
	return facts
}

// verify returns the digest of a repository that is sound, and whose cache told no lie.
func (c *club) verify(folder string) string {
	c.Helper()
	r := c.rows(folder, "verify")[0]
	if r.CacheRebuilt {
		c.Fatalf("%s: the cache disagreed with the store", folder)
	}
	return r.Digest
}

// litter lists the temporary files in a folder.
func (c *club) litter(folder string) (paths []string) {
	c.check(filepath.WalkDir(filepath.Join(c.disk, folder), func(path string, d os.DirEntry, err error) error {
		if err == nil && (strings.HasSuffix(d.Name(), ".tmp") || strings.Contains(d.Name(), ".new-")) {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}
