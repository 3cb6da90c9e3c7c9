package policy_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

func TestPruneModes(t *testing.T) {
	const tree = "O invite alice; alice invite bob; alice invite carol; alice invite dave; carol invite eve\n"
	for _, c := range []struct {
		mode              objects.PruneMode
		cast, story, want string
		eveDepth          int
	}{
		{objects.Orphan, "", "O prune alice", "alice out; bob <; carol <; dave <; eve <carol", 1},
		{objects.Cascade, "", "O prune alice", "alice out; bob out; carol out; dave out; eve out", -1},
		{objects.Cascade, "", "O role carol admin; O prune alice", "alice out; bob out; carol admin <; eve <carol", 1},
		{objects.Cascade, "A", "O role carol admin || x: A prune alice", "x void; alice in; carol admin <alice", 3},
		{objects.Cascade, "A", "A prune alice || eve invite fay", "eve out; fay out", -1},
		{objects.Cascade, "", "alice leave", "alice out; bob <; eve <carol", 1},
		{objects.Reassign, "", "O prune alice", "alice out; bob <O; carol <O; dave <O; eve <carol", 2},
		{objects.Reassign, "Q P", "O leave; P prune alice", "bob <Q; carol <Q; eve <carol", 2},
		{objects.Voluntary, "", "x: O prune alice !", "x rejected; alice <O; bob <alice", 3},
		{objects.Voluntary, "", "alice leave", "alice out; bob <; eve <carol", 1},
	} {
		t.Run(c.mode.String()+"/"+c.story, func(t *testing.T) {
			p := policyOf(objects.Private)
			p.Prune = c.mode
			st := newStory(t, p, c.cast).tell(tree + c.story).expect(c.want)
			if s, eve := st.state(), st.ids["eve"]; c.eveDepth >= 0 && s.Depth(eve) != c.eveDepth {
				t.Errorf("eve's depth is %d, want %d", s.Depth(eve), c.eveDepth)
			}
		})
	}
	p := policyOf(objects.Anonymous)
	p.Prune = objects.Cascade
	newStory(t, p, "").tell(tree + "O prune alice").expect("alice out; bob <; eve <")
}

func TestRoomForInvitees(t *testing.T) {
	p := policyOf(objects.Full)
	p.Invites = 1
	newStory(t, p, "A M").tell("M invite X; x: M invite Y; A invite Z; A invite W").expect("X in; x rejected; W in").
		tell("X leave; M invite Y").expect("Y <M")
}

func TestOneOfTwoOwnersCannotActAlone(t *testing.T) {
	for _, c := range []struct{ act, before, after string }{
		{"role M admin", "M member", "M admin"},
		{"keeper M", "O keeper", "M keeper"},
		{"seed M", "O seed", "M seed"},
		{"halt P", "P active", "P halted"},
		{"role P member", "P owner", "P member"},
		{"prune P", "P owner", "P out"},
		{"prune A", "A admin", "A out"},
		{"recover P", "key fit", "key unfit"},
	} {
		t.Run(c.act, func(t *testing.T) {
			st := newStory(t, policyOf(objects.Private), "P A M").tell("p: O " + c.act).expect(c.before)
			open := st.state().Proposals(st.now)
			if len(open) != 1 || open[0].Needed != 2 || !slices.Equal(open[0].Approved, []who{st.ids["O"]}) || !slices.Equal(open[0].Awaited, []who{st.ids["P"]}) {
				t.Fatalf("the open proposals are %+v", open)
			}
			// The proposal outlives a snapshot.
			st.tell("O approve p !; A approve p !; M approve p !; O checkpoint").expect(c.before).tell("P approve p").expect(c.after)
			if open := st.state().Proposals(st.now); open != nil {
				t.Errorf("still open: %+v", open)
			}
		})
	}
}

func TestProposals(t *testing.T) {
	play(t, []scenario{
		{"approvals made apart", "P Q M", "p: O role M admin\nx: P approve p || y: Q approve p", "M admin; x live; y live", ""},
		{"two halves of a majority", "P Q A B M", "p: O suspend M\nP approve p || A approve p || B approve p", "M suspended", ""},
		{"one signer on two devices", "P Q A M", "p: O suspend M\nP approve p || P approve p", "M active", ""},
		{"an approval is for one proposal", "P M N", "p: O role M admin; q: O role N admin; P approve p", "M admin; N member", ""},
		{"an approval is used once", "P M", "p: O role M admin +P; O role M member +P; x: P approve p !", "M member; x rejected", ""},
		{"a late approval of an erased proposal", "K P M", "p: O role M admin\nK checkpoint || P approve p", "M admin", ""},
		{"halted owners count in the total", "P M", "P halt P; O role M admin", "M member", ""},
		{"a halted signer no longer counts", "P Q M", "p: O role M admin; O halt O; P approve p", "M member", ""},
		{"recovery withdraws signatures", "P Q M", "p: Q role M admin; O recover Q +P; P approve p", "M member", ""},
		{"a guardian takes the seat", "P M", "P guardian M; P halt P; O recover P +M", "P active owner", ""},
		{"a guardian alone is no majority", "P M", "P guardian M; P halt P; M recover P", "P halted", ""},
		{"a guardian signs nothing else", "P M N", "P guardian M; p: O role N admin; x: M approve p !", "N member; x rejected", ""},
		{"a dismissed guardian has no seat", "P M", "P guardian M; P dismiss M; P halt P; p: O recover P; M approve p !", "P halted", ""},
		{"the only owner's guardian", "M", "O guardian M; M halt O; M recover O", "O active owner", ""},
		{"proposals expire", "P M", "p: O role M admin; x: P approve p @91 !", "M member; x rejected", ""},
		{"the last owner stays", "M", "x: O leave !; y: O role O admin !; z: O prune O !", "O owner", ""},
		{"owners step down apart", "P", "O leave || P leave @9", "O out; P owner", ""},
	})
}

func TestNothingCountsInAnotherCircle(t *testing.T) {
	st := newStory(t, policyOf(objects.Full), "P M").tell("p: O role M admin")
	s := st.state()
	h := header(s, st.ids["P"], st.key(s, "P", -1), st.now)
	h.Circle = st.hash()
	st.labels["x"] = st.sign(h, &objects.Approve{Proposal: st.labels["p"].ID})
	st.heads = []objects.ID{st.labels["x"].ID}
	st.expect("M member; x rejected").because("x", "another circle")
}

func TestSuspensionAndCooldown(t *testing.T) {
	for _, tier := range []objects.Tier{objects.Full, objects.Anonymous} {
		st := newStory(t, policyOf(tier), "A M N")
		st.tell("O vote M; N vote M; M vote N; M vote O; p: A suspend M").expect("M S1")
		st.tell("O approve p").expect("M S3 suspended >N >O")
		st.tell("M vote A !; M revoke O; M rotate; N revoke M; O suspend O !; O role M owner !").expect("M S3 >N")
		st.tell("O reinstate M +A; O checkpoint").expect("M S3 active")
		st.tell("M vote A; N vote M").expect("M S1 >N >A")
		st.tell("O suspend M retire +A").expect("M S3 >")
	}
}

func TestPostage(t *testing.T) {
	p := policyOf(objects.Full)
	p.Postage = 2 << 10
	flooded := func(flood string, times int) *story {
		st := newStory(t, p, "A M N")
		st.tick = 1
		return st.tell("M vote O\n" + strings.Repeat(flood+"\n", times))
	}
	const votes = "M vote N; M revoke N"
	for act, want := range map[string]string{
		"M revoke O": "M >", "M leave": "M out", "M halt M": "M halted",
		"A postage M; M vote A": "M >O >A", "M vote A @30": "M >O >A",
	} {
		flooded(votes, 10).tell("x: M vote A").expect("x rejected").because("x", "run out of postage").
			tell(act).expect(want)
	}
	flooded(votes, 10).tell("y: M rotate").expect("y live")
	flooded("M rotate", 70).tell("x: M rotate").expect("x rejected")
	flooded("O vote N; O revoke N", 10).tell("O vote A").expect("O >A")

	st := flooded(votes, 10)
	s := st.state()
	if left := s.Postage(s.Member(st.ids["M"]), st.now); left.Allowance != p.Postage || left.Spent > left.Allowance || left.Spent < left.Allowance-300 || left.Renews != dawn+policy.PostagePeriod {
		t.Errorf("M's postage is %+v", left)
	}
	var denial *policy.Denial
	o := st.sign(header(s, st.ids["M"], st.key(s, "M", -1), st.now), &objects.Vote{Target: st.ids["A"]})
	if err := s.Append(o); !errors.As(err, &denial) || denial.Reason != policy.NoPostage {
		t.Errorf("Append = %v", err)
	}
}

func TestWaitingAdmissions(t *testing.T) {
	anonymous := policyOf(objects.Anonymous)
	for _, race := range []string{"A prune M", "A role M viewer", "M halt M", "M leave", "O suspend M +A", "A prune M; O checkpoint"} {
		st := newStory(t, anonymous, "A M N").tell(race + " || i: N invite X; X rotate").expect("X waiting; i void")
		if s := st.state(); s.Tally().Waiting != 1 || s.Member(st.ids["X"]).Reads(st.now) || s.Gates() != nil {
			t.Errorf("%s: %d wait, and the inviters' keys are %v", race, s.Tally().Waiting, s.Gates())
		}
		st.tell("X vote O !; O vote X !; O checkpoint").expect("X waiting").tell("N confirm X; X vote O; N confirm X !").expect("X >O")
		if s := st.state(); s.Tally().Waiting != 0 {
			t.Errorf("%s: %d still wait", race, s.Tally().Waiting)
		}
	}
	newStory(t, anonymous, "A M N").tell("A prune M || N invite X\nA prune X").expect("X out")
	newStory(t, anonymous, "A M N").tell("A prune M || N invite X\nA prune N || O confirm X").expect("X waiting")
	newStory(t, anonymous, "M").tell("O tier 1 || M invite X\nM confirm X; M invite Y; O tier 0 !").expect("X <; Y <M")

	st := newStory(t, anonymous, "M")
	s := st.state()
	_, err := s.Term(header(s, st.ids["M"], st.key(s, "M", -1), st.now), st.body(s, objects.Header{Time: st.now}, "invite", []string{"X"}))
	if err == nil || !strings.Contains(err.Error(), "names its inviter") {
		t.Errorf("an admission that names its inviter: %v", err)
	}
}

func TestUnknownKinds(t *testing.T) {
	newStory(t, policyOf(objects.Full), "M").tell("x: M unknown !; M vote O").expect("x rejected; M >O").because("x", "upgrade")
	newStory(t, policyOf(objects.Full), "A").tell("O prune A; x: A unknown !").expect("x rejected")

	st := newStory(t, policyOf(objects.Full), "A").tell("A unknown")
	var problem *objects.Problem
	if _, err := policy.Replay(st.base, st.all, policy.Options{}); !errors.As(err, &problem) || !strings.Contains(problem.Hint(), "upgrade") {
		t.Errorf("an admin's unknown act: %v", err)
	}
	st = newStory(t, policyOf(objects.Full), "A").tell("O prune A || x: A unknown")
	st.check(st.rebuild(st.all), "A out; x void")
}

func TestRecoverSince(t *testing.T) {
	const theft = "M vote O; t: M vote N; M invite X; X vote O; M guardian X\n"
	play(t, []scenario{
		{"in the open era", "A M N", "M vote O; M revoke O; M vote A; t: M revoke A; M vote N\nA recover M t", "M >A; t void", ""},
		{"behind a checkpoint", "K A M N", "M vote A; t: M revoke A; M vote N; K checkpoint bare\nA recover M t", "M >A; t void", ""},
		{"before a checkpoint", "K A M N", "M vote A; t: M revoke A\nA recover M t; K checkpoint; M vote N", "M >A >N", ""},
		{"a thief who rotated", "A M N", "t: M rotate; M vote N; M halt M\nA recover M t; M rotate; M vote A", "M active >A", ""},
		{"an admin's prune", "K A M", "t: A prune M; K checkpoint bare\nO recover A t", "M in; t void", ""},
		{"the keeper's checkpoints stay", "K A M", "t: K vote M; c: K checkpoint bare\nA recover K t", "K >; c live", ""},
		{"an invitee who became an owner", "A M", "t: M invite X; X rotate; O role X owner; X vote O\nA recover M t", "X owner >O", ""},
		{"a former owner's signature", "P A M", "t: O role M owner +P; O role O member +P\nA recover O t", "M owner; O member", ""},
		{"the recovery rests on what it rescinds", "M", "t: O role M owner; O guardian M; O role O admin +M\nM recover O t", "M owner; O admin", ""},
	})
	for _, between := range []string{"", "K checkpoint bare", "K checkpoint"} {
		for _, tier := range []objects.Tier{objects.Full, objects.Private} {
			st := newStory(t, policyOf(tier), "K A M N").tell(theft + between + "\nA recover M t").expect("M >O; X out")
			if g := st.state().Member(st.ids["M"]).Guardians; g != nil {
				t.Errorf("%s, %q: the thief's guardian stays", tier, between)
			}
		}
	}
}
