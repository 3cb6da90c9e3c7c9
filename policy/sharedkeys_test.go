package policy_test

import (
	"testing"

	"trustctl/objects"
)

// The id of an act that needs a majority is known before it takes effect, and so is the exposure that it will cause.
func TestNobodyMakesAnInvitersKeyForAfterTheirOwnRemoval(t *testing.T) {
	st := newStory(t, policyOf(objects.Anonymous), "P A").tell("p: O prune A")
	s, key := st.state(), st.keys().Sign
	inviters := s.Circle().Inviters
	gate := &objects.Gate{Key: key, Exposure: objects.Hash("exposure", inviters[:], st.labels["p"].ID[:])}
	st.heads = []objects.ID{st.sign(header(s, st.ids["A"], st.key(s, "A", -1), st.now), gate).ID}
	st.tell("P approve p").expect("A out")
	st.labels["x"] = st.sign(header(st.state(), objects.MemberID{}, key, st.now), &objects.Admit{Name: "X", Role: objects.Member, Keys: st.invitation(st.now)})
	st.heads, st.ids["X"] = []objects.ID{st.labels["x"].ID}, st.labels["x"].Admitted()
	st.expect("x rejected; X out")
}
