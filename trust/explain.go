package trust

import "slices"

// Reason says why a vote is external or is not.
type Reason uint8

// The first two reasons make a vote external.
const (
	FromSeed          Reason = iota // the voter is a seed
	NoCommonNeighbour               // the voter is connected, and shares no neighbour with the target
	VoterNotConnected               // no path leads from a seed to the voter
	CommonNeighbour                 // the voter and the target share a neighbour
	SelfVote                        // the voter is the target
)

// InboundVote is a vote that a member holds, with the reasons for what it counts for.
type InboundVote struct {
	Vote
	Reason        Reason
	Common        []Node // for CommonNeighbour: all of them, in ascending order
	VoterAnchored bool
	SlotHolders   []Node // for a vote that qualifies but has no slot: who hold the voter's
}

// Explanation is everything that decides one member's standing.
type Explanation struct {
	Standing
	Rules     Rules
	Suspended bool          // an S3 member who is not suspended is in cooldown
	Votes     []InboundVote // in ascending order of voter
	Distance  int           // -1 when not connected
	Path      []Node        // a shortest one, from a seed to the member, both included

	EnoughVotes   bool // Inbound reaches Rules.Required
	HoldsSlot     bool // one of Votes holds a slot
	PassesGuard   bool // ConductanceOK or NearSeed
	ConductanceOK bool // conductance reaches Rules.Threshold
	NearSeed      bool // Distance is within Rules.BootstrapHops, which is not 0
}

// Explain returns the facts behind n's standing.
func (g *Graph) Explain(n Node, now int64) Explanation {
	e := Explanation{Standing: g.Standing(n, now), Distance: -1}
	e.Rules = g.judged
	if !g.present(n) {
		return e
	}
	m := g.member(n)
	e.Suspended = m.is(isSuspended)
	e.EnoughVotes = e.Inbound >= e.Rules.Required
	e.HoldsSlot = m.slots > 0
	e.ConductanceOK = int64(e.Crossing)*whole >= int64(e.Rules.Threshold)*int64(max(e.Touching, 1))
	e.NearSeed = e.Rules.waives(m.dist)
	e.PassesGuard = e.ConductanceOK || e.NearSeed
	for _, v := range sorted(m.in) {
		e.Votes = append(e.Votes, g.explainVote(v, n))
	}
	if m.connected() {
		e.Distance = int(m.dist)
		for at, ok := n, true; ok; at, ok = g.predecessor(g.member(at)) {
			e.Path = append(e.Path, at)
		}
		slices.Reverse(e.Path)
	}
	return e
}

func (g *Graph) explainVote(v, u Node) InboundVote {
	voter := g.member(v)
	in := InboundVote{Vote: vote(v, voter, voter.out[voter.find(u)]), VoterAnchored: voter.anchored()}
	switch {
	case v == u:
		in.Reason = SelfVote
	case voter.is(isSeed):
		in.Reason = FromSeed
	case !voter.connected():
		in.Reason = VoterNotConnected
	case in.External:
		in.Reason = NoCommonNeighbour
	default:
		in.Reason = CommonNeighbour
		g.common(v, u, func(x Node) bool {
			in.Common = append(in.Common, x)
			return true
		})
		slices.Sort(in.Common)
		in.Common = slices.Compact(in.Common)
	}
	if in.Qualifies && !in.Slot {
		for _, a := range voter.out {
			if a.is(arcSlot) {
				in.SlotHolders = append(in.SlotHolders, a.target())
			}
		}
	}
	return in
}
