package policy_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

// scenario is a story and its outcome. Where an anonymous circle ends otherwise, that is given too.
type scenario struct{ name, cast, story, want, anonymous string }

// play tries scenarios in three tiers, with either branch dated first, in every order of arrival.
func play(t *testing.T, scenarios []scenario) {
	for _, sc := range scenarios {
		for _, tier := range []objects.Tier{objects.Full, objects.Private, objects.Anonymous} {
			for _, reversed := range []bool{false, true} {
				if reversed && !strings.Contains(sc.story, "||") {
					continue
				}
				t.Run(fmt.Sprintf("%s/%s/reversed=%t", sc.name, tier, reversed), func(t *testing.T) {
					t.Parallel()
					st, want := newStory(t, policyOf(tier), sc.cast), sc.want
					if st.reversed = reversed; tier == objects.Anonymous {
						want = cmp.Or(sc.anonymous, want)
					}
					st.tell(sc.story).everyOrder(want)
				})
			}
		}
	}
}

func TestScenarios(t *testing.T) {
	play(t, []scenario{
		{"H1 votes apart", "M N", "M vote N || N vote M", "M >N; N >M", ""},
		{"H2 two and two", "M N X Y", "M vote N; x: M vote X @9 || M vote Y; M vote O", "M >N >Y >O; x rejected", ""},
		{"H3 backdated invitation", "A M", "A prune M || x: M invite X @-365", "M out; X out; x void; key unfit", "M out; X waiting"},
		{"H4 seen invitation", "A M", "M invite X\nA prune M", "M out; X in <", ""},
		{"H5 demoted pruner", "A M N", "O role A member || x: A prune M || M vote N; M vote O", "A member; M >N >O; x void", ""},
		{"H6 duel", "A B", "A halt B || x: B halt A", "B halted; A active; x void", ""},
		{"H7 removed owner", "P Q M", "O prune Q +P || x: Q prune M", "Q out; M in; x void", ""},
		{"H8 cycle", "A B C", "A halt B || B halt C || C halt A", "B halted; A active; C active", ""},
		{"H9 repeated prune", "A B M", "x: A prune M || y: B prune M", "M out; x live; y live", ""},
		{"H10 two prunes", "A B M N", "A prune M; A epoch || B prune N; B epoch", "M out; N out; key unfit", ""},
		{"H10 then a new key", "A B M N X", "A prune M || B prune N\nX epoch", "M out; N out; key fit", ""},
		{"H11 prune and invitation", "A B M", "A prune M || B invite X", "M out; X in", "M out; X waiting"},
		{"H12 retired key", "M N", "x: M vote O\nM rotate\ny: M vote N ^x @-9", "M >O; y void", ""},
		{"H12 retired key, late", "K M N", "x: M vote O\nM rotate\nK checkpoint\ny: M vote N ^x @-9", "M >O; y void", ""},
		{"H13 late prune", "K A M N", "M vote N; M vote O; K checkpoint || x: A prune N @-9", "N out; M >O; x live", ""},
		{"H14 vote before admission", "M", "M invite X; X rotate; X vote M", "X >M", ""},
		{"H16 invited again", "A M", "A vote M\nO prune A || x: A prune M\nO invite A", "A member >; M in; x void", ""},
		{"H17 one name twice", "A B", "A invite sam || B invite Sam", "sam in; Sam in", ""},
		{"H18 harmless old object", "A B M", "A halt B || B halt A; M vote A\nx: O merge ^found", "B halted; A active; M >A", ""},
		{"H19 copied keeper", "K M", "K vote M; K revoke M; K checkpoint || K vote O; K revoke O; K vote K", "K >K", ""},
		{"H20 opened twice", "M", "M invite X\nx: X rotate || y: X rotate", "X halted contested; x void; y void; key unfit", ""},
		{"H20 opened again later", "K M", "i: M invite X\nX rotate; K checkpoint\ny: X rotate ^i", "X active; y rejected", ""},
		{"H21 doctored client", "M", "x: M role M owner !; y: M cap 9 !", "M member; x rejected; y rejected", ""},
		{"H22 backdated leave", "K A", "A invite X; K checkpoint\nA leave ^start", "A out; X in", ""},
		{"H23 halt", "M", "M invite X; O role X admin; X prune M || M halt M", "M out; X admin", ""},
		{"H23 leave", "M", "M invite X; O role X admin; X prune M || M leave", "M out; X admin", ""},
		{"H23 without the prune", "M", "M invite X; X rotate; O role X admin; X vote O || M leave", "M out; X admin >O", ""},
		{"H24 promotion and prune", "A M", "O role M owner || x: A prune M", "M owner; x void", ""},
		{"H25 last owner", "P", "O leave || P invite X; x: P leave @9", "O out; P owner; X in; x rejected", "O out; P owner; X waiting; x rejected"},
		{"H26 a signer rotates", "P Q A", "p: O prune A\nP approve p || x: Q approve p || Q rotate", "A out; x void", ""},
		{"H27 thief", "M N", "M rotate; x: M vote N || M halt M", "M halted >; x void; key unfit", ""},
	})
}

func TestConflictsBeyondTheScenarios(t *testing.T) {
	play(t, []scenario{
		{"a void promotion leaves a member's own rights", "P Q M", "O prune Q +P || Q role M admin +O; x: M vote O; y: M halt M", "M member >O; x live", ""},
		{"what rests on a void promotion", "P Q M N", "O prune Q +P || Q role M admin +O; x: M prune N", "M member; N in; x void", ""},
		{"a rotation and a leave", "M", "M rotate || M leave", "M halted contested", ""},
		{"an owner outranks an admin", "A", "O halt A || A halt A", "A halted; O active", ""},
		{"approving one's own removal shields nothing", "P Q M", "p: O prune Q\nP approve p || x: Q prune M; Q approve p", "Q out; M in; x void", ""},
		{"a failed attempt shields nothing", "P Q M", "p: O prune Q; P approve p || P rotate\nP approve p || x: Q prune M\nO merge ^found", "Q out; M in; x void", ""},
		{"a target signs in place of a cut signer", "P Q", "p: O prune Q; P approve p || P rotate\nQ approve p\nO merge ^found", "Q out", ""},
		{"a target's approval outlasts a cut one", "P Q", "p: P prune Q\nO approve p || Q approve p; O rotate", "Q out; p live", ""},
		{"a majority that grew meanwhile", "A M", "O role A owner; x: A vote M || p: O recover A @9\nA approve p @9\nO merge ^found", "A >M; x live", ""},
		{"a promotion cuts the invitation's key", "M", "i: M invite X\nX rotate; O role X admin\nx: X leave ^i", "X admin active; x void", ""},
		{"a late act from an earlier term", "K A M", "O role A member; K checkpoint bare; O role A admin; K checkpoint bare\nx: A prune M ^start", "M in; x void", ""},
		{"suspension cuts votes but not revocations", "M N", "M vote O\nO suspend M || x: M vote N; M revoke O", "M S3 >; x void", ""},
		{"a guardian cannot be shaken off", "M N", "M guardian N\nM dismiss N; M rotate\nN halt M", "M halted", ""},
		{"a retired key still halts", "M", "M rotate; M rotate\nM halt M /1", "M halted", ""},
		{"recovery beats the thief", "A M N", "M vote O\nA recover M; M rotate || M rotate; x: M vote N", "M active >O; x void", ""},
		{"a member's checkpoint is no checkpoint", "K A M", "M vote O; x: M checkpoint bare ! || A prune M", "M out; x rejected", ""},
	})
}

func TestReasons(t *testing.T) {
	full := policyOf(objects.Full)
	newStory(t, full, "M").tell("M invite X\nx: X rotate || X rotate").because("x", "invitation is opened twice")
	newStory(t, full, "M").tell("x: M role M owner !").because("x", "only an owner may do this")
	newStory(t, full, "P").tell("O leave || x: P leave").because("x", "P is the last owner")
	newStory(t, full, "A M").tell("A prune M || x: M vote O").because("x", "A's act “remove M”")
}

func TestGraceRunsFromTheCheckpoint(t *testing.T) { // H13
	for _, tier := range []objects.Tier{objects.Full, objects.Private, objects.Anonymous} {
		st := newStory(t, policyOf(tier), "K A M N X").tell("O vote X; n: N vote X").expect("X S1")
		s := st.tell("M vote O; c: K checkpoint\nA prune N ^n @-9").expect("X S2").state()
		if _, until := s.Graph().State(s.Member(st.ids["X"]).Node, int64(st.now)); until != int64(st.labels["c"].Time+30*objects.Day) {
			t.Errorf("%s: grace ends on %s, and the checkpoint was on %s", tier, objects.Time(until), st.labels["c"].Time)
		}
	}
}

func TestWaiting(t *testing.T) { // H14, H15
	for _, tier := range []objects.Tier{objects.Full, objects.Private, objects.Anonymous} {
		st := newStory(t, policyOf(tier), "K M").tell("ahead: K vote O @120; child: K checkpoint @120 || second: K vote M; last: K checkpoint")
		ahead, child, second := st.labels["ahead"], st.labels["child"], st.labels["second"]
		r, err := newReplica(st.base)
		st.must(err)
		st.must(r.receive(st.now, st.all[:st.cast]...))
		_, waiting := policy.Sift([]*objects.Object{ahead, child, st.labels["last"]}, r.applied, st.now)
		if !strings.Contains(waiting[ahead.ID], "ahead of this computer's clock") || !strings.Contains(waiting[st.labels["last"].ID], second.ID.Short()) || len(waiting) != 3 {
			t.Fatalf("%s: waiting: %v", tier, waiting)
		}
		st.must(r.receive(st.now, st.all...))
		st.check(r.state(), "K >M")

		// In four months the first write applies, and its checkpoint is a rival that is not followed.
		prefer := func(id objects.ID) int { return map[objects.ID]int{st.labels["last"].ID: 1}[id] }
		s, err := policy.Replay(st.base, st.all, policy.Options{Prefer: prefer})
		st.must(err)
		st.check(s, "K >M >O; child rejected")
	}
}

func TestAWriteAfterAWrongClockCountsInEveryOrder(t *testing.T) {
	for _, tier := range []objects.Tier{objects.Full, objects.Private, objects.Anonymous} {
		for story, want := range map[string]string{
			"M vote O @120 || M vote K; K checkpoint":                    "M >K",
			"K vote O @120; K checkpoint @120 || K vote M; K checkpoint": "K >M",
		} {
			st := newStory(t, policyOf(tier), "K M").tell(story)
			start, err := newReplica(st.base)
			st.must(err)
			st.must(start.receive(st.now, st.all[:st.cast]...))
			var deliver func(r replica, rest []*objects.Object)
			deliver = func(r replica, rest []*objects.Object) {
				if len(rest) == 0 {
					st.check(r.state(), want)
				}
				for i, o := range rest {
					next := r
					st.must(next.receive(st.now, o))
					deliver(next, slices.Delete(slices.Clone(rest), i, i+1))
				}
			}
			deliver(start, st.all[st.cast:])
		}
	}
}

func TestAKeeperSetsTheClockBack(t *testing.T) { // H15, for a keeper who has erased
	st := newStory(t, policyOf(objects.Private), "K M").tell("K vote O @120; K checkpoint @120; K checkpoint; K vote M").expect("K >O >M")
	if clock := st.state().Circle().Clock; clock != st.now {
		t.Errorf("the clock is at %s, want %s", clock, st.now)
	}
}

func TestAmbiguousName(t *testing.T) { // H17
	st := newStory(t, policyOf(objects.Full), "A B").tell("A invite sam || B invite Sam")
	s, a, b := st.state(), st.ids["sam"], st.ids["Sam"]
	if _, err := s.Find("SAM"); err == nil || !strings.Contains(err.Error(), a.Short()) || !strings.Contains(err.Error(), b.Short()) {
		t.Errorf("Find = %v, want both ids", err)
	}
	if m, err := s.Find(a.Short()); err != nil || m.ID != a {
		t.Errorf("Find by id = %v, %v", m, err)
	}
}
