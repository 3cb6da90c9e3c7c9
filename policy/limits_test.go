package policy_test

import (
	"fmt"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

// repeat has the owner sign n acts, one after another, and returns the state after them.
func (st *story) repeat(n int, body func(*policy.State) objects.Body) *policy.State {
	s := st.state()
	h := header(s, st.ids["O"], st.key(s, "O", -1), st.now)
	for range n {
		st.heads = []objects.ID{st.sign(h, body(s)).ID}
		h.Parents = st.heads
	}
	return st.state()
}

func TestOnlyTheLatestCircleKeysAreRemembered(t *testing.T) {
	const kept = 32
	st := newStory(t, policyOf(objects.Full), "")
	for over, n := range []int{kept - 1, 1} {
		s := st.repeat(n, func(s *policy.State) objects.Body { return st.body(s, objects.Header{}, "epoch", nil) })
		if epochs := s.Circle().Epochs; len(epochs) != kept || int(epochs[0].Number) != 1+over {
			t.Errorf("%d over: %d are kept, from number %d", over, len(epochs), epochs[0].Number)
		}
	}
}

func TestOnlyTheLatestInvitersKeysAreRemembered(t *testing.T) {
	const kept = 64
	st := newStory(t, policyOf(objects.Anonymous), "")
	var made []objects.SigningKey
	for over, n := range []int{kept, 1} {
		s := st.repeat(n, func(s *policy.State) objects.Body {
			made = append(made, st.keys().Sign)
			return &objects.Gate{Key: made[len(made)-1], Exposure: s.Circle().Inviters}
		})
		if gates := s.Gates(); len(gates) != kept || gates[kept-1] != made[over] {
			t.Errorf("%d over: %d are kept, or the wrong ones", over, len(gates))
		}
	}
}

func TestAdmissionsThatWaitAreBounded(t *testing.T) {
	st := newStory(t, policyOf(objects.Anonymous), "M")
	key := st.state().Gates()[0]
	h := header(st.tell("O prune M").state(), objects.MemberID{}, key, st.now)
	for over, n := range []int{policy.MaxWaiting, 1} {
		var last *objects.Object
		for i := range n {
			last = st.sign(h, &objects.Admit{Name: fmt.Sprint("x", over, i), Role: objects.Member, Keys: st.invitation(st.now)})
			h.Parents, st.heads = []objects.ID{last.ID}, []objects.ID{last.ID}
		}
		if s := st.state(); s.Tally().Waiting != policy.MaxWaiting || (s.Member(last.Admitted()) == nil) != (over == 1) {
			t.Errorf("%d over: %d wait", over, s.Tally().Waiting)
		}
	}
}
