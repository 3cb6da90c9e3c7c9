package repo

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"trustctl/objects"
	"trustctl/policy"
)

func checkpoint(here bool) func(*Tx) error { return func(t *Tx) error { return t.Checkpoint(here) } }

func (p *person) wantVotes(want ...string) {
	p.w.t.Helper()
	if got := p.votes(); !slices.Equal(got, want) {
		p.w.t.Errorf("%s has the votes %v, want %v", p.name, got, want)
	}
}

func TestACopyOfTheKeepersFolderSignsNoRival(t *testing.T) { // H19
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		ana := newWorld(t).found("ana", tier)
		ana.must(add("ben", "cy", "dana"))
		spare := ana.copyTo("spare")
		for range 2 {
			ana.must(vote("ben"))
			ana.must(revoke("ben"))
			spare.must(vote("cy"))
			spare.must(revoke("cy"))
			fromAna, fromSpare := ana.bundle(""), spare.bundle("")
			ana.take(fromSpare)
			spare.take(fromAna)
			agree(ana, spare)
		}
		if _, err := spare.try(checkpoint(false)); err == nil || !strings.Contains(err.Error(), "copy") {
			t.Errorf("the copy's checkpoint: %v", err)
		}
	})
}

func TestRivalCheckpointsAreNamedAndCanBeAdopted(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		ana := newWorld(t).found("ana", tier)
		ben, cy := ana.invite("ben"), ana.invite("cy")
		ana.must(add("dana"))
		ben.take(ana.bundle(""))
		ben.must(vote("cy"))
		exchange(ana, ben, cy)
		thief := ana.copyTo("thief")
		ben.must(revoke("cy"))
		ben.must(vote("ana"))
		thief.take(ben.bundle(""))
		thief.must(vote("dana"))
		thief.must(checkpoint(true))
		stolen := thief.bundle("")
		ben.take(stolen)
		ana.must(vote("ben"))
		ana.must(vote("ana"))
		ana.must(revoke("ana"))
		rightful := ana.bundle("")
		cy.take(rightful)

		before := ben.digest()
		_, _, err := ben.tryImport(rightful, false)
		var rivalry *Rivalry
		if !errors.As(err, &rivalry) || rivalry.Ours == rivalry.Theirs || ben.digest() != before {
			t.Fatalf("a rival was not refused, or changed something: %v", err)
		}
		if _, _, err := cy.tryImport(stolen, false); !errors.As(err, &rivalry) {
			t.Fatalf("the thief's bundle: %v", err)
		}
		if imported, _, err := ben.tryImport(rightful, true); err != nil || !imported.Adopted {
			t.Fatalf("adopting: %+v, %v", imported, err)
		}
		exchange(ana, ben, cy)
		agree(ana, ben, cy)
		if got := cy.votes(); !slices.Contains(got, "ben>ana") || slices.Contains(got, "ben>cy") || !slices.Contains(got, "ana>ben") {
			t.Errorf("after adopting, the votes are %v", got)
		}
		ben.take(stolen) // the side that he has left does not win him back
		exchange(ana, ben)
		agree(ana, ben)
	})
}

func TestAClockThatWasAheadDoesNotHoldUpLaterWrites(t *testing.T) { // H15
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		for _, keeper := range []bool{false, true} {
			ana := newWorld(t).found("ana", tier)
			ben := ana.invite("ben")
			ana.must(add("cy", "dana"))
			exchange(ana, ben)
			writer, other := ben, ana
			if keeper {
				writer, other = ana, ben
			}
			writer.skew = 120 * 24 * time.Hour
			writer.must(vote("cy"))
			writer.must(revoke("cy"))
			writer.bundle("")
			writer.skew = 0
			writer.must(vote("dana"))
			exchange(other, writer)
			if !slices.Contains(other.votes(), writer.name+">dana") {
				t.Errorf("%s's second write does not count for %s", writer.name, other.name)
			}
			agree(ana, ben)

			ana.w.now = ana.w.now.AddDate(0, 5, 0) // what waited now applies by itself
			agree(ana, ben)
			exchange(ana, ben)
			agree(ana, ben)
			other.wantVotes(writer.name + ">dana")
			ben.view(func(v *View) {
				if _, deferred := v.Objects(); deferred != 0 {
					t.Errorf("%d objects still wait", deferred)
				}
			})
		}
	})
}

func TestAKeeperWhoseClockIsBehindSignsNoCheckpoint(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Full)
	ben := ana.invite("ben")
	ana.w.now = ana.w.now.AddDate(0, 0, 20)
	ben.must(vote("ana"))
	exchange(ana, ben)
	ana.skew = -10 * 24 * time.Hour
	ana.must(vote("ben"))
	ben.take(ana.bundle(""))
	ana.skew = 0
	exchange(ana, ben)
	agree(ana, ben)
	ben.wantVotes("ana>ben", "ben>ana")
}

func TestALateObjectOnErasedHistoryStillApplies(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		ana := newWorld(t).found("ana", tier)
		ben := ana.invite("ben")
		ben.must(vote("ana"))
		for range 3 {
			ana.must(vote("ben"))
			ana.must(revoke("ben"))
			ana.must(checkpoint(false))
		}
		exchange(ana, ben)
		agree(ana, ben)
		ana.wantVotes("ben>ana")
	})
}

// forge makes a bundle whose base is a checkpoint by p over the state that doctor leaves, hiding what it did.
func (p *person) forge(doctor func(*Tx) error, hide bool) []byte {
	p.w.t.Helper()
	var b *Bundle
	dry := *p.Repo
	dry.opts.DryRun = true
	_, err := dry.Update(func(t *Tx) (err error) {
		old, history, _ := t.history()
		heads, ids := t.State.Tally().Heads, []objects.ID{old.Object.ID}
		if err := doctor(t); err != nil {
			return err
		}
		for _, o := range history {
			ids = append(ids, o.ID)
		}
		if hide {
			ids = append(ids, objects.ID{1}) // so that nobody can replay it
		}
		base := policy.Base{Snapshot: t.State.Snapshot(t.checkpointTime(), policy.Cover(old.Snapshot.Covered, ids))}
		me, _ := t.Actor()
		h := t.header(me.ID, me.Key().Keys.Sign)
		h.Parents, h.Continues = heads, false
		body := &objects.Checkpoint{Previous: t.State.Checkpoint(t.State.Circle().Checkpoints), Snapshot: base.Snapshot.Hash()}
		if base.Object, err = objects.Sign(h, body, t.signer(me)); err != nil {
			return err
		}
		retained := slices.Clone(t.retainedRows())
		for _, o := range history {
			retained = append(retained, objectRow(retainedPrefix, o))
		}
		b, err = t.Bundle(nil)
		t.Then(func(*View) error {
			b.pack.Base, b.pack.Checkpoint, b.pack.Records = &base, base.Object.ID, nil
			for _, row := range retained {
				b.pack.Records = append(b.pack.Records, row.Value)
			}
			return nil
		})
		return err
	})
	p.w.check(err)
	var file bytes.Buffer
	p.w.check(b.Write(&file, false))
	return file.Bytes()
}

func TestAFalseSnapshotIsRefusedByName(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Private)
	ben := ana.invite("ben")
	ana.must(vote("ben"))
	exchange(ana, ben)
	before := ben.digest()
	for want, file := range map[string][]byte{
		"drops ana's vote for ben":                  ana.forge(revoke("ben"), false),
		"adds a vote for ana that ana did not sign": ana.forge(vote("ana"), false),
		"a vote for ana that ana did not sign":      ana.forge(vote("ana"), true),
		"adds the member eve":                       ana.forge(add("eve"), false),
		"ben's checkpoint":                          ben.forge(func(*Tx) error { return nil }, true),
	} {
		_, _, err := ben.tryImport(file, false)
		if lie := (*policy.FalseSnapshot)(nil); !errors.As(err, &lie) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal with %q", err, want)
		}
	}
	if ben.digest() != before {
		t.Error("a false snapshot changed something")
	}
}

func TestASleeperFollowsAChangeOfKeeperThroughErasedHistory(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Anonymous)
	ben, cy := ana.invite("ben"), ana.invite("cy")
	exchange(ana, ben, cy)
	ana.must(about("ben", func(id objects.MemberID) objects.Body { return &objects.SetPolicy{Keeper: &id} }))
	ben.take(ana.bundle(""))
	ben.must((*Tx).RotateKeys)
	ben.must(vote("cy"))
	ben.must(revoke("cy"))
	if imported, _, err := cy.tryImport(ben.bundle(""), false); err != nil || !imported.Attested {
		t.Fatalf("%+v, %v", imported, err)
	}
	agree(ben, cy)
}

func TestABadlySignedObjectDoesNotBlockItsNeighbours(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Full)
	ben := ana.invite("ben")
	ben.must(vote("ana"))
	ben.must(vote("ben"))
	var b *Bundle
	ben.must(func(t *Tx) (err error) { b, err = t.Bundle(nil); return err })
	last := b.pack.Records[len(b.pack.Records)-1]
	last[len(last)-40] ^= 1
	var file bytes.Buffer
	ben.w.check(b.Write(&file, false))
	if imported, _, err := ana.tryImport(file.Bytes(), false); err != nil || imported.Dropped != 1 {
		t.Fatalf("%+v, %v", imported, err)
	}
	ana.wantVotes("ben>ana")
	ana.digest()
}
