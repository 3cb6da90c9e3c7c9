package policy_test

import (
	"fmt"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

// BenchmarkReplay merges one era of 5,000 admissions and as many votes, written on
// one computer, or on two that swap bundles now and then or never.
func BenchmarkReplay(b *testing.B) {
	const members = 5000
	for _, shape := range []struct {
		name        string
		lanes, swap int
		straggler   bool // a harmless object that nothing has seen keeps the whole era concurrent
	}{{"alone", 1, members, false}, {"apart", 2, members, false}, {"swapping", 2, 50, false}, {"straggler", 2, 50, true}} {
		b.Run(shape.name, func(b *testing.B) {
			st := newStory(b, policyOf(objects.Full), "")
			s := st.state()
			h := header(s, st.ids["O"], st.key(s, "O", -1), st.now)
			tips := [][]objects.ID{h.Parents, h.Parents}
			if shape.straggler {
				st.sign(h, &objects.Merge{})
			}
			for i := range members {
				if i%shape.swap == shape.swap-1 && shape.lanes > 1 {
					tips[0] = []objects.ID{tips[0][0], tips[1][0]}
					tips[1] = tips[0]
				}
				h.Parents, h.Time = tips[i%shape.lanes], h.Time+1
				keys := st.invitation(h.Time)
				admit := st.sign(h, &objects.Admit{Name: fmt.Sprint("m", i), Role: objects.Member, Keys: keys})
				vote := objects.Header{Circle: h.Circle, Author: admit.Admitted(), Key: keys.Keys.Sign, Time: h.Time, Parents: []objects.ID{admit.ID}}
				tips[i%shape.lanes] = []objects.ID{st.sign(vote, &objects.Vote{Target: h.Author}).ID}
			}
			for b.Loop() {
				if s, err := policy.Replay(st.base, st.all, policy.Options{}); err != nil || s.Tally().Members != members+1 {
					b.Fatal("not everybody was admitted: ", err)
				}
			}
		})
	}
}
