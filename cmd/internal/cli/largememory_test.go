//go:build linux && !race

package cli

import (
	"bytes"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"trustctl/cmd/internal/scripttest"
)

const largeRoundTrip = `set -eo pipefail
trustctl -C ada init club --as ada --participation open
trustctl -C ada invite bob -o "$PWD/invitation"
trustctl -C bob join "$PWD/invitation"
trustctl -C ada group create den
trustctl -C ada group create hall --open
trustctl -C ada group add den bob
head -c 16777216 /dev/urandom > large
id=$(trustctl -C ada memory add "$PWD/large" | cut -f1)
private=$(trustctl -C ada memory share "$id" den | cut -f1)
open=$(trustctl -C ada memory share "$id" hall | cut -f1)
trustctl -C ada bundle create --armor -o "$PWD/bundle"
trustctl -C bob bundle import "$PWD/bundle"
trustctl -C bob memory show "$private" | cmp - large
trustctl -C bob memory show "$open" | cmp - large
truncate -s 100G huge
{ trustctl -C ada memory add "$PWD/huge" 2>&1 || true; } | grep 'limit of 16'
`

func TestTheLongestMemoryMakesTheRoundTripInLittleRoom(t *testing.T) {
	// A child's peak starts from its parent's size, which other tests raise. So a new process measures.
	if os.Getenv("TRUSTCTL_TEST_CHILD") == "" {
		t.Parallel()
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run", t.Name())
		child.Env = append(os.Environ(), "TRUSTCTL_TEST_CHILD=1")
		out, err := child.CombinedOutput()
		if t.Logf("%s", out); err != nil || !bytes.Contains(out, []byte("the peak was")) {
			t.Error("the measurement failed:", err)
		}
		return
	}
	cmd := scripttest.Command(t.TempDir(), "bash", "-c", largeRoundTrip)
	// The program lets its heap grow this much.
	cmd.Env = append(cmd.Env, "GOGC=200", "TRUSTCTL_INVITE_PASSPHRASE=four quite ordinary words")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss >> 10
	if t.Logf("the peak was %d MiB", peak); peak >= 150 {
		t.Error("that is too much")
	}
}
