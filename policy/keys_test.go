package policy_test

import (
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

func TestRotationsAreBounded(t *testing.T) {
	st := newStory(t, policyOf(objects.Full), "M")
	s := st.state()
	h := header(s, st.ids["M"], st.key(s, "M", -1), st.now)
	for range policy.MaxKeys - 1 - len(s.Member(h.Author).Keys) {
		keys := st.keys()
		st.heads = []objects.ID{st.sign(h, &objects.Rotate{Keys: objects.NewKeys{Keys: keys}}).ID}
		h.Key, h.Parents = keys.Sign, st.heads
	}
	st.tell("last: M rotate; over: M rotate !; O recover M; claim: M rotate").expect("last live; over rejected; claim live")
}
