package cli

import (
	"archive/zip"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

// frozenTiers are the flags of init, by the name of a folder in each archive.
func frozenTiers() map[string]string {
	return map[string]string{
		"anonymous":  "",
		"private":    "--policy private",
		"membership": "--policy accountable --ledger membership",
		"ephemeral":  "--policy accountable --ledger ephemeral",
		"full":       "--policy accountable --ledger full",
	}
}

// lockedTier is the one whose passphrases are stretched in earnest, and one of whose key files has one.
const lockedTier = "anonymous"

// answers is what a circle says, to those who are in it, of all that it holds.
type answers struct {
	Digest    string
	State     []struct{ Name, State string }
	Votes     []struct{ Voter, Target, Time string }
	Members   []struct{ Name, ID, Role string }
	Proposals []struct{ ID string }
	Groups    []struct{ Name string }
}

func answersOf(c *club) (a answers) {
	c.Helper()
	c.run("verify")
	for command, into := range map[string]any{
		"status": &struct{ Digest *string }{&a.Digest}, "state": &a.State, "votes": &a.Votes,
		"member list": &a.Members, "proposal list": &a.Proposals, "group list": &a.Groups,
	} {
		must(c, json.Unmarshal([]byte(c.run(append(strings.Fields(command), "--json")...)), into))
	}
	return a
}

// memoriesOf returns each memory that can be read, as group/title: content.
func memoriesOf(c *club) (list []string) {
	c.Helper()
	for _, m := range decoded[[]struct{ ID, Title, Group string }](c, "memory", "list") {
		list = append(list, m.Group+"/"+m.Title+": "+strings.TrimSpace(c.run("memory", "show", m.ID)))
	}
	return slices.Sorted(slices.Values(list))
}

// thaw is when the frozen files are opened: after their story, and within a day of its end.
func thaw() time.Time { return time.Date(2026, 1, 7, 12, 0, 0, 0, time.UTC) }

// TestFreeze adds an archive to testdata/frozen, under the name in TRUSTCTL_TEST_FREEZE.
// A release that changes a format adds one. None is ever replaced.
func TestFreeze(t *testing.T) {
	name := os.Getenv("TRUSTCTL_TEST_FREEZE")
	if name == "" {
		t.Skip("TRUSTCTL_TEST_FREEZE names no new archive")
	}
	all, quick := newClub(t), workFactor
	defer func() { workFactor = quick }()
	for tier, flags := range frozenTiers() {
		if workFactor = quick; tier == lockedTier {
			workFactor = shippedWorkFactor
		}
		c, story := all.in(tier), lines(t, "testdata/frozen.txt")
		for i := range story {
			story[i] = strings.Replace(story[i], "TIER", flags, 1)
		}
		c.perform(story, func([]string, json.RawMessage) {})
		c.now = thaw()
		said, err := json.MarshalIndent(answersOf(c.in("ada")), "", "\t")
		must(t, err)
		c.write("answers.json", string(said))
		if tier == lockedTier {
			c.in("bob").run("key", "passwd", "--new-passphrase-file", "../phrase")
		}
	}
	file, err := os.OpenFile(filepath.Join("testdata", "frozen", name+".zip"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	must(t, err)
	archive := zip.NewWriter(file)
	must(t, errors.Join(archive.AddFS(os.DirFS(all.dir)), archive.Close(), file.Close()))
}

func TestWhatEveryReleaseStoredStillOpens(t *testing.T) {
	archives, err := filepath.Glob("testdata/frozen/*.zip")
	if err != nil || len(archives) == 0 {
		t.Fatalf("no archive in testdata/frozen: %v", err)
	}
	for _, path := range archives {
		for tier := range frozenTiers() {
			t.Run(filepath.Base(path)+"/"+tier, func(t *testing.T) {
				t.Parallel()
				c := unpacked(t, path, tier)
				var want answers
				must(t, json.Unmarshal([]byte(strings.Join(lines(t, filepath.Join(c.dir, "answers.json")), "")), &want))
				reopen(c, want, tier == lockedTier)
			})
		}
	}
}

func unpacked(t *testing.T, path, tier string) *club {
	archive, err := zip.OpenReader(path)
	must(t, err)
	defer archive.Close()
	files, err := fs.Sub(archive, tier)
	must(t, err)
	c := newClub(t)
	c.now = thaw()
	must(t, os.CopyFS(c.dir, files))
	return c
}

// reopen reads every file of one tier.
func reopen(c *club, want answers, locked bool) {
	const hall, desk = "hall/Boards: Bring the red boards.", "desk/Boards: Bring the red boards and a clock."
	adas := []string{"/Boards: Bring the red boards.", "/Diary: Nobody else reads this.", desk, hall}
	expect := func(folder string, memories ...string) {
		c.Helper()
		if got := answersOf(c.in(folder)); !reflect.DeepEqual(got, want) {
			c.Errorf("%s says\n%+v\nand said\n%+v", folder, got, want)
		}
		if memories != nil && !slices.Equal(memoriesOf(c.in(folder)), memories) {
			c.Errorf("%s reads %q", folder, memoriesOf(c.in(folder)))
		}
	}
	expect("ada", adas...)
	must(c, os.Remove(filepath.Join(c.dir, "ada", ".trust", "cache")))
	expect("ada", adas...)
	c.in("ada").run("memory", "verify", "../published")
	c.in("moved").run("import", "../export")
	expect("moved")

	bob := c.in("bob")
	if locked {
		bob.run("key", "passwd", "--remove", "--passphrase-file", "../phrase")
	}
	bob.run("bundle", "import", "../news.txt")
	expect("bob", desk, hall)
	bob.run("bundle", "import", "../first.bundle", "../second.bundle", "../news.bundle")
	expect("bob", desk, hall)
	c.in("restored").run("key", "restore", "../ada.backup", "../news.bundle", "--backup-passphrase-file", "../phrase")
	expect("restored", adas...)
	c.in("typed").run("key", "restore", "../ada.paper", "../news.bundle", "--backup-passphrase-file", "../phrase")
	expect("typed", desk, hall)
	c.in("zoe").run("join", "../zoe.invite", "--invite-passphrase-file", "../phrase")
	if got := memoriesOf(c.in("zoe")); !slices.Equal(got, []string{hall}) {
		c.Errorf("zoe reads %q", got)
	}

	// The circle goes on.
	bob.run("revoke", "cy")
	bob.run("bundle", "create", "-o", "../later.bundle")
	c.in("ada").run("bundle", "import", "../later.bundle")
	votes := len(want.Votes)
	if want = answersOf(bob); len(want.Votes) != votes-1 {
		c.Errorf("a revocation leaves %d of %d votes", len(want.Votes), votes)
	}
	expect("ada", adas...)
}
