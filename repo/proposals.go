package repo

import (
	"bytes"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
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
		for _, id := range v.approvers(p) {
			proposal.Awaited = append(proposal.Awaited, v.State.Name(id))
		}
		slices.Sort(proposal.Awaited)
		list = append(list, proposal)
	}
	return list
}

// approvers returns who can still approve: not the halted, unless nobody else is
// left, and for an owner's recovery their guardians too.
func (v *View) approvers(p policy.Pending) []objects.MemberID {
	ids := slices.Clone(p.Awaited)
	if b, ok := p.Body().(*objects.Recover); ok && slices.Contains(p.Awaited, b.Target) {
		for _, g := range v.State.Member(b.Target).Guardians {
			if m := v.State.Member(g.ID); g.Until == 0 && m != nil && m.Role != objects.Owner {
				ids = append(ids, g.ID)
			}
		}
	}
	if ids = slices.DeleteFunc(ids, func(id objects.MemberID) bool { return v.State.Member(id).Halted }); len(ids) == 0 {
		return p.Awaited
	}
	return ids
}

// seconding returns an approval in place of an act that is proposed already, so
// that two owners who give the same command make one majority, not two halves.
func (t *Tx) seconding(author objects.MemberID, body objects.Body) objects.Body {
	if m := t.State.Member(author); m == nil || m.Role < objects.Admin || body.Kind() == objects.KindVote {
		return body
	}
	act := body
	for _, p := range t.State.Proposals(t.Now) {
		switch {
		case p.Kind != body.Kind() || !bytes.Equal(p.Encoded, objects.EncodeBody(body)):
		case slices.Contains(p.Awaited, author):
			return &objects.Approve{Proposal: p.ID}
		case len(p.Approved) < p.Needed && slices.Contains(p.Approved, author):
			// The rules refuse this, and say why. But another owner may have proposed the same apart.
			act = &objects.Approve{Proposal: p.ID}
		}
	}
	return act
}
