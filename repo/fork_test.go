package repo

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"trustctl/objects"
	"trustctl/repo/internal/keyring"
)

func (p *person) fork(folder string, f Forking) *person {
	p.w.t.Helper()
	next, dir, _ := p.w.newPerson(folder)
	var err error
	next.Repo, _, err = p.Fork(dir, f)
	p.w.check(err)
	return next
}

// moveOver moves to a folder, which may be the person's own.
func (p *person) moveOver(folder string, bundle []byte) (*person, *Split) {
	p.w.t.Helper()
	move, err := p.ReadFork(bytes.NewReader(bundle))
	p.w.check(err)
	next, dir, _ := p.w.newPerson(folder)
	next.Repo, err = p.MoveOver(move, dir)
	p.w.check(err)
	return next, move.Split
}

func wantClass(t *testing.T, what string, err error, want objects.Class) {
	t.Helper()
	var classed interface{ Class() objects.Class }
	if !errors.As(err, &classed) || classed.Class() != want {
		t.Errorf("%s: got %v, want an error of class %d", what, err, want)
	}
}

func TestPeopleMoveOverToAForkWithTheirKeys(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		w := newWorld(t)
		ana := w.found("ana", tier)
		ben, cy, di := ana.invite("ben"), ana.invite("cy"), ana.invite("di")
		exchange(ana, ben, cy, di)
		ben.must(add("bens"))
		cy.must(add("cys"))
		ana.must(vote("ben"))
		cy.must(vote("ben"))
		exchange(ana, ben, cy, di)
		before := ben.digest()

		newBen := ben.fork("ben2", Forking{Owners: []string{"ben", "cy"}, Drop: []string{"ana"}})
		newBen.must(vote("cy"))
		first := newBen.bundle("")
		newCy, split := cy.moveOver("cy2", first)
		newDi, _ := di.moveOver("di", first)
		if split.By != "ben" || split.Handed || split.Doubt != "" || split.Rekeyed != nil || !slices.Equal(split.Dropped, []string{"ana"}) ||
			!slices.Equal(split.Owners, []string{"ben", "cy"}) || !slices.Equal(split.Ended, []Ballot{{"ana", "ben"}}) {
			t.Errorf("cy is shown %+v", split)
		}
		newCy.must(revoke("ben"))
		newDi.must(vote("ben"))
		for holder, name := range map[*person]string{newBen: "bens", newCy: "cys"} {
			holder.must(func(tx *Tx) error {
				_, err := tx.DoAs(tx.State.Member(tx.State.Named(name)[0]), &objects.Vote{Target: tx.Self()})
				return err
			})
		}
		exchange(newBen, newCy, newDi)
		agree(newBen, newCy, newDi)
		if got, want := newDi.votes(), []string{"ben>cy", "bens>ben", "cys>cy", "di>ben"}; !slices.Equal(got, want) {
			t.Errorf("votes %v, want %v", got, want)
		}
		if ben.digest() != before || di.digest() != before {
			t.Error("the old repositories have changed")
		}
		for _, p := range []*person{newBen, newCy} {
			if slices.ContainsFunc(p.ring.Epochs, func(k keyring.Secret) bool { return slices.Contains(ana.ring.Epochs, k) }) ||
				slices.ContainsFunc(p.ring.Keys, func(k keyring.Key) bool { return slices.Contains(ana.ring.Keys, k) }) {
				t.Errorf("%s has brought a shared key along", p.name)
			}
			_, err := ana.ReadFork(bytes.NewReader(p.bundle("")))
			wantClass(t, "the dropped member reads the fork", err, objects.ClassNoKey)
		}
		_, _, err := cy.tryImport(newBen.bundle(""), false)
		wantClass(t, "the fork's bundle in the old circle", err, objects.ClassDamaged)
		_, _, err = newCy.tryImport(ana.bundle(""), false)
		wantClass(t, "the old circle's bundle in the fork", err, objects.ClassDamaged)
	})
}

func TestAForkStartsFromBeforeATakeover(t *testing.T) {
	w := newWorld(t)
	ana := w.found("ana", objects.Full)
	forBen, forCy := ana.invitation("ben"), ana.invitation("cy")
	ana.must(vote("cy"))
	then := objects.TimeOf(w.now)
	w.now = w.now.Add(time.Hour)
	ben, cy := w.join("ben", forBen), w.join("cy", forCy)
	exchange(ana, ben, cy)
	ana.must(add("crony"))
	ana.must(prune("cy"))
	ben.take(ana.bundle(""))
	w.now = w.now.AddDate(0, 2, 0) // the invitations have expired

	fork := ben.fork("ben2", Forking{At: then, Drop: []string{"crony"}})
	newCy, split := cy.moveOver("cy2", fork.bundle(""))
	if split.At != then || newCy.member("crony") != nil || !slices.Equal(newCy.votes(), []string{"ana>cy"}) {
		t.Errorf("the fork is %+v, with the votes %v", split, newCy.votes())
	}
	newCy.must(vote("ben"))
	exchange(fork, newCy)
	agree(fork, newCy)
}

func TestAForkByStolenKeysIsDoubted(t *testing.T) {
	w := newWorld(t)
	ana := w.found("ana", objects.Anonymous)
	ben := ana.invite("ben")
	exchange(ana, ben)
	thief := ben.copyTo("thief")
	ana.must(halting("ben"))
	move, err := ana.ReadFork(bytes.NewReader(thief.fork("loot", Forking{}).bundle("")))
	w.check(err)
	if move.By != "ben" || move.Doubt == "" || !slices.Equal(move.Unhalted, []string{"ben"}) {
		t.Errorf("ana is shown %+v", move.Split)
	}
}

func TestAnAnonymousForkForgetsWhoForked(t *testing.T) {
	w := newWorld(t)
	ana := w.found("ana", objects.Anonymous)
	ben, cy := ana.invite("ben"), ana.invite("cy")
	exchange(ana, ben, cy)
	newBen := ben.fork("ben2", Forking{})
	newCy, _ := cy.moveOver("cy2", newBen.bundle(""))
	newBen.must(about("cy", func(id objects.MemberID) objects.Body { return &objects.SetPolicy{Keeper: &id} }))
	newCy.take(newBen.bundle(""))
	newCy.must(func(tx *Tx) error { return tx.Checkpoint(false) })
	newAna, split := ana.moveOver("ana2", newCy.bundle(""))
	if !split.Handed || split.By != "cy" {
		t.Errorf("ana is shown %+v", split)
	}
	newAna.view(func(v *View) {
		if v.session.store.root().Body.Kind() == objects.KindFound || !v.State.Circle().Founder.IsZero() {
			t.Error("the fork marks its founder")
		}
	})
}
