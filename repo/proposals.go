package repo

import (
	"bytes"
	"slices"

	"trustctl/objects"
)

// Proposal is an act that awaits more signers.
type Proposal struct {
	ID        objects.ID
	Action    string
	Approvals int
	Needed    int
	Awaited   []string
}

// Proposals returns the open proposals, oldest first.
func (v *View) Proposals() []Proposal {
	var list []Proposal
	for _, p := range v.State.Proposals(v.Now) {
		proposal := Proposal{ID: p.ID, Action: v.State.Describe(p.Body()), Approvals: len(p.Approved), Needed: p.Needed}
		for _, id := range p.Awaited {
			proposal.Awaited = append(proposal.Awaited, v.State.Name(id))
		}
		slices.Sort(proposal.Awaited)
		list = append(list, proposal)
	}
	return list
}

// seconding returns an approval in place of an act that is proposed already, so
// that two owners who give the same command make one majority, not two halves.
func (t *Tx) seconding(author objects.MemberID, body objects.Body) objects.Body {
	// A member's halt of themselves, or a guardian's, needs nobody else.
	if m := t.State.Member(author); m == nil || m.Role < objects.Admin || body.Kind() == objects.KindHalt || body.Kind() == objects.KindVote {
		return body
	}
	for _, p := range t.State.Proposals(t.Now) {
		if p.Kind == body.Kind() && bytes.Equal(p.Encoded, objects.EncodeBody(body)) &&
			(slices.Contains(p.Awaited, author) || slices.Contains(p.Approved, author) && len(p.Approved) < p.Needed) {
			return &objects.Approve{Proposal: p.ID}
		}
	}
	return body
}
