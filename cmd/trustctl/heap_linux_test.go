package main

import (
	"os"
	"os/exec"
	"testing"
)

// Shared hosts limit a process's memory, and Go dies of an allocation that is refused.
func TestHugePagesRespectALimitOnMemory(t *testing.T) {
	if os.Getenv("TRUSTCTL_TEST_CHILD") != "" {
		useHugePages(heapGoal)
		return
	}
	for _, limit := range []string{"-d 600000", "-d unlimited"} {
		child := exec.CommandContext(t.Context(), "sh", "-c", "ulimit "+limit+` 2>/dev/null; exec "$0" -test.run "$1"`, os.Args[0], t.Name())
		child.Env = append(os.Environ(), "TRUSTCTL_TEST_CHILD=1")
		if out, err := child.CombinedOutput(); err != nil {
			t.Errorf("with ulimit %s: %v\n%.300s", limit, err, out)
		}
	}
}
