package policy_test

import (
	"testing"

	"trustctl/objects"
	"trustctl/policy"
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
	st.expect("x void; X waiting")
}

// The invitation has gone out with the circle key in it, whatever becomes of the admission.
func TestAnAdmissionThatDoesNotFitMakesTheCircleKeyUnfit(t *testing.T) {
	p := policyOf(objects.Private)
	p.Invites = 1
	newStory(t, p, "M").tell("M invite X || y: M invite Y").expect("y rejected; Y out; key unfit")
}

func TestRescindingARemovalLosesNoLaterAdmission(t *testing.T) {
	newStory(t, policyOf(objects.Anonymous), "A M N").tell("p: A prune M; N invite X; X rotate; O recover A p").expect("M in; X waiting").
		tell("N confirm X").expect("X in")
}

func TestANewInvitersKeyBringsNoNewPostage(t *testing.T) {
	p := policyOf(objects.Anonymous)
	p.Postage = 64 << 10
	st := newStory(t, p, "M N")
	st.tick = 0
	admit := func(s *policy.State) *objects.Object {
		return st.sign(header(s, objects.MemberID{}, s.Gates()[0], st.now), &objects.Admit{Name: "X", Role: objects.Member, Keys: st.invitation(st.now)})
	}
	for s := st.tell("M gate").state(); ; {
		o := admit(s)
		if st.heads = []objects.ID{o.ID}; s.Append(o) != nil {
			break
		}
	}
	st.tell("M gate; x: M invite Y").expect("x rejected").because("x", "share one allowance")
	st.tell("N leave; y: M invite Z").expect("y rejected").because("y", "share one allowance")
	st.tell("z: M invite W @30").expect("z live")
}
