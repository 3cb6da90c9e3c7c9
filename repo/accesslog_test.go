package repo

import (
	"fmt"
	"os"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

func (p *person) decisions() (list []Decision) {
	p.w.check(p.View(func(v *View) (err error) { list, err = v.AccessLog(); return err }))
	return list
}

// TestEachDenialIsLogged piles the reasons up from the last to the first, so it also tests their order.
func TestEachDenialIsLogged(t *testing.T) {
	w := newWorld(t)
	ana := w.found("ana", objects.Full)
	ana.must(act(&objects.SetPolicy{Participation: new(objects.OpenToAll), Postage: new(int64(4 << 10))}))
	ana.must(add("ben"))
	ana.invitation("absent")
	ana.must(createGroup("den", false, objects.GroupSettings{}))
	ana.must(grant("den", objects.GroupMember, "ben"))
	ben := &person{Repo: newRepo(ana.dir, Options{Now: ana.opts.Now, As: "ben"}), w: w, name: "ben"}
	long := noteOn("long")
	long.Content = make([]byte, 8<<10)
	keep := func(never bool) objects.ID {
		return ben.writing(func(d *Desk) (Memory, error) { return d.Add(long, never) })
	}
	id := keep(false)
	denied := func(reason policy.Reason) {
		t.Helper()
		ben.isDenied(reason, sharing(id, "den"))
		log := ana.decisions()
		want := Decision{Time: w.now, Member: ben.opts.As, Action: "share", Resource: id.String(), Group: "den", Reason: string(reason)}
		if got := log[len(log)-1]; got != want {
			t.Errorf("logged %+v, want %+v", got, want)
		}
	}
	denied(policy.NoPostage)
	ana.must(setGroup("den", objects.GroupSet{MediaType: new("image/*")}))
	denied(policy.GroupPolicy)
	id = keep(true)
	denied(policy.NeverShare)
	ben.must(takePosture("den", Emcon))
	if log := ana.decisions(); log[len(log)-1] != (Decision{Time: w.now, Member: "ben", Action: "posture", Resource: "emcon", Group: "den", Allowed: true, Reason: "manual"}) {
		t.Errorf("logged %+v", log[len(log)-1])
	}
	denied(policy.Emcon)
	ana.must(act(&objects.SetPolicy{Participation: new(objects.Participation(0))}))
	denied(policy.NoStanding)
	ana.must(about("ben", func(id objects.MemberID) objects.Body { return &objects.Suspend{Target: id} }))
	denied(policy.Suspended)
	ana.must(grant("den", objects.GroupViewer, "ben"))
	denied(policy.ViewerReadOnly)
	ana.must(grant("den", objects.NoAccess, "ben"))
	denied(policy.NotMember)
	id = ana.jot("hers")
	denied(policy.NotOwner)
	ana.must(halting("ben"))
	denied(policy.Halted)
	ben.opts.As = "absent"
	denied(policy.Unauthenticated)
	ana.holdsNoPlaintext()
}

func TestWritingNeedsStandingAndReadingDoesNot(t *testing.T) {
	w := newWorld(t)
	ana := w.found("ana", objects.Anonymous)
	ben := ana.invite("ben")
	ana.must(createGroup("den", false, objects.GroupSettings{}))
	ana.must(grant("den", objects.GroupMember, "ben"))
	id := ana.post("den", "first")
	exchange(ana, ben)
	ben.isDenied(policy.NoStanding, editing(id, "never"))
	ben.isDenied(policy.NoStanding, createGroup("lair", false, objects.GroupSettings{}))
	ana.must(vote("ben"))
	ben.must(vote("ben"))
	exchange(ana, ben)
	ben.revise(id, "standing")
	ana.must(revoke("ben"))
	exchange(ana, ben)
	w.now = w.now.AddDate(0, 0, 1)
	ben.revise(id, "grace")
	exchange(ana, ben)
	w.now = w.now.AddDate(1, 0, 0)
	ben.isDenied(policy.NoStanding, editing(id, "never"))
	ana.post("den", "news")
	exchange(ana, ben)
	ben.sees("den", "grace news")
	agree(ana, ben)
}

func TestTheAccessLogLastsAsTheLedgerDoes(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		w := newWorld(t)
		ana := w.found("ana", tier)
		id := ana.jot("diary")
		_, err := ana.tryRead(id)
		w.check(err)
		logged := func() bool {
			data, _ := os.ReadFile(ana.path(accessLogFile))
			return seized{files: [][]byte{data}}.holds(fmt.Appendf(nil, `"action":"read","resource":%q,"allowed":true`, id))
		}
		if logged() != (tier >= objects.Membership) {
			t.Errorf("at first, logged: %v", logged())
		}
		w.now = w.now.AddDate(0, 0, 31)
		if ana.must((*Tx).Collect); logged() != (tier == objects.Membership || tier == objects.Full) {
			t.Errorf("after a month, logged: %v", logged())
		}
		ana.opts.AccessLog = true
		if _, err := ana.tryRead(id); err != nil || !logged() {
			t.Errorf("not logged when that is turned on: %v", err)
		}
		ana.opts.AccessLog = false
		if ana.must((*Tx).Collect); logged() != (tier >= objects.Membership) {
			t.Errorf("once turned off, logged: %v", logged())
		}
	})
}
