package faults

import (
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
)

// TRUSTCTL_TEST_KILLS sets the number of kills.
func TestAKillLosesNothingThatWasAcknowledged(t *testing.T) {
	const perCircle = 50
	all := chores()
	kills, err := strconv.Atoi(os.Getenv("TRUSTCTL_TEST_KILLS"))
	if err != nil {
		kills = len(all)
	}
	for seed := 0; seed*perCircle < kills; seed++ {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			k := &killer{club: newClub(t, t.TempDir(), tiers[seed%len(tiers)]), Rand: rand.New(rand.NewPCG(uint64(seed), 1)), length: map[string]int{}}
			if changes, _, err := killAt(k.command("ana", "version"), 0); changes == 0 {
				t.Skipf("a process cannot be traced here: %v", err)
			}
			for i := range min(perCircle, kills-seed*perCircle) {
				for !k.strike(all[i%len(all)]) {
					k.missed++
				}
			}
			t.Logf("%d kills left the change undone or had none to show, %d left it whole; %d commands ran to their end", k.undone, k.done, k.missed)
		})
	}
}

type killer struct {
	*club
	*rand.Rand
	// length is how many changes to files each chore made when it last ran to its end.
	length               map[string]int
	undone, done, missed int
}

// strike runs a chore, and reports whether it was killed. The first run only measures it.
func (k *killer) strike(ch chore) (killed bool) {
	t := k.prepare(ch)
	at := 0
	if length := k.length[ch.name]; length > 0 {
		at = 1 + k.IntN(length)
	}
	changes, end, err := killAt(k.command(t.folder, t.args...), at)
	k.check(err)
	defer func() {
		if k.Failed() {
			k.Logf("that was %s, with a kill at change %d", ch.name, at)
		}
	}()
	switch killed = end.Signaled(); {
	case !killed && end.ExitStatus() != 0:
		k.Fatalf("%v exits with %d", t.args, end.ExitStatus())
	case !killed:
		k.length[ch.name] = changes
	case t.settled():
		k.done++
	default:
		k.undone++
		k.must(t.folder, t.args...)
	}
	t.finished()
	// Whatever the kill left behind, the keeper must carry on, and the next write must tidy up.
	k.must(t.folder, "gc")
	k.must("ana", "checkpoint")
	if litter := k.litter(t.folder); litter != nil {
		k.Fatalf("left behind: %v", litter)
	}
	return killed
}
