package policy_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

// TestEveryActionRoleAndState asks first, as a command does, and then signs
// anyway, as a doctored client does. Both must agree with the table of roles.
func TestEveryActionRoleAndState(t *testing.T) {
	actions := []struct {
		act       string
		least     objects.Role
		suspended bool // a suspended member may do it too
	}{
		{"revoke N", objects.Viewer, true}, {"rotate", objects.Viewer, true}, {"guardian N", objects.Viewer, true},
		{"halt M", objects.Viewer, true}, {"leave", objects.Viewer, true},
		{"halt W", objects.Viewer, false}, // whose guardian M is
		{"vote O", objects.Member, false}, {"invite Y", objects.Member, false},
		{"prune N", objects.Admin, false}, {"recover N", objects.Admin, false}, {"role N viewer", objects.Admin, false},
		{"halt N", objects.Admin, false}, {"halt A", objects.Admin, false}, {"postage N", objects.Admin, false}, {"epoch", objects.Admin, false},
		{"suspend N", objects.Admin, false}, {"reinstate X", objects.Admin, false},
		{"cap 5", objects.Owner, false}, {"seed N", objects.Owner, false}, {"keeper N", objects.Owner, false},
		{"role N admin", objects.Owner, false}, {"role N owner", objects.Owner, false}, {"role A member", objects.Owner, false},
		{"prune A", objects.Owner, false}, {"recover A", objects.Owner, false}, {"halt O", objects.Owner, false}, {"approve p", objects.Owner, false},
	}
	const votes = "O vote M; N vote M"
	states := []struct {
		name, story, fact string
		reason            policy.Reason
	}{
		{"S0", "", "M S0", ""},
		{"S1", votes, "M S1", ""},
		{"S2", votes + "; N revoke M", "M S2", ""},
		{"S3", "O suspend M +P +A", "M S3 suspended", policy.Suspended},
		{"cooldown", "O suspend M +P +A; O reinstate M +P +A", "M S3 active", ""},
		{"halted", "M halt M", "M halted", policy.Halted},
		{"removed", "M leave", "M out", policy.NotMember},
	}
	for role := objects.Viewer; role <= objects.Owner; role++ {
		for _, state := range states {
			if role == objects.Owner && strings.Contains(state.story, "suspend") {
				continue
			}
			t.Run(role.String()+"/"+state.name, func(t *testing.T) {
				st := newStory(t, policyOf(objects.Full), "P A M N W X").tell("M vote N; W guardian M; O suspend X +P")
				st.tell([...]string{"O role M viewer", "", "O role M admin +P", "O role M owner +P"}[role])
				story := state.story
				if role != objects.Admin {
					story = strings.ReplaceAll(story, " +A", "")
				}
				st.tell(story + "; p: O cap 4; O epoch").expect(state.fact)
				for _, action := range actions {
					want := role >= action.least && (state.reason == "" || state.reason == policy.Suspended && action.suspended)
					s, words := st.state(), strings.Fields(action.act)
					h := header(s, st.ids["M"], st.key(s, "M", -1), st.now)
					body := st.body(s, h, words[0], words[1:])
					var asked error
					h.Term, asked = s.Term(h, body)
					o := st.sign(h, body)
					appended, verdict := s.Append(o), st.rebuild(st.past(o.ID)).Verdict(o.ID)
					if (asked == nil) != want || (appended == nil) != want || (verdict.Status == policy.Live) != want {
						t.Errorf("%s: want allowed=%t, but asking gives %v, appending %v, and replaying %s", action.act, want, asked, appended, verdict.Status)
					}
					if denial := new(policy.Denial); errors.As(asked, &denial) {
						reasons := []policy.Reason{state.reason, policy.ViewerReadOnly, policy.NotAdmin, policy.NotOwner}
						if verdict.Reason != denial.Error() || denial.Hint() == "" || !slices.Contains(reasons, denial.Reason) {
							t.Errorf("%s: refused as %s, %q, and rejected with %q", action.act, denial.Reason, denial, verdict.Reason)
						}
					}
				}
			})
		}
	}
}

func TestInvitationsExpire(t *testing.T) {
	newStory(t, policyOf(objects.Full), "").tell("O invite X; x: X rotate @31 !").because("x", "invitation expired")
}

func TestLingeringPowersEnd(t *testing.T) {
	st := newStory(t, policyOf(objects.Private), "M N").tell("M guardian N; M dismiss N; M rotate; M halt M /0 !")
	st.tell("N halt M @31 !; M halt M /1 @31 !").expect("M active")
}

func TestReplayUntil(t *testing.T) {
	st := newStory(t, policyOf(objects.Full), "A M N").tell("x: M vote O; O checkpoint\ny: M vote N || z: N vote O || A prune N")
	for label, want := range map[string]string{"start": "M >", "x": "M >O", "y": "M >O >N; N in", "z": "N in >"} {
		s, err := policy.Replay(st.base, st.all, policy.Options{Until: st.labels[label].Time})
		st.must(err)
		st.check(s, want)
	}
}
