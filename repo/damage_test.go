package repo

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

// faults returns how many faults a test injects: share, or else what TRUSTCTL_TEST_DAMAGE says.
func faults(share int) int {
	if n, err := strconv.Atoi(os.Getenv("TRUSTCTL_TEST_DAMAGE")); err == nil {
		return n
	}
	return share
}

// mangle returns a file with one sort of damage, and its name.
func mangle(rng *rand.Rand, file []byte) ([]byte, string) {
	const size = 4096
	file = bytes.Clone(file)
	// Most of a small file is padding, where damage would prove little.
	inUse := func() int {
		for {
			if at := rng.IntN(len(file)); file[at] != 0 {
				return at
			}
		}
	}
	page := func() []byte { at := inUse() / size * size; return file[at:min(at+size, len(file))] }
	flip := func(b *byte) { *b ^= 1 << rng.IntN(8) }
	switch rng.IntN(7) {
	case 0:
		flip(&file[inUse()])
		return file, "one bit"
	case 1:
		for range 2 + rng.IntN(30) {
			flip(&file[inUse()])
		}
		return file, "many bits"
	case 2:
		flip(&page()[rng.IntN(48)])
		return file, "a bit in the head of a page"
	case 3:
		return file[:inUse()], "truncated"
	case 4:
		clear(page())
		return file, "a zeroed page"
	case 5:
		a, b := page(), page()
		was := bytes.Clone(a)
		copy(a, b)
		copy(b, was)
		return file, "swapped pages"
	}
	for p, i := page(), 0; i < min(512, len(p)); i++ {
		p[i] = byte(rng.Uint32())
	}
	return file, "a sector of noise"
}

// pair is a keeper and a member who agree, with history that is erased and history that is not.
func pair(t *testing.T, tier objects.Tier) (ana, ben *person) {
	t.Helper()
	ana = newWorld(t).found("ana", tier)
	ben = ana.invite("ben")
	var names []string
	for i := range 70 {
		names = append(names, fmt.Sprint("m", i))
	}
	ana.must(add(names...))
	for i := range 8 {
		ana.must(func(t *Tx) error {
			for _, name := range names[i*8:][:8] {
				voter, _ := t.State.Find(name)
				target, _ := t.State.Find(names[i+60])
				if _, err := t.DoAs(voter, &objects.Vote{Target: target.ID}); err != nil && voter != target {
					return err
				}
			}
			return nil
		})
	}
	exchange(ana, ben)
	ben.must(vote("m1"))
	ben.must(revoke("m1"))
	exchange(ana, ben)
	ben.must(vote("m2"))
	ben.must(vote("ana"))
	exchange(ana, ben)
	return ana, ben
}

func (p *person) read(name string) []byte {
	p.w.t.Helper()
	file, err := os.ReadFile(p.path(name))
	p.w.check(err)
	return file
}

func (p *person) overwrite(name string, file []byte) {
	p.w.t.Helper()
	p.w.check(os.WriteFile(p.path(name), file, 0o600))
}

func (p *person) repair(bundles ...[]byte) (Repaired, error) {
	job, err := NewRepair(p.dir, p.opts)
	for _, file := range bundles {
		if err == nil {
			err = job.Add(bytes.NewReader(file))
		}
	}
	if err != nil {
		return Repaired{}, err
	}
	return job.Run()
}

// answers is everything that a reader could be told: the state, and the objects behind it.
func (p *person) answers() (all string, err error) {
	err = p.View(func(v *View) error {
		all = v.State.Digest(v.Now).String()
		for m := range v.State.Members() {
			state, _ := v.State.Graph().State(m.Node, int64(v.Now))
			all += fmt.Sprint(m.Name, state, v.State.Named(m.Name))
		}
		log, err := v.Log()
		for _, l := range log {
			all += l.Object.ID.Short()
		}
		return err
	})
	return all, err
}

func classOfProblem(err error) objects.Class {
	if classed := (interface{ Class() objects.Class })(nil); errors.As(err, &classed) {
		return classed.Class()
	}
	return 0
}

// eachDamage runs test on copies of ben's repository, each with one file damaged.
func eachDamage(t *testing.T, name string, share int, test func(p, peer *person, bundle []byte, want string) (outcome string)) {
	t.Helper()
	outcomes, most := map[string]int{}, uint64(0)
	for n, tier := range []objects.Tier{objects.Anonymous, objects.Full} {
		ana, ben := pair(t, tier)
		bundle, file := ana.bundle(""), ben.read(name)
		want, err := ben.answers()
		ben.w.check(err)
		for seed := n; seed < faults(share); seed += 2 {
			damaged, how := mangle(rand.New(rand.NewPCG(uint64(seed), 9)), file)
			p := ben.copyTo("copy")
			p.name = fmt.Sprintf("%s, seed %d (%s)", policy.DescribeTier(tier), seed, how)
			p.overwrite(name, damaged)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			outcomes[test(p, ana, bundle, want)]++
			runtime.ReadMemStats(&after)
			most = max(most, after.TotalAlloc-before.TotalAlloc)
			ben.w.check(os.RemoveAll(p.dir))
		}
	}
	if t.Logf("%v; at most %d MiB allocated", outcomes, most>>20); most > 200<<20 {
		t.Error("that is too much memory")
	}
}

func TestADamagedStoreIsNeverBelievedAndIsRepaired(t *testing.T) {
	turn := 0
	eachDamage(t, storeFile, 80, func(p, peer *person, bundle []byte, want string) string {
		if turn++; turn%2 == 0 {
			p.w.check(os.Remove(p.path(cacheFile)))
		}
		outcome := "harmless"
		if got, err := p.answers(); err == nil && got != want || err != nil && classOfProblem(err) != objects.ClassDamaged {
			t.Fatalf("%s: wrong answer, with error %v", p.name, err)
		}
		_, unsound := p.Verify()
		if unsound != nil && classOfProblem(unsound) != objects.ClassFailedCheck {
			t.Fatalf("%s: verify: %v", p.name, unsound)
		}
		// Without a bundle, a repair gives the same state or says that it may not have.
		if alone := p.copyTo("alone"); unsound != nil {
			result, err := alone.repair()
			switch same := err == nil && alone.digest() == peer.digest(); {
			case same:
				outcome = "mended alone"
			case err == nil && len(result.Missing) == 0 && !result.Uncertain, err != nil && classOfProblem(err) == 0:
				t.Fatalf("%s: repaired alone: %+v, %v", p.name, result, err)
			default:
				outcome = "needed the bundle"
			}
		}
		p.w.check(os.RemoveAll(p.w.dir + "/alone"))
		// A write either is refused, or survives the repair.
		_, refused := p.Update(vote("m3"))
		if refused != nil && (unsound == nil || classOfProblem(refused) != objects.ClassDamaged) {
			t.Fatalf("%s: vote: %v", p.name, refused)
		}
		result, err := p.repair(bundle)
		if err != nil || len(result.Missing) > 0 || result.Self != "ben" || result.Sound != (unsound == nil) && refused != nil {
			t.Fatalf("%s: repair: %+v, %v", p.name, result, err)
		}
		if refused == nil {
			if _, err := p.Update(revoke("m3")); err != nil {
				t.Fatalf("%s: the vote is lost: %v", p.name, err)
			}
		}
		if refused != nil {
			agree(p, peer)
		} else if p.digest(); !slices.Equal(p.votes(), peer.votes()) {
			t.Fatalf("%s: other votes than the peer's", p.name)
		}
		return outcome
	})
}

func TestADamagedCacheHeals(t *testing.T) {
	turn := 0
	eachDamage(t, cacheFile, 80, func(p, _ *person, _ []byte, want string) string {
		damaged := p.read(cacheFile)
		outcome := "harmless"
		if turn++; turn%2 == 0 {
			if got, err := p.answers(); err != nil || got != want {
				t.Fatalf("%s: wrong answer, with error %v", p.name, err)
			}
			if !bytes.Equal(damaged, p.read(cacheFile)) {
				outcome = "healed by a read"
			}
		} else {
			outcome = "written to first"
		}
		if _, err := p.Update(vote("m3")); err != nil || !slices.Contains(p.votes(), "ben>m3") {
			t.Fatalf("%s: vote: %v", p.name, err)
		}
		p.digest()
		return outcome
	})
}

func TestDamagedKeysAreReportedAndLeftAlone(t *testing.T) {
	eachDamage(t, keysFile, 30, func(p, peer *person, _ []byte, want string) string {
		damaged := p.read(keysFile)
		if got, err := p.answers(); err != nil || got != want {
			t.Fatalf("%s: reading needs no keys, but: %v", p.name, err)
		}
		_, unsound := p.Verify()
		_, refused := p.Update(vote("m3"))
		if unsound == nil && refused == nil {
			return "harmless" // a page swapped with itself
		}
		result, err := p.repair()
		if classOfProblem(unsound) != objects.ClassFailedCheck || classOfProblem(refused) != objects.ClassDamaged ||
			err != nil || result.Keys == nil || !bytes.Equal(damaged, p.read(keysFile)) {
			t.Fatalf("%s: verify: %v; vote: %v; repair: %v, %v", p.name, unsound, refused, result.Keys, err)
		}
		return "reported"
	})
}
