package repo

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"testing"

	"trustctl/objects"
)

func halting(name string) func(*Tx) error {
	return about(name, func(id objects.MemberID) objects.Body { return &objects.Halt{Target: id} })
}

// recovery returns the invitation, and what it could not undo.
func (p *person) recovery(name string, since objects.Time) ([]byte, Remainder) {
	p.w.t.Helper()
	var (
		i    *Invitation
		left Remainder
		file bytes.Buffer
	)
	p.must(func(t *Tx) error {
		m, err := t.State.Find(name)
		if err == nil {
			left = t.Remainder(m, since)
			i, err = t.Recover(m, since, 0)
		}
		return err
	})
	p.w.check(i.Write(&file, "open sesame", false))
	return file.Bytes(), left
}

func TestAThiefIsShutOut(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		w := newWorld(t)
		ana := w.found("ana", tier)
		ben, cy := ana.invite("ben"), ana.invite("cy")
		ben.must(vote("ana"))
		exchange(ana, ben, cy)
		thief := ben.copyTo("thief")
		thief.must(vote("cy"))
		thief.must(revoke("ana"))
		loot := thief.bundle("")
		cy.take(loot)
		ben.must(halting("ben"))
		ana.take(ben.bundle(""))
		invitation, _ := ana.recovery("ben", 0)
		w.check(os.Remove(ben.path(keysFile))) // the old folder is as good without them
		ben = w.join("ben", invitation)
		ben.take(ana.bundle(""))
		cy.take(ana.bundle(""))
		ana.take(loot)
		exchange(ana, ben, cy)
		agree(ana, ben, cy)
		if got := cy.votes(); !slices.Equal(got, []string{"ben>ana"}) || cy.member("ben").Halted {
			t.Errorf("votes %v", got)
		}
		for _, p := range []*person{ana, ben, cy} {
			_, _, err := thief.tryImport(p.bundle(""), false)
			wantClass(t, "the thief opens a bundle", err, objects.ClassNoKey)
		}
	})
}

func TestARecoverySaysWhatItCouldNotUndo(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		w := newWorld(t)
		ana := w.found("ana", tier)
		ben := ana.invite("ben")
		ana.must(add("cy"))
		ben.must(vote("ana"))
		exchange(ana, ben)
		w.now = w.now.AddDate(0, 0, 40) // so that an ephemeral ledger has something to erase too
		since := objects.TimeOf(w.now)
		ben.must(revoke("ana"))
		ben.must(vote("cy"))
		ben.must(add("crony"))
		ana.take(ben.bundle(""))
		ana.must(func(tx *Tx) error { return tx.Checkpoint(false) })

		_, left := ana.recovery("ben", since)
		if revoked := ana.votes() == nil; revoked != left.Erased || revoked == (tier == objects.Full) {
			t.Errorf("the votes are %v, and it says %+v", ana.votes(), left)
		}
		if stays := ana.member("crony") != nil; stays != slices.Equal(left.Admitted, []string{"crony"}) || stays != (tier == objects.Anonymous) {
			t.Errorf("crony stays: %v, and it says %+v", stays, left)
		}
		if listed := len(left.Acts) == 1 && left.Known; listed != (tier == objects.Ephemeral) {
			t.Errorf("it lists %+v", left)
		}
	})
}

func TestRotationsShutOutThePrunedAndNotTheSleeping(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		w := newWorld(t)
		ana := w.found("ana", tier)
		sleeper, out := ana.invite("sleeper"), ana.invite("out")
		exchange(ana, sleeper, out)
		ana.must(prune("out"))
		_, _, err := out.tryImport(ana.bundle(""), false)
		wantClass(t, "the pruned member opens a bundle", err, objects.ClassNoKey)
		for range 5 {
			ana.must((*Tx).RotateEpoch)
			ana.bundle("")
		}
		sleeper.take(ana.bundle("sleeper"))
		agree(ana, sleeper)
	})
}

func TestOneVoteMakesASmallBundleInALargeCircle(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		w := newWorld(t)
		ana := w.found("ana", tier)
		var names []string
		for i := range 998 {
			names = append(names, fmt.Sprint("member", i))
		}
		ana.must(add(names...))
		ben := ana.invite("ben")
		exchange(ana, ben)
		ana.take(ben.bundle("ana"))
		for _, pair := range [][2]*person{{ben, ana}, {ana, ben}} {
			from, to := pair[0], pair[1]
			from.must(vote("member7"))
			file := from.bundle(to.name)
			if report := to.take(file); len(file) >= 2048 || len(report.Cast) != 1 {
				t.Errorf("%s's bundle has %d bytes, and brings %v", from.name, len(file), report.Cast)
			}
			t.Logf("%s: %d bytes", from.name, len(file))
		}
	})
}
