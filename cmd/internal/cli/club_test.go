package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"trustctl/cmd/internal/app"
)

// club runs commands in a folder, in this process, for tests that need hundreds.
type club struct {
	testing.TB
	dir string
	now time.Time
}

func newClub(t testing.TB) *club {
	return &club{TB: t, dir: t.TempDir(), now: time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC)}
}

func (c *club) try(args ...string) (stdout, stderr string, code int) {
	var out, errs bytes.Buffer
	code = Run(&app.Env{
		Stdin: strings.NewReader(""), Stdout: &out, Stderr: &errs, Clock: func() time.Time { return c.now },
		Getenv: func(name string) string { return map[string]string{"XDG_CONFIG_HOME": c.dir}[name] },
	}, append([]string{"-C", c.dir}, args...))
	return out.String(), errs.String(), code
}

func (c *club) run(args ...string) string {
	c.Helper()
	out, errs, code := c.try(args...)
	if code != 0 {
		c.Fatalf("trustctl %s: exit code %d: %s", strings.Join(args, " "), code, errs)
	}
	return out
}

func (c *club) write(name, text string) {
	c.Helper()
	if err := os.WriteFile(filepath.Join(c.dir, name), []byte(text), 0o600); err != nil {
		c.Fatal(err)
	}
}

func decoded[T any](c *club, args ...string) (value T) {
	c.Helper()
	if err := json.Unmarshal([]byte(c.run(append(args, "--json")...)), &value); err != nil {
		c.Fatal(err)
	}
	return value
}
