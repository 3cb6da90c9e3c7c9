package repo

import (
	"slices"
	"testing"

	"trustctl/objects"
)

// A newcomer's claim of their keys outlives erasure, and so do its parents' ids, the ids of checkpoints, and live votes.
func TestWhatIsRetainedDoesNotPointAtAnInviter(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Anonymous)
	ben := ana.invite("ben")
	exchange(ana, ben)
	cy := ben.invite("cy")
	ben.must(vote("ana"))
	exchange(ana, ben, cy)
	ana.view(func(v *View) {
		retained := slices.Collect(v.Retained())
		for _, claim := range retained {
			if claim.Body.Kind() != objects.KindRotate {
				continue
			}
			name := v.State.Name(claim.Author)
			for n := range v.State.Circle().Checkpoints {
				if slices.Contains(claim.Parents, v.State.Checkpoint(n+1)) {
					t.Errorf("%s's claim follows a checkpoint, so the keeper invited them", name)
				}
			}
			for _, o := range retained {
				if o != claim && slices.Equal(o.Parents, claim.Parents) {
					t.Errorf("%s's claim follows the same heads as %s's next act", name, v.State.Name(o.Author))
				}
			}
		}
	})
}
