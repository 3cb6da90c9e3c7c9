package repo

import (
	"slices"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

func act(body objects.Body) func(*Tx) error {
	return func(t *Tx) error { _, err := t.Do(body); return err }
}

func (p *person) isDenied(reason policy.Reason, change func(*Tx) error) {
	p.w.t.Helper()
	if _, err := p.try(change); ReasonOf(err) != reason {
		p.w.t.Fatalf("%s: got %v (%s), want %s", p.name, err, ReasonOf(err), reason)
	}
}

// opens checks what all the person's keys open of the blobs in these repositories.
func (p *person) opens(want string, people ...*person) {
	p.w.t.Helper()
	var blobs [][]byte
	for _, other := range people {
		blobs = append(blobs, other.stored()...)
	}
	if got := opening(p.everyKey(people...), blobs); got != want {
		p.w.t.Fatalf("%s's keys open %q, want %q", p.name, got, want)
	}
}

// secretClub has an owner, and a private group of the two others with one memory.
func secretClub(t *testing.T, tier objects.Tier) (owner, ben, cy *person) {
	t.Helper()
	people := newWorld(t).club(tier, "owner", "ben", "cy")
	owner, ben, cy = people[0], people[1], people[2]
	ben.must(createGroup("den", false, objects.GroupSettings{}))
	ben.must(grant("den", objects.GroupMember, "cy"))
	ben.post("den", "first")
	exchange(people...)
	cy.sees("den", "first")
	cy.opens("first", owner)
	owner.opens("", owner, ben, cy)
	return owner, ben, cy
}

func TestRecoveringAReaderOpensNoPrivateGroup(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		owner, ben, cy := secretClub(t, tier)
		owner.isDenied(policy.NotOwner, grant("den", objects.GroupViewer, "owner"))
		invitation, _ := owner.recovery("ben", 0)
		second := owner.w.join("second", invitation)
		second.isDenied(policy.NotMember, grant("den", objects.GroupViewer, "owner"))
		second.isDenied(policy.NotMember, vouch("den", "ben"))
		exchange(owner, second, cy)
		cy.post("den", "later")
		exchange(owner, second, cy)
		for _, p := range []*person{owner, second} {
			p.opens("", owner, second, cy)
		}
		ben.opens("first", owner, cy)

		cy.must(vouch("den", "ben"))
		exchange(owner, second, cy)
		second.sees("den", "first later")
		owner.opens("", owner, second, cy)
		agree(owner, second, cy)
	})
}

func TestForkingOpensNoPrivateGroup(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		owner, ben, cy := secretClub(t, tier)
		cy.jot("diary")
		newOwner := owner.fork("owner2", Forking{Drop: []string{"ben"}})
		newOwner.isDenied(policy.NotOwner, grant("den", objects.GroupViewer, "owner"))
		newCy, _ := cy.moveOver("cy2", newOwner.bundle(""))
		newCy.post("den", "later")
		newOwner.must(add("dana"))
		exchange(newOwner, newCy)
		invitation, _ := newOwner.recovery("cy", 0)
		for _, p := range []*person{newOwner, owner.w.join("second", invitation)} {
			p.opens("", newOwner, newCy, cy)
		}
		ben.opens("first", newOwner, newCy)
		newCy.sees("den", "first later")
		newCy.sees("", "diary")
	})
}

func TestAForkFromBeforeARemovalShowsWhoIsBack(t *testing.T) {
	owner, ben, cy := secretClub(t, objects.Full)
	ben.must(grant("den", objects.GroupViewer, "owner"))
	then := objects.TimeOf(owner.w.now)
	ben.must(grant("den", objects.NoAccess, "owner"))
	ben.post("den", "later")
	exchange(owner, ben, cy)
	newOwner := owner.fork("owner2", Forking{At: then})
	newCy, split := cy.moveOver("cy2", newOwner.bundle(""))
	exchange(newOwner, newCy)
	newOwner.opens("first", newOwner, newCy, cy)
	if !slices.Equal(split.Readers, []Reader{{"den", "owner"}}) {
		t.Errorf("cy is shown %v", split.Readers)
	}
}

func TestWhatALeaversKeysOpen(t *testing.T) {
	ways := map[string]func(ben, cy *person){
		"removed": func(ben, _ *person) { ben.must(grant("den", objects.NoAccess, "cy")) },
		"leaves":  func(_, cy *person) { cy.must(grant("den", objects.NoAccess, "cy")) },
		"quits":   func(_, cy *person) { cy.must(act(&objects.Leave{})) },
	}
	for departure, want := range map[objects.Departure]struct{ copies, opens string }{
		objects.Permissive:  {"hers", "hers his"},
		objects.Standard:    {"", "hers his"},
		objects.Restrictive: {"", ""},
	} {
		for way, depart := range ways {
			t.Run(departure.String()+"/"+way, func(t *testing.T) {
				t.Parallel()
				people := newWorld(t).club(tiers[(len(way)+int(departure))%len(tiers)], "relay", "ben", "cy", "di")
				relay, ben, cy, di := people[0], people[1], people[2], people[3]
				ben.must(createGroup("den", false, objects.GroupSettings{Departure: departure}))
				ben.must(grant("den", objects.GroupMember, "cy", "di"))
				ben.post("den", "his")
				cy.take(ben.bundle(""))
				cy.post("den", "hers")
				exchange(people...)
				cy.take(ben.bundle("cy"))
				old := cy.copyTo("old")

				depart(ben, cy)
				if way != "removed" {
					ben.take(cy.bundle(""))
				}
				ben.post("den", "later")
				bundle := ben.bundle("")
				relay.take(bundle)
				di.take(relay.bundle(""))
				if way != "quits" {
					cy.take(bundle)
				}
				di.sees("den", "hers his later")
				ben.sees("den", "hers his later")
				cy.sees("", want.copies)
				own, err := readOwn(cy.path(ownFile))
				if err != nil || cy.stored() != nil || slices.ContainsFunc(own.Groups, func(g *joinedGroup) bool { return len(g.Keys) > 0 }) {
					t.Errorf("cy keeps %d blobs, and %+v (%v)", len(cy.stored()), own.Groups, err)
				}
				old.opens(want.opens, relay, ben, di)
				// An old bundle brings nothing back.
				relay.take(old.bundle(""))
				di.take(old.bundle(""))
				for _, p := range []*person{relay, ben, di} {
					blobs, _ := ben.carriedBy(p.bundle(""))
					if got := opening(old.everyKey(p), blobs, p.stored()); got != want.opens || len(blobs) != 3 {
						t.Errorf("of %s's %d blobs the old keys open %q", p.name, len(blobs), got)
					}
				}
			})
		}
	}
}

func TestALeaversLastWorkStillGetsOut(t *testing.T) {
	for tier, departure := range map[objects.Tier]objects.Departure{objects.Private: objects.Restrictive, objects.Full: objects.Standard} {
		lastWorkGetsOut(t, tier, departure)
	}
}

func lastWorkGetsOut(t *testing.T, tier objects.Tier, departure objects.Departure) {
	t.Helper()
	ana, ben := denOfTwo(t, tier, false, objects.GroupSettings{Departure: departure})
	ben.post("den", "farewell")
	ben.must(grant("den", objects.NoAccess, "ben"))
	ben.bundle("ana") // it goes missing
	ben.take(ana.bundle(""))
	ana.take(ben.bundle("ana"))
	ana.sees("den", "farewell")
	if departure == objects.Restrictive {
		ben.opens("", ana)
	}
	if ben.take(ana.bundle("ben")); ben.stored() != nil {
		t.Error("ben keeps what has arrived")
	}
}

func TestGrantsAreInherited(t *testing.T) {
	people := newWorld(t).club(objects.Anonymous, "ana", "ben", "cy")
	ana, ben, cy := people[0], people[1], people[2]
	ana.must(createGroup("board", false, objects.GroupSettings{}))
	ana.must(createGroup("audit", false, objects.GroupSettings{Parent: ana.group("board").ID}))
	id := ana.post("audit", "first")
	ana.must(grant("board", objects.GroupMember, "ben", "cy"))
	ana.must(grant("audit", objects.GroupViewer, "cy"))
	ana.isDenied(policy.GroupPolicy, setGroup("board", objects.GroupSet{Parent: &ana.group("audit").ID}))
	exchange(people...)
	ben.revise(id, "second")
	cy.isDenied(policy.ViewerReadOnly, editing(id, "never"))
	exchange(people...)

	ana.must(grant("board", objects.NoAccess, "ben", "cy"))
	if keys := ana.group("audit").Keys; len(keys) != 2 {
		t.Errorf("audit has %d keys", len(keys))
	}
	ana.revise(id, "third")
	exchange(people...)
	ben.opens("first second", ana)
	cy.sees("audit", "third")

	ana.must(setGroup("board", objects.GroupSet{Default: new(objects.GroupViewer)}))
	di := ana.invite("di")
	exchange(ana, ben, di)
	di.sees("audit", "third")
	ben.sees("audit", "") // a removal by name outweighs the default
}

func TestALeaverTakesASnapshotFromAKeeperWhoHasNotHeard(t *testing.T) {
	owner, ben, cy := secretClub(t, objects.Anonymous)
	cy.must(grant("den", objects.NoAccess, "cy"))
	owner.must(add("passing"))
	owner.must(prune("passing"))
	cy.take(owner.bundle(""))
	exchange(owner, ben, cy)
	agree(owner, ben, cy)
	cy.sees("den", "")
}

func TestWhoMayChangeAGroup(t *testing.T) {
	people := newWorld(t).club(objects.Private, "ana", "ben", "cy", "di")
	ana, ben, cy := people[0], people[1], people[2]
	ben.must(createGroup("den", false, objects.GroupSettings{}))
	ben.must(createGroup("hall", true, objects.GroupSettings{}))
	notice := ben.post("hall", "notice")
	ben.must(grant("den", objects.GroupAdmin, "cy"))
	ben.must(grant("den", objects.GroupOwner, "ana"))
	exchange(people...)
	cy.must(grant("den", objects.GroupMember, "di"))
	cy.must(setGroup("den", objects.GroupSet{Notify: new(objects.NotifyPush)}))
	cy.isDenied(policy.NotOwner, setGroup("den", objects.GroupSet{Departure: new(objects.Permissive)}))
	cy.isDenied(policy.NotOwner, grant("den", objects.GroupAdmin, "di"))
	cy.isDenied(policy.NotOwner, act(&objects.GroupDelete{Group: cy.group("den").ID}))
	cy.isDenied(policy.ViewerReadOnly, editing(notice, "never"))
	ana.must(grant("hall", objects.GroupMember, "cy")) // as an admin of the circle
	ana.must(deleting(notice))

	proposal := ben.must(grant("den", objects.NoAccess, "cy")).Proposals[0].ID
	ben.post("den", "meanwhile")
	exchange(people...)
	cy.sees("den", "meanwhile")
	ana.must(act(&objects.Approve{Proposal: proposal}))
	ana.post("den", "after")
	exchange(people...)
	cy.opens("meanwhile", ana)
	people[3].sees("den", "after meanwhile")
	people[3].sees("hall", "")
	agree(people...)
}
