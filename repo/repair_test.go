package repo

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"trustctl/objects"
	"trustctl/repo/internal/kv"
)

func (p *person) lose(names ...string) {
	for _, name := range names {
		p.w.check(os.Remove(p.path(name)))
	}
}

// spoil overwrites every copy of some bytes in the store.
func (p *person) spoil(part []byte) {
	p.overwrite(storeFile, bytes.ReplaceAll(p.read(storeFile), part, make([]byte, len(part))))
}

func (p *person) mustRepair(bundles ...[]byte) Repaired {
	p.w.t.Helper()
	result, err := p.repair(bundles...)
	p.w.check(err)
	return result
}

func (p *person) rawOf(id objects.ID) (raw []byte) {
	p.view(func(v *View) { raw = v.session.store.raw(id) })
	return raw
}

func TestRepairFromNothingButKeysAndABundle(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		ana, ben := pair(t, tier)
		ana.must(func(t *Tx) error { m, _ := t.State.Find("m5"); t.session.opts.As = m.Name; return t.RotateKeys() })
		ana.opts.As = ""
		exchange(ana, ben)
		for _, couple := range [][2]*person{{ben, ana}, {ana, ben}} {
			p, peer := couple[0], couple[1]
			p.lose(storeFile, cacheFile)
			if _, err := p.repair(); classOfProblem(err) != objects.ClassDamaged {
				t.Fatalf("repair from nothing: %v", err)
			}
			if r := p.mustRepair(peer.bundle("")); r.Self != p.name || !r.Uncertain || r.Paused != (p == ana) || r.Salvaged != 0 {
				t.Errorf("%s: %+v", p.name, r)
			}
			agree(p, peer)
		}
		ben.must(revoke("m2"))
		exchange(ana, ben)
		agree(ana, ben)
	})
}

func TestRepairSaysWhatIsLostAndALaterBundleBringsIt(t *testing.T) {
	ana, ben := pair(t, objects.Full)
	lost := ben.must(vote("m3")).Objects[0]
	ben.must(revoke("m2"))
	ana.take(ben.bundle(""))
	raw := ben.rawOf(lost)
	ben.spoil(raw[len(raw)-8:])
	r := ben.mustRepair()
	if !slices.Equal(r.Missing, []objects.ID{lost}) || r.Deferred != 1 || r.Uncertain ||
		!slices.Equal(r.Lost.Ended, []Ballot{{"ben", "m3"}}) || !slices.Equal(r.Lost.Cast, []Ballot{{"ben", "m2"}}) {
		t.Errorf("%+v, %+v", r, r.Lost)
	}
	ben.take(ana.bundle(""))
	agree(ana, ben)
}

func TestRepairBringsNoErasedHistoryBack(t *testing.T) {
	for _, harm := range []string{"meta page", "snapshot", "checkpoint", "store"} {
		ana, ben := pair(t, objects.Anonymous)
		raw := ben.rawOf(ben.must(vote("m3")).Objects[0])
		old := ben.bundle("")
		ben.must(revoke("m3"))
		exchange(ana, ben)
		var state, base []byte
		ben.view(func(v *View) { state, base = v.session.store.joined(statePrefix), v.session.store.root().Bytes() })
		switch harm {
		case "meta page":
			ben.spoil(ben.read(storeFile)[:80])
		case "snapshot":
			ben.spoil(state[:100])
		case "checkpoint":
			ben.spoil(base)
			ben.lose(cacheFile)
		case "store":
			ben.lose(storeFile)
		}
		before, _ := os.ReadFile(ben.path(storeFile))
		_, err := ben.repair(old)
		after, _ := os.ReadFile(ben.path(storeFile))
		if harm != "meta page" && (err == nil || !strings.Contains(err.Error(), "too old") || !bytes.Equal(before, after)) {
			t.Errorf("%s: repair from an old bundle: %v", harm, err)
		}
		ben.mustRepair(old, ana.bundle(""))
		if agree(ana, ben); bytes.Contains(ben.read(storeFile), raw) {
			t.Errorf("%s: the erased vote is back", harm)
		}
	}
}

func TestARepairedKeeperSignsNoRivalCheckpoint(t *testing.T) {
	ana, ben := pair(t, objects.Full)
	ana.must(vote("ben"))
	ana.spoil(ana.read(storeFile)[:80])
	if r := ana.mustRepair(); r.Paused || r.Sound || len(r.Missing) > 0 {
		t.Errorf("with nothing lost: %+v", r)
	}
	ben.take(ana.bundle(""))
	var tip objects.ID
	ana.view(func(v *View) { tip = v.State.Tally().Checkpoint })
	ana.spoil(ana.rawOf(tip))
	if r := ana.mustRepair(); !r.Paused || !slices.Contains(r.Missing, tip) {
		t.Errorf("with a checkpoint lost: %+v", r)
	}
	ana.must(vote("m1"))
	ben.take(ana.bundle(""))
	ana.take(ben.bundle(""))
	if !ana.must(func(t *Tx) error { return t.Checkpoint(true) }).Checkpoint {
		t.Error("the keeper cannot take up checkpoints again")
	}
	ben.take(ana.bundle(""))
	agree(ana, ben)
}

func TestAStoreThatHasGoneBackIsNoticed(t *testing.T) {
	_, ben := pair(t, objects.Full)
	old := ben.read(storeFile)
	ben.must(vote("m3"))
	ben.overwrite(storeFile, old)
	if _, err := ben.answers(); !errors.As(err, new(*kv.Damage)) {
		t.Errorf("read: %v", err)
	}
	if r := ben.mustRepair(); r.Sound || len(r.Missing) != 1 {
		t.Errorf("%+v", r)
	}
}

func TestAWaitForTheLockEndsAndLeavesItFree(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Full)
	unlock, err := ana.lock(true)
	ana.w.check(err)
	hurried := newRepo(ana.dir, Options{LockTimeout: time.Millisecond})
	if _, err := hurried.Verify(); classOfProblem(err) != objects.ClassBusy {
		t.Errorf("got %v, want it to be busy", err)
	}
	unlock()
	ana.must(add("ben"))
}

func TestAStoreFromALaterBuildIsLeftUntouched(t *testing.T) {
	ana, ben := pair(t, objects.Full)
	db, err := kv.Open(ben.path(storeFile), true)
	ben.w.check(err)
	ben.w.check(errors.Join(db.Write([]kv.Row{{Key: []byte{versionKey}, Value: []byte{storeVersion + 1}}}), db.Close()))
	store, cache := ben.read(storeFile), ben.read(cacheFile)
	_, read := ben.answers()
	_, write := ben.Update(vote("m3"))
	_, verify := ben.Verify()
	_, repair := ben.repair(ana.bundle(""))
	for _, err := range []error{read, write, verify, repair} {
		if problem := (*objects.Problem)(nil); !errors.As(err, &problem) || !strings.Contains(problem.Hint(), "upgrade") {
			t.Errorf("got %v, want advice to upgrade", err)
		}
	}
	if !bytes.Equal(store, ben.read(storeFile)) || !bytes.Equal(cache, ben.read(cacheFile)) {
		t.Error("its files have changed")
	}
}
