package repo

import (
	"bytes"
	"errors"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

func stranger(h *objects.Header) { h.Author = objects.MemberID{1} }

func inTwoDays(h *objects.Header) { h.Time += 2 * objects.Day }

func (p *person) deferred() (n int) {
	p.view(func(v *View) { n = v.session.saved.index.Deferred })
	return n
}

func TestStrangersCannotCrowdOutAMembersObjectThatWaits(t *testing.T) {
	for _, together := range []bool{false, true} {
		ana, ben := twoWhoAgree(t)
		junk := func(sign doctor) {
			for range MaxDeferred {
				sign(&objects.Merge{}, func(h *objects.Header) { orphan(h); stranger(h) })
			}
		}
		if !together {
			ana.take(ben.doctored(junk))
		}
		target := ana.member("ana").ID
		ana.take(ben.doctored(func(sign doctor) {
			if together {
				junk(sign)
			}
			sign(&objects.Vote{Target: target}, inTwoDays)
		}))
		if n := ana.deferred(); n != MaxDeferred {
			t.Errorf("%d wait", n)
		}
		ana.w.now = ana.w.now.AddDate(0, 0, 2)
		ana.wantVotes("ben>ana")
		ana.digest()
	}
}

func TestOfWhatWaitsOnlyAMembersEarlyObjectIsPassedOn(t *testing.T) {
	ana, ben := twoWhoAgree(t)
	cy := ana.invite("cy")
	exchange(ana, ben, cy)
	target := ana.member("ana").ID
	ana.take(ben.doctored(func(sign doctor) {
		sign(&objects.Merge{}, orphan)
		sign(&objects.Merge{}, func(h *objects.Header) { stranger(h); h.Time = objects.MaxTime })
		sign(&objects.Vote{Target: target}, inTwoDays)
	}))
	if cy.take(ana.bundle("")); ana.deferred() != 3 || cy.deferred() != 1 {
		t.Errorf("%d wait, and %d were passed on", ana.deferred(), cy.deferred())
	}
	cy.w.now = cy.w.now.AddDate(0, 0, 2)
	cy.wantVotes("ben>ana")
}

func TestAnOfficersUnknownActThatWaitsShutsOutNoOtherBundle(t *testing.T) {
	ana, ben := twoWhoAgree(t)
	cy := ana.invite("cy")
	exchange(ana, ben, cy)
	bait := cy.must(vote("ana")).Objects
	var act *objects.Object
	file := ana.doctored(func(sign doctor) {
		act = sign(&objects.Unknown{Version: objects.Version, Code: 999}, func(h *objects.Header) { h.Parents = bait })
	})
	ben.take(file)
	cy.take(ben.bundle(""))

	// A later build would send the act with its parent, and that still calls for an upgrade.
	both, err := ben.Receive(bytes.NewReader(cy.bundle("")))
	ben.w.check(err)
	both.in.Settle()
	both.in.Valid = append(both.in.Valid, act)
	_, err = ben.try(func(t *Tx) error { _, err := t.Import(both, false); return err })
	wantClass(t, "the act with its parent", err, objects.ClassDamaged)

	if imported, _, err := ben.tryImport(cy.bundle(""), false); err != nil || imported.Dropped != 1 {
		t.Fatalf("%+v, %v", imported, err)
	}
	agree(ben, cy)
	_, _, err = ben.tryImport(file, false)
	wantClass(t, "the act again", err, objects.ClassDamaged)
}

// They are kept while their author is in, since a rescission can make them count.
func TestVoidObjectsAreBoundedOnceTheirAuthorIsOut(t *testing.T) {
	for _, removed := range []bool{false, true} {
		ana, ben := twoWhoAgree(t)
		target, count := ana.member("ana").ID, 0
		file := ben.doctored(func(sign doctor) {
			for size := 0; size <= MaxRejectedBytes; count++ {
				size += len(sign(&objects.Vote{Target: target}, nil).Bytes())
			}
		})
		ana.must(about("ben", func(id objects.MemberID) objects.Body { return &objects.Halt{Target: id} }))
		want := Imported{Sender: "ben", New: count, Void: count}
		if removed {
			ana.must(prune("ben"))
			want = Imported{Dropped: count}
		}
		if got, _, err := ana.tryImport(file, false); err != nil || got != want {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestATangleThatWasTakenCountsAgainstALaterImport(t *testing.T) {
	ana, ben := twoWhoAgree(t)
	self := ben.member("ben").ID
	ana.take(ben.doctored(func(sign doctor) {
		for range 1100 {
			sign(&objects.Halt{Target: self}, nil)
		}
	}))
	ben.must(func(t *Tx) (err error) {
		for range 250 {
			err = errors.Join(err, vote("ana")(t), revoke("ana")(t))
		}
		return err
	})
	file := ben.bundle("")
	if _, _, err := ana.tryImport(file, false); !errors.Is(err, policy.ErrTangled) {
		t.Fatal(err)
	}
	ana.opts.MergeEffort = 10
	ana.take(file)
}

func TestAnImportCanBothAdoptAndDropWhatWaits(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Private)
	ben := ana.invite("ben")
	ben.must(vote("ana"))
	ben.must(vote("ben"))
	ben.must(revoke("ben"))
	exchange(ana, ben)
	thief := ana.copyTo("thief")
	thief.must(func(t *Tx) error { t.marks = true; return vote("ana")(t) }) // it passes for the original
	bait := ana.must(vote("ben")).Objects
	var term uint32 // of an officer's act
	thief.must(func(t *Tx) (err error) {
		me := t.State.Member(t.Self())
		term, err = t.State.Term(t.header(me.ID, me.Key().Keys.Sign), &objects.Postage{Target: me.ID, Bytes: 1})
		return err
	})
	ben.take(thief.doctored(func(sign doctor) {
		sign(&objects.Unknown{Version: objects.Version, Code: 999}, func(h *objects.Header) { h.Parents, h.Term = bait, term })
	}))
	if imported, _, err := ben.tryImport(ana.bundle(""), true); err != nil || !imported.Adopted || imported.Dropped != 1 {
		t.Fatalf("%+v, %v", imported, err)
	}
	ben.wantVotes("ana>ana", "ana>ben", "ben>ana")
}
