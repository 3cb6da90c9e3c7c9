package faults

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"trustctl/cmd/internal/app"
	"trustctl/objects"
	"trustctl/repo"
)

// refused requires an exit code, one line that holds cause, and a hint.
func (c *club) refused(args []string, r result, code int, cause string) {
	c.Helper()
	lines := strings.Split(strings.TrimSpace(r.stderr), "\n")
	if r.code != code || len(lines) != 2 || !strings.Contains(lines[0], cause) || !strings.HasPrefix(lines[1], "hint: ") {
		c.Errorf("%.60q: got %d, %.300q; want %d, %q", args, r.code, r.stderr, code, cause)
	}
}

func TestWhatAUserGivesIsTakenAtItsLimitAndRefusedPastIt(t *testing.T) {
	c := newClub(t, t.TempDir(), tiers[0])
	padded := func(start string, size int) string { return start + strings.Repeat("x", size-len(start)) }
	note := func(flags ...string) []string {
		return append([]string{"memory", "add", c.file("note", "text"), "--title"}, flags...)
	}
	for _, limit := range []struct {
		code  int
		cause string
		args  func(over int) []string
	}{
		{2, "longer than 64 characters", func(over int) []string { return []string{"member", "add", padded("", objects.MaxName+over)} }},
		{4, "limit of 16MiB", func(over int) []string {
			return []string{"memory", "add", c.file("large", padded("", objects.MaxContent+over)), "--title", "large"}
		}},
		{2, "longer than 16 KiB", func(over int) []string { return note(padded("", objects.MaxLabel-100+100*over)) }},
		{2, "more than 256", func(over int) []string {
			args := note("headed")
			for i := range 256 + over {
				args = append(args, "--header", fmt.Sprint("h", i, "=x"))
			}
			return args
		}},
		{2, "", func(over int) []string {
			return []string{"postage", "grant", "ana", fmt.Sprint(objects.MaxPostage + int64(over)), "--dry-run"}
		}},
		{2, "merge-effort cannot be", func(over int) []string { return []string{"config", "set", "merge-effort", fmt.Sprint(100_000 + over)} }},
		{4, "limit of 64KiB", func(over int) []string {
			return []string{"key", "list", "--passphrase-file", c.file("phrase", padded("mine\n", 64<<10+over))}
		}},
		{4, "limit of 64KiB", func(over int) []string {
			c.check(os.WriteFile(filepath.Join(c.disk, "ana", ".trust", "config.toml"), []byte(padded("#", 64<<10+over)), 0o600))
			return []string{"state"}
		}},
	} {
		c.must("ana", limit.args(0)...)
		args := limit.args(1)
		c.refused(args, c.call("ana", args...), limit.code, limit.cause)
	}
}

func TestAPublishedMemoryIsReadUpToItsLimit(t *testing.T) {
	c := newClub(t, t.TempDir(), tiers[0])
	for over, cause := range []string{"no published memory", "larger than the limit"} {
		args := []string{"memory", "verify", c.file("published", strings.Repeat("x", repo.MaxPublished+over))}
		c.refused(args, c.call("ana", args...), 4, cause)
	}
}

func TestEverySettingReadsBackAsItWasSet(t *testing.T) {
	c := newClub(t, t.TempDir(), tiers[0])
	values := map[string]string{"access-log": "true", "as": "ana", "format": "tsv", "gc.auto": "false", "lock-timeout": "5m", "merge-effort": "10"}
	for _, key := range app.SettingKeys() {
		c.must("ana", "config", "set", key, values[key])
		if got := strings.TrimSpace(c.must("ana", "config", "get", key)); got != values[key] {
			t.Errorf("%s is %q", key, got)
		}
	}
}

func TestASettingOfTheWrongShapeIsNotIgnored(t *testing.T) {
	c := newClub(t, t.TempDir(), tiers[0])
	c.check(os.WriteFile(filepath.Join(c.disk, "ana", ".trust", "config.toml"), []byte("access-log = [true]"), 0o600))
	c.refused(nil, c.call("ana", "state"), 4, "access-log in")
}

func TestAPassphraseInACodePageIsPointedOut(t *testing.T) {
	c := newClub(t, t.TempDir(), tiers[0])
	c.must("ana", "key", "passwd", "--new-passphrase-file", c.file("phrase", "süß\n"))
	if r := c.call("ana", "key", "list", "--passphrase-file", c.file("phrase", "s\xfc\xdf\r\n")); r.code != 0 || !strings.Contains(r.stderr, "read as windows-1252") {
		t.Errorf("got %+v", r)
	}
}
