package cli

import (
	"fmt"
	"strings"
	"testing"
)

// The merge rules have their tests, in every order of arrival, in package policy.
// These are about what people are told, and who can open which bundle.

func TestTwoPrunesMadeApartShutBothOut(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob", "cy", "di", "eli")
	w.do("ada: member role bob admin")
	w.send("ada", "bob")
	w.each("ada: prune cy --yes", "bob: prune di --yes")
	a, b := w.bundle("ada"), w.bundle("bob")
	for n, order := range []string{a + " " + b, b + " " + a} {
		relay := fmt.Sprint("relay", n)
		w.copy("eli", relay)
		w.do(relay+": bundle import "+order, "cy is out", "di is out")
		for who, known := range map[string]string{"cy": b, "di": a} {
			w.do(who + ": bundle import " + known)
			w.exits(6, who+": bundle import "+w.bundle(relay), notForYou)
		}
	}
}

func TestAnInvitationThatRacedAPrune(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags, "bob")
		w.do("ada: member add mal")
		w.send("ada", "bob")
		w.do("ada: prune mal --yes")
		w.invite("bob", "cy")
		w.do("cy: vote ada")
		if w.send("cy", "bob"); flags == "" {
			w.send("bob", "ada", "cy is not in yet.*member confirm")
			w.do("ada: status", "cy waits", "member confirm")
			w.exits(6, "cy: bundle import "+w.bundle("ada"))
			w.exits(3, "ada: vote cy", "member confirm cy")
			w.send("ada", "bob", "cy is not in yet")
			w.do("bob: member confirm cy", "cy is a new member")
		}
		w.send("bob", "ada")
		w.send("ada", "cy", "mal is out")
		w.do("cy: vote bob")
		w.gather("ada", "bob", "cy")
		w.do("ada: votes cy", "^cy\tbob")
	}, "anonymous", "full")
}

func TestAMemberIsToldWhyTheirActNoLongerCounts(t *testing.T) {
	for _, c := range []struct{ name, first, bob, ada, told string }{
		{"vote", "", "vote cy", "suspend bob", "Your vote for cy no longer counts, because .*suspend"},
		{"prune", "member role bob admin", "prune cy --yes", "member role bob member", "Your attempt to remove cy no longer counts, because"},
	} {
		t.Run(c.name, func(t *testing.T) {
			inTiers(t, func(t *testing.T, flags string) {
				w := newTown(t, flags, "bob")
				if w.do("ada: member add cy"); c.first != "" {
					w.do("ada: " + c.first)
				}
				w.send("ada", "bob")
				w.each("bob: "+c.bob, "ada: "+c.ada)
				w.send("bob", "ada", "bob's .* does not count, because")
				w.send("ada", "bob", c.told)
			}, "anonymous", "full")
		})
	}
}

func TestALossNamesSomebodyWhoHasGone(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob", "cy")
	w.each("ada: prune cy --yes", "bob: guardian add cy")
	w.send("ada", "bob", "name cy as a guardian no longer counts, because cy is not a member")
}

func TestTheLastOwnerStaysAndIsToldWhy(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags, "bob", "cy")
		w.each("ada: policy set --keeper cy", "ada: member role bob owner")
		w.gather("ada", "bob", "cy")
		w.do("ada: leave --yes")
		w.wait(1)
		w.do("bob: leave --yes")
		w.do("cy: bundle import " + w.bundle("ada") + " " + w.bundle("bob"))
		w.send("cy", "bob", "ada is out", "Your attempt to leave.* no longer counts, because bob is the last owner")
		w.do("bob: vote cy")
	}, "anonymous", "full")
}

func TestAnInvitationOpenedTwice(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob")
	w.each("ada: invite cy -o ../cy.invite", "one: join ../cy.invite", "two: join ../cy.invite")
	w.send("one", "bob")
	w.send("two", "bob", "cy is halted, because their keys were replaced in two places", "!invited to take over")
	w.send("two", "one", "Your attempt to take new keys no longer counts.*opened twice")
	w.do("one: status", "You are halted", "opened twice")

	w.each("ada: invite di -o ../di.invite", "first: join ../di.invite", "second: join ../di.invite")
	w.send("first", "ada")
	w.bundle("ada")
	w.send("second", "ada", "does not count, because di's invitation has been used already")
	w.send("ada", "second", "Your keys have been replaced elsewhere")
	w.send("ada", "first", "!replaced")
	w.do("first: vote ada")
}

func TestOneKeyOnTwoDevices(t *testing.T) {
	t.Parallel()
	w := newTown(t, tierFlags["full"], "bob")
	w.do("ada: member add w x y z")
	w.send("ada", "bob")
	w.copy("bob", "phone")
	w.each("bob: vote w", "phone: vote x", "phone: vote y", "bob: vote z")
	w.send("phone", "bob", "Your vote for z no longer counts")
	w.send("bob", "phone")
	w.agree("bob>w bob>x bob>y", "bob", "phone")
	w.do("phone: audit", "^fork\tbob")
}

func TestOneNameGivenTwice(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob")
	w.each("ada: member add sam", "bob: member add Sam")
	w.send("bob", "ada")
	var ids []string
	for _, m := range answer[[]struct{ Name, ID string }](w, "ada: member list") {
		if strings.EqualFold(m.Name, "sam") {
			ids = append(ids, m.ID[:8])
		}
	}
	w.exits(2, "ada: vote sam", ids[0], ids[1])
	w.do("ada: vote " + ids[0])
}

func TestAWriteFromAWrongClockWaits(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob")
	w.wait(120)
	w.do("bob: vote bob")
	w.wait(-120)
	w.do("bob: vote ada")
	w.send("bob", "ada", "bob now votes for ada", "1 act is waiting")
	w.do("ada: status", "1 act is deferred")
	w.wait(121)
	w.agree("bob>ada bob>bob", "ada", "bob")
}

func TestKeysComeBack(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob")
	w.write("phrase", []byte("correct horse\n"))
	w.write("wrong", []byte("battery staple\n"))
	w.each("bob: vote ada", "bob: key backup -o ../stale", "bob: key rotate", "bob: key backup --paper -o ../page", "bob: key passwd --new-passphrase-file ../phrase")
	w.do("bob: state bob")
	w.exits(6, "bob: key list", "--passphrase-file")
	w.exits(6, "bob: key list --passphrase-file ../wrong", "wrong passphrase")
	w.do("bob: key list --passphrase-file ../phrase", "^bob\t2\t.*retired", "^bob\t3\t.*current")

	w.do("bob: key restore ../page --force", "keys for club are restored", "old key file")
	w.send("bob", "ada", "bob has new keys")
	w.each("ada: epoch rotate")
	news := w.bundle("ada")
	w.exits(6, "new: key restore ../stale "+news, "replaced since")
	w.exits(6, "new: key restore --backup-passphrase-file ../wrong ../page "+news)
	w.write("typo", []byte(strings.Replace(strings.ToLower(string(w.read("page"))), "ehs7", "ehs8", 1)))
	w.exits(4, "new: key restore ../typo "+news, "line 1 has a mistake")
	w.each("new: key restore ../page "+news, "new: revoke ada")
	w.send("new", "ada", "bob no longer votes for ada")
}
