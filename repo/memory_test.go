package repo

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

// inBothGroups runs a test with a private group in a circle that erases, and an open one in a
// circle that does not. TRUSTCTL_TEST_REPLICAS asks for both in every tier.
func inBothGroups(t *testing.T, test func(t *testing.T, tier objects.Tier, open bool)) {
	t.Helper()
	for _, tier := range tiers {
		for name, open := range map[string]bool{"open": true, "private": false} {
			if os.Getenv("TRUSTCTL_TEST_REPLICAS") != "" || open && tier == objects.Full || !open && tier == objects.Anonymous {
				t.Run(policy.DescribeTier(tier)+"/"+name, func(t *testing.T) { t.Parallel(); test(t, tier, open) })
			}
		}
	}
}

func TestASharedCopyLivesApartFromItsOriginal(t *testing.T) {
	inBothGroups(t, func(t *testing.T, tier objects.Tier, open bool) {
		people := newWorld(t).club(tier, "ana", "ben")
		ana, ben := people[0], people[1]
		original, diary := ben.jot("plan"), ben.jot("diary")
		ben.must(createGroup("board", open, objects.GroupSettings{}))
		ben.must(grant("board", objects.GroupMember, "ana"))
		shared := ben.share(original, "board")
		ana.take(ben.bundle("ana"))
		ana.sees("board", "plan")
		ana.revise(shared, "better")
		ben.take(ana.bundle("ben"))
		ben.sees("board", "better")
		ben.sees("", "diary plan")
		ben.revise(original, "mine")
		ben.sees("board", "better")

		blobs, transport := ana.carriedBy(ben.bundle(""))
		if got := opening(ben.everyKey().Add(transport), blobs); got != "better plan" || len(blobs) != 2 || ben.seize(ana).bundleHolds(diary) {
			t.Errorf("a bundle carries %d blobs: %q", len(blobs), got)
		}
		ben.browse(func(s *Shelf) error {
			hits, unread, err := s.Search("CONTENT of bet", Selection{})
			if len(hits) != 1 || unread != 0 || hits[0].Line != 1 || hits[0].Owner != "ben" || hits[0].Author != "ana" || hits[0].Parents[0] != shared {
				t.Errorf("found %+v, and could not read %d", hits, unread)
			}
			return err
		})
		ana.sees("", "")
		ana.holdsNoPlaintext()
		ben.holdsNoPlaintext()
		exchange(ana, ben)
		agree(ana, ben)
	})
}

func (s seized) bundleHolds(id objects.ID) bool {
	return slices.ContainsFunc(s.objects, func(o *objects.Object) bool { return bytes.Contains(o.Bytes(), id[:]) })
}

func orders(n int) (all [][]int) {
	if n == 0 {
		return [][]int{nil}
	}
	for _, order := range orders(n - 1) {
		for at := range n {
			all = append(all, slices.Insert(slices.Clone(order), at, n-1))
		}
	}
	return all
}

// inEveryOrder gives copies of a repository the bundles in every order.
func (p *person) inEveryOrder(label string, bundles [][]byte, check func(*person)) {
	p.w.t.Helper()
	for _, order := range orders(len(bundles)) {
		twin := p.copyTo(fmt.Sprint(p.name, label, order))
		for _, i := range order {
			twin.take(bundles[i])
		}
		check(twin)
	}
}

func TestAContributorGoesAndComesBack(t *testing.T) {
	inBothGroups(t, func(t *testing.T, tier objects.Tier, open bool) {
		people := newWorld(t).club(tier, "alice", "carol", "david", "vera")
		alice, carol, david, vera := people[0], people[1], people[2], people[3]
		alice.must(createGroup("wiki", open, objects.GroupSettings{}))
		alice.must(grant("wiki", objects.GroupMember, "carol"))
		alice.must(grant("wiki", objects.GroupViewer, "vera"))
		c1, c2 := alice.post("wiki", "C1"), alice.post("wiki", "C2")
		alice.revise(c2, "C2a")
		carol.take(alice.bundle(""))
		c3 := carol.post("wiki", "C3")
		carol.revise(c1, "C1a")
		exchange(people...)
		first := alice.group("wiki").Epoch
		vera.sees("wiki", "C1a C2a C3")

		alice.must(grant("wiki", objects.NoAccess, "carol"))
		alice.must(grant("wiki", objects.GroupMember, "david"))
		second := alice.group("wiki").Epoch
		carol.revise(c2, "C2aa", c2)
		carol.revise(c3, "C3a")
		mail := [][]byte{alice.bundle(""), carol.bundle("")}
		david.take(mail[0])
		david.revise(c2, "C2b")
		c4 := david.post("wiki", "C4")
		mail = append(mail, david.bundle(""))
		looks := func(p *person, epoch uint32, want string, contributors ...string) {
			t.Helper()
			sel := Selection{Group: p.group("wiki"), Epoch: epoch}
			for _, name := range contributors {
				sel.Contributors = append(sel.Contributors, p.member(name).ID)
			}
			if got := p.selects(sel, func(Memory) bool { return true }); got != want {
				t.Errorf("%s sees %q at epoch %d by %v, want %q", p.name, got, epoch, contributors, want)
			}
		}
		vera.inEveryOrder("second", mail, func(p *person) {
			p.sees("wiki", "C1a C2b C3 C4")
			looks(p, first, "C1a C2a C3")
			looks(p, 0, "C1 C2a", "alice")
			looks(p, 0, "C1a C2a C3a", "alice", "carol")
		})

		carol.take(mail[0])
		alice.take(mail[2])
		alice.must(grant("wiki", objects.GroupMember, "carol"))
		mail[0] = alice.bundle("")
		carol.take(mail[0])
		carol.revise(c4, "C4a")
		carol.post("wiki", "C5")
		mail[2] = carol.bundle("")
		third := func(p *person) {
			p.sees("wiki", "C1a C2b C3a C4a C5")
			looks(p, first, "C1a C2a C3")
			looks(p, second, "C1a C2b C3 C4")
			looks(p, 0, "C1 C2b C4", "alice", "david")
		}
		vera.inEveryOrder("third", mail, third)
		exchange(people...)
		for _, p := range people {
			third(p)
		}
		agree(people...)
	})
}
