// Package pgtest starts a real PostgreSQL for a test, in a temporary folder
// and listening only on a socket there.
package pgtest

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Server is a running PostgreSQL with an empty database.
type Server struct {
	bin, dir string
}

// Start starts a server that lasts until the test ends. It skips the test if
// PostgreSQL is not installed.
func Start(t testing.TB) *Server {
	t.Helper()
	s := &Server{bin: findPrograms()}
	if s.bin == "" {
		t.Skip("PostgreSQL's server is not installed: no initdb on PATH or in /usr/lib/postgresql")
	}
	var err error
	//nolint:usetesting // t.TempDir is too long for a socket's path, and closed to the server's user
	if s.dir, err = os.MkdirTemp("", "pg"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(s.dir) })
	owner := serverAccount(t, s.dir)
	run := func(program string, args ...string) {
		t.Helper()
		cmd := s.command(program, append(args, "--pgdata", filepath.Join(s.dir, "data"))...)
		cmd.SysProcAttr = owner
		if out, err := cmd.CombinedOutput(); err != nil {
			log, _ := os.ReadFile(filepath.Join(s.dir, "log"))
			t.Fatalf("%s: %v\n%s%s", program, err, out, log)
		}
	}
	run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
	run("pg_ctl", "start", "--wait", "--log", filepath.Join(s.dir, "log"),
		"--options", fmt.Sprintf("-c listen_addresses= -c fsync=off -k '%s'", s.dir))
	t.Cleanup(func() { run("pg_ctl", "stop", "--wait", "--mode=immediate") })
	return s
}

// Run gives a script to psql, stopping at its first error. It returns the rows
// that the script selects: a line each, with "|" between values and times in UTC.
func (s *Server) Run(script string) (string, error) {
	cmd := s.command("psql", "--host", s.dir, "--username=postgres", "--no-psqlrc", "--quiet",
		"--no-align", "--tuples-only", "--set=ON_ERROR_STOP=1")
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(script), &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("psql: %w\n%s", err, &stderr)
	}
	return string(out), nil
}

func (s *Server) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(s.bin, program), args...)
	cmd.Dir = s.dir
	// The user's own PG variables could point psql at a real database.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "PG") })
	cmd.Env = append(cmd.Env, "PGTZ=UTC", "PGCLIENTENCODING=UTF8")
	return cmd
}

// findPrograms returns the folder of the server's programs, which Debian keeps off PATH.
func findPrograms() string {
	if path, err := exec.LookPath("initdb"); err == nil {
		if path, err = filepath.EvalSymlinks(path); err == nil {
			return filepath.Dir(path)
		}
	}
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1])
	}
	return ""
}
