package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"trustctl/cmd/internal/scripttest"
)

func TestSharedCases(t *testing.T) {
	shared := scripttest.Shared()
	if shared == "" {
		t.Skip("../shared is absent")
	}
	read := func(t *testing.T, name string) []byte {
		data, err := os.ReadFile(filepath.Join(shared, name))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	var cases []struct {
		Name, File, Want string
		Args             []string
	}
	if err := json.Unmarshal(read(t, "cases/index.json"), &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases: %v", len(cases), err)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			cmd := exec.Command("trustctl", append([]string{"analyze", filepath.Join(shared, c.File), "--json"}, c.Args...)...)
			var stderr bytes.Buffer
			cmd.Stderr, cmd.Dir = &stderr, t.TempDir()
			cmd.Env = append(os.Environ(), "XDG_CONFIG_HOME="+cmd.Dir)
			out, err := cmd.Output()
			if err != nil {
				t.Fatalf("%v: %s", err, &stderr)
			}
			compareStandings(t, out, string(read(t, c.Want)))
		})
	}
}

// compareStandings checks a JSON array against a TSV table, in that table's
// order and on its columns.
func compareStandings(t *testing.T, got []byte, want string) {
	var rows []map[string]json.RawMessage
	if err := json.Unmarshal(got, &rows); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(want), "\n")
	if len(rows) != len(lines)-1 {
		t.Fatalf("%d members, want %d", len(rows), len(lines)-1)
	}
	header := strings.Split(lines[0], "\t")
	for i, row := range rows {
		cells := make([]string, len(header))
		for j, field := range header {
			cells[j] = strings.Trim(string(row[field]), `"`)
		}
		if line := strings.Join(cells, "\t"); line != lines[i+1] {
			t.Fatalf("%s\n got %s\nwant %s", lines[0], line, lines[i+1])
		}
	}
}
