package repo

import (
	"slices"
	"testing"

	"trustctl/objects"
)

func TestThreePeopleEndWithEveryVote(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		w := newWorld(t)
		ana := w.found("ana", tier)
		forBen, forCy := ana.invitation("ben"), ana.invitation("cy")
		cy, ben := w.join("cy", forCy), w.join("ben", forBen)
		ana.must(vote("ben"))
		ana.must(vote("cy"))
		ben.must(vote("ana"))
		cy.must(vote("ben"))
		cy.must(vote("cy"))
		cy.must(revoke("cy"))
		ben.bundle("ana") // lost
		fromBen := ben.bundle("ana")
		ana.take(fromBen)
		if report := ana.take(fromBen); len(report.Cast) != 0 {
			t.Errorf("a second import brought %v", report.Cast)
		}
		ben.take(ana.bundle("ben"))
		ben.take(cy.bundle(""))
		ana.take(ben.bundle("ana")) // relays cy's
		cy.take(ana.bundle("cy"))
		agree(ana, ben, cy)
		if got, want := cy.votes(), []string{"ana>ben", "ana>cy", "ben>ana", "cy>ben"}; !slices.Equal(got, want) {
			t.Errorf("votes %v, want %v", got, want)
		}
	})
}
