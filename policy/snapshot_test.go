package policy_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

// seal has somebody sign a checkpoint on top of the story, with a snapshot of s, true or not.
func (st *story) seal(signer string, s *policy.State) policy.Base {
	h := header(st.state(), st.ids[signer], st.key(s, signer, -1), st.now)
	snapshot := st.snapshot(s, h)
	return policy.Base{Object: st.sign(h, &objects.Checkpoint{Previous: s.Checkpoint(s.Circle().Checkpoints), Snapshot: snapshot.Hash()}), Snapshot: snapshot}
}

// aside returns the state that text would lead to, and leaves the story where it was.
func (st *story) aside(text string) *policy.State {
	heads := st.heads
	defer func() { st.heads = heads }()
	return st.tell(text).state()
}

// follow is what a replica at s does with a snapshot whose history it lacks.
func (st *story) follow(s *policy.State, base policy.Base, erased ...objects.ID) error {
	next, err := policy.Attest(base, st.evidence)
	if err != nil {
		return err
	}
	retained := next.Retained()
	evidence := func(id objects.ID) *objects.Object { return map[bool]*objects.Object{true: st.byID[id]}[retained[id]] }
	if _, err := policy.Attest(base, evidence); err != nil {
		return err
	}
	return s.Precedes(policy.Succession{
		Base: base, State: next, Evidence: evidence, Erased: func(id objects.ID) bool { return slices.Contains(erased, id) },
		Applied: func(id objects.ID) bool { return slices.Contains(st.past(s.Tally().Heads...), st.byID[id]) },
	})
}

func wantFalse(t *testing.T, err error, text string) {
	t.Helper()
	if !errors.As(err, new(*policy.FalseSnapshot)) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want a false snapshot and %q", err, text)
	}
}

func TestFalseSnapshotsAreRefusedByName(t *testing.T) {
	for lie, want := range map[string]string{
		"N vote M": "adds N's vote for M", "M revoke N": "drops M's vote for N",
		"O role M admin": "adds M's role of admin", "O prune N": "drops the member N",
	} {
		st := newStory(t, policyOf(objects.Anonymous), "K M N").tell("M vote N")
		base := st.seal("K", st.aside(lie))
		_, err := policy.Replay(st.base, st.past(base.Object.ID), policy.Options{})
		if refusal := new(policy.FalseSnapshot); errors.As(err, &refusal) {
			refusal.Compare(base.Snapshot)
		}
		wantFalse(t, err, "K's checkpoint")
		wantFalse(t, err, want)
	}
}

func TestAttest(t *testing.T) {
	st := newStory(t, policyOf(objects.Private), "K A M N").tell("v: M vote N; A recover N; N rotate")
	honest := st.seal("K", st.state())
	s, err := policy.Attest(honest, st.evidence)
	st.must(err)
	if s.Digest(st.now) != st.state().Digest(st.now) {
		t.Error("a newcomer's digest differs")
	}
	for _, c := range []struct {
		base policy.Base
		want string
	}{
		{st.seal("K", st.aside("N vote M")), "adds a vote for M that N did not sign"},
		{st.seal("K", st.aside("M rotate")), "gives M a key that nobody signed over"},
		{st.seal("M", st.state()), "M is not the keeper"},
		{policy.Base{Object: honest.Object, Snapshot: st.seal("K", st.aside("M revoke N")).Snapshot}, "not the one that was signed"},
	} {
		_, err := policy.Attest(c.base, st.evidence)
		wantFalse(t, err, c.want)
	}
}

func TestADamagedSnapshotNeverPanics(t *testing.T) {
	st := newStory(t, policyOf(objects.Ephemeral), "P M").tell("M vote O; M guardian O; O role M admin")
	honest := st.seal("O", st.state())
	refused := 0
	for i := 0; i < len(honest.Snapshot.State); i += 2 {
		snapshot := policy.Snapshot{State: slices.Clone(honest.Snapshot.State), Covered: honest.Snapshot.Covered}
		snapshot.State[i] ^= 1 << (i % 7)
		o := st.sign(honest.Object.Header, &objects.Checkpoint{Snapshot: snapshot.Hash()})
		if s, err := policy.Attest(policy.Base{Object: o, Snapshot: snapshot}, st.evidence); err != nil {
			refused++
		} else {
			s.Digest(st.now)
			s.Proposals(st.now)
		}
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}

func TestPrecedes(t *testing.T) {
	for _, meanwhile := range []string{
		"M vote O; O checkpoint; M revoke O; M rotate", "O keeper M +P", "O rotate; P rotate; O keeper M +P; M checkpoint",
		"O keeper M +P; A recover M; M rotate", "O guardian M; P recover O +M", "O invite X; X rotate; O keeper X +P",
		"O role M owner +P; M keeper A +P", "O keeper M +P; O leave", "O keeper M +P; O prune P +P",
	} {
		st := newStory(t, policyOf(objects.Anonymous), "P A M")
		asleep := st.state()
		s := st.tell(meanwhile).state()
		err := st.follow(asleep, st.seal(s.Name(s.Circle().Keeper), s))
		// Owners, guardians and keepers whom the sleeper does not know prove nothing to them.
		if unproven := strings.Contains(meanwhile, "M owner") || strings.Contains(meanwhile, "keeper X") || strings.Contains(meanwhile, "P recover"); errors.Is(err, policy.ErrUnproven) != unproven || !unproven && err != nil {
			t.Errorf("%s: %v", meanwhile, err)
		}
	}
}

// forge edits the bytes of a snapshot, and has somebody sign the result.
func (st *story) forge(signer string, s *policy.State, from, to []byte) policy.Base {
	base := st.seal(signer, s)
	base.Snapshot.State = bytes.Replace(base.Snapshot.State, from, to, 1)
	base.Object = st.sign(base.Object.Header, &objects.Checkpoint{Previous: s.Checkpoint(s.Circle().Checkpoints), Snapshot: base.Snapshot.Hash()})
	return base
}

func TestAMemberCannotPassOffASnapshot(t *testing.T) {
	st := newStory(t, policyOf(objects.Private), "P K M N").tell("v: N vote M")
	s, k, m := st.state(), st.ids["K"], st.ids["M"]
	if err := st.follow(s, st.forge("M", st.state(), k[:], m[:])); !errors.Is(err, policy.ErrUnproven) {
		t.Errorf("a member who writes themselves in as the keeper: %v", err)
	}
	theirs, own := st.key(s, "K", -1), st.key(s, "M", -1)
	wantFalse(t, st.follow(s, st.forge("K", st.state(), theirs[:], own[:])), "key")

	stale := st.seal("K", st.state())
	wantFalse(t, st.follow(st.tell("N revoke M").state(), stale, st.labels["v"].ID), "adds a vote by N for M that had ended")

	// A former keeper's appointment proves nothing, even where it has not been erased.
	former := st.seal("K", st.state())
	if err := st.follow(st.tell("O keeper N +P; N checkpoint").state(), former); !errors.Is(err, policy.ErrUnproven) {
		t.Errorf("a former keeper: %v", err)
	}
}

func TestNobodySignsInThePlaceOfAKeeperWhoHasGone(t *testing.T) {
	st := newStory(t, policyOf(objects.Private), "K M").tell("K checkpoint")
	before := st.state()
	theirs, own := st.key(before, "K", 0), st.keys().Sign
	base := st.seal("K", before)
	base.Snapshot.State = bytes.Replace(base.Snapshot.State, theirs[:], own[:], 1)
	next, err := policy.Replay(base, nil, policy.Options{})
	st.must(err)
	err = st.tell("K leave").state().Precedes(policy.Succession{Base: base, State: next, Evidence: st.evidence, Erased: func(objects.ID) bool { return false }})
	if !errors.Is(err, policy.ErrUnproven) {
		t.Errorf("a keeper with keys that this replica cannot check: %v", err)
	}
}

func TestAHaltedOwnerAppointsNobody(t *testing.T) {
	st := newStory(t, policyOf(objects.Private), "M")
	s := st.aside("O halt O")
	if err := st.follow(s, st.seal("M", st.tell("O keeper M").state())); !errors.Is(err, policy.ErrUnproven) {
		t.Errorf("an appointment with a halted key: %v", err)
	}
}

func TestSnapshotsForget(t *testing.T) {
	for tier, remembers := range map[objects.Tier]bool{objects.Anonymous: false, objects.Private: false, objects.Membership: true, objects.Ephemeral: true} {
		st := newStory(t, policyOf(tier), "M").tell("M invite Mallory; v: M vote O; M revoke O; O prune Mallory")
		s := st.state()
		if s.HasToForget(st.now) == (tier == objects.Ephemeral) || !s.HasToForget(st.now+31*objects.Day) {
			t.Errorf("%s: HasToForget is wrong", policy.DescribeTier(tier))
		}
		if bytes.Contains(st.seal("O", s).Snapshot.State, []byte("Mallory")) != remembers || s.Retained()[st.labels["v"].ID] {
			t.Errorf("%s: want the pruned name kept=%t, and the revoked vote gone", policy.DescribeTier(tier), remembers)
		}
		st.now += 31 * objects.Day
		if bytes.Contains(st.seal("O", s).Snapshot.State, []byte("Mallory")) != (tier == objects.Membership) {
			t.Errorf("%s: only a membership ledger keeps the name after 30 days", policy.DescribeTier(tier))
		}
		if st.tell("O checkpoint").state().HasToForget(st.now) {
			t.Errorf("%s: a snapshot leaves something to forget", policy.DescribeTier(tier))
		}
	}
}

func TestFork(t *testing.T) {
	for _, tier := range []objects.Tier{objects.Full, objects.Private, objects.Anonymous} {
		st := newStory(t, policyOf(tier), "P A M N X").tell("O vote M; N vote M; M vote N; M vote P; M rotate; p: O cap 9")
		old, founder := st.labels["p"], st.state().Member(st.ids["M"])
		f := policy.Fork{Name: "free", Founder: founder.ID, Keys: founder.Key().Keys, Drop: []who{founder.ID}, Time: st.now}
		if _, err := st.state().Fork(f); err == nil {
			t.Error("a fork can drop its founder")
		}
		f.Owners, f.Drop = []who{founder.ID, st.ids["N"]}, []who{st.ids["P"]}
		snapshot, err := st.state().Fork(f)
		st.must(err)
		found := &objects.Found{Name: f.Name, Founder: "M", Keys: f.Keys, Policy: policyOf(tier), Fork: &objects.Fork{From: old.Circle, At: st.now, Snapshot: snapshot.Hash()}}
		st.base = policy.Base{Object: st.sign(objects.Header{Author: founder.ID, Key: f.Keys.Sign, Time: st.now}, found), Snapshot: snapshot}
		st.all, st.cast, st.heads = nil, 0, []objects.ID{st.base.Object.ID}
		s, err := policy.Attest(st.base, st.evidence)
		st.must(err)
		if s.Tally().ID == old.Circle || s.Proposals(st.now) != nil {
			t.Error("the fork is not a circle of its own")
		}
		st.check(s, "M owner keeper S1 >N; N owner; O member; A admin; P out; key unfit")
		st.tell("X vote N; O revoke M; M epoch; N rotate")
		st.must(st.follow(s, st.seal("M", st.state())))
		st.all = st.all[:len(st.all)-1]
		st.tell("M checkpoint").everyOrder("X >N; M S2; key fit")
	}
}

// Whoever made or carried the invitation of a recovery knows its keys for ever.
func TestAUsedRecoveryGivesNoKeysAgain(t *testing.T) {
	st := newStory(t, policyOf(objects.Private), "A K").tell("A recover K; K rotate; K checkpoint")
	s := st.state()
	keys := s.Member(st.ids["K"]).Keys
	forged := st.state()
	forged.Member(st.ids["K"]).Keys = append(slices.Clone(keys), keys[2])
	if err := st.follow(s, st.seal("K", forged)); !errors.Is(err, policy.ErrUnproven) {
		t.Errorf("a snapshot that is signed with the invitation's key: %v", err)
	}
}
