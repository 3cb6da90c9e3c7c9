package faults

import (
	"bytes"
	"strings"
	"testing"

	"trustctl/objects"
)

func TestAnAgentsRequestIsLimited(t *testing.T) {
	const start, end = `{"jsonrpc":"2.0","id":7,`, `"method":"ping"}`
	c := newClub(t, t.TempDir(), tiers[0])
	for over := range 2 {
		var stdout, stderr bytes.Buffer
		cmd := c.command("ana", "mcp", "--group", "board")
		cmd.Stdin = strings.NewReader(start + strings.Repeat(" ", 3*objects.MaxContent-len(start+end)-1+2*over) + end + "\n")
		cmd.Stdout, cmd.Stderr = &stdout, &stderr
		err := cmd.Run()
		if over == 1 {
			c.refused(nil, result{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}, 4, "length")
		} else if err != nil || !strings.Contains(stdout.String(), `"id":7`) {
			t.Errorf("at the limit: %v, %.200q, %.200q", err, &stdout, &stderr)
		}
	}
}
