package policy

import (
	"slices"

	"trustctl/objects"
)

// ProposalLife is how long a proposal can be approved.
const ProposalLife = 90 * objects.Day

// Proposal is an act that needs more signers than one.
type Proposal struct {
	_          struct{} `cbor:",toarray"`
	ID         objects.ID
	Kind       objects.Kind
	Encoded    []byte // the act's body
	Time       objects.Time
	Signatures []Signature
	Done       bool
}

// Signature is one person's consent to a proposal.
type Signature struct {
	_ struct{} `cbor:",toarray"`
	// Seat is who it counts for: the signer, or the owner whose guardian they are.
	Seat   objects.MemberID
	Signer objects.MemberID
	Object objects.ID
}

// Body returns what is proposed.
func (p *Proposal) Body() objects.Body {
	body, err := objects.DecodeBody(p.Kind, p.Encoded)
	if err != nil {
		return &objects.Unknown{Code: p.Kind}
	}
	return body
}

var proposalSchema = schema[objects.ID, Proposal]{
	prefix: 'P', key: byID,
	keep: func(s *State, p Proposal) *Proposal {
		if !p.open(s.circle.Clock) {
			return nil
		}
		return &p
	},
	proof: (*Proposal).proof,
	digest: func(_ *State, p *Proposal, now objects.Time) []byte {
		if !p.open(now) {
			return nil
		}
		var seats []objects.MemberID
		for _, sig := range p.Signatures {
			seats = append(seats, sig.Seat)
		}
		slices.SortFunc(seats, objects.MemberID.Compare)
		return objects.Encode(seats)
	},
}

func (p *Proposal) open(now objects.Time) bool { return !p.Done && now <= p.Time+ProposalLife }

func (p *Proposal) proof() []objects.ID {
	ids := []objects.ID{p.ID}
	for _, sig := range p.Signatures {
		if sig.Object != p.ID {
			ids = append(ids, sig.Object)
		}
	}
	return ids
}

// electorate lists those of whom more than half must sign. Halted members count.
type electorate func(s *State) []objects.MemberID

func owners(s *State) []objects.MemberID { return s.tally.Owners }

func majority(seats []objects.MemberID) int { return len(seats)/2 + 1 }

// quorum is the part of a claim that makes its object one signature of several.
type quorum struct {
	proposal Proposal // without signatures
	body     objects.Body
	voters   electorate
	seat     *Member
	needed   int // in the signer's past
}

func (c *claim) ownersAct() *Denial { return firstOf(c.may(Govern), c.countersign(owners, c.author)) }

func (c *claim) officersAct() *Denial {
	return firstOf(c.may(Oversee), c.countersign((*State).officers, c.author))
}

// countersign says that the act needs a majority of voters, and that this object signs for seat.
func (c *claim) countersign(voters electorate, seat *Member) *Denial {
	if c.quorum == nil {
		body := c.object.Body
		c.quorum = &quorum{body: body, proposal: Proposal{ID: c.act, Kind: body.Kind(), Encoded: objects.EncodeBody(body), Time: c.object.Time}}
	}
	c.quorum.voters, c.quorum.seat, c.quorum.needed = voters, seat, majority(voters(c.past))
	if p := c.past.proposals.get(c.act); p != nil && slices.ContainsFunc(p.Signatures, c.repeats) {
		return unfit("%s has signed this proposal already, and each person counts once", seat.Name).
			hint("`trustctl proposal show %s` says who else can", c.act.Short())
	}
	return nil
}

func (c *claim) repeats(sig Signature) bool {
	return sig.Seat == c.quorum.seat.ID || sig.Signer == c.author.ID
}

func (c *claim) needed() int {
	if c.quorum == nil {
		return 1
	}
	return c.quorum.needed
}

func (c *claim) seat() *Member {
	if c.quorum == nil {
		return c.author
	}
	return c.quorum.seat
}

// judgeApprove judges an approval as if its signer had made the proposal.
func judgeApprove(c *claim, b *objects.Approve) *Denial {
	p := c.past.proposals.get(b.Proposal)
	if p == nil || !p.open(c.at) {
		return unfit("there is no open proposal %s", b.Proposal.Short()).hint("`trustctl proposal list` shows the open ones")
	}
	c.act, c.quorum = p.ID, &quorum{proposal: Proposal{ID: p.ID, Kind: p.Kind, Encoded: p.Encoded, Time: p.Time}, body: p.Body()}
	var denial *Denial
	if p.Kind != objects.KindApprove {
		denial = ruleOf(c.quorum.body).judge(c)
	}
	if denial == nil && c.quorum.voters == nil {
		denial = unfit("the proposal %s no longer needs approval", p.ID.Short()).hint("somebody who may can now do it directly")
	}
	return denial
}

func describeApprove(s *State, b *objects.Approve) string {
	if p := s.proposals.get(b.Proposal); p != nil && p.Kind != objects.KindApprove {
		return "approve the proposal to " + s.Describe(p.Body())
	}
	return "approve the proposal " + b.Proposal.Short()
}

// counted returns the seats whose signatures on the proposal still count in s.
func (q *quorum) counted(s *State, p *Proposal) (seats []*Member) {
	voters := q.voters(s)
	for _, sig := range p.Signatures {
		if signer := s.Member(sig.Signer); signer != nil && !signer.Halted && slices.Contains(voters, sig.Seat) {
			seats = append(seats, s.Member(sig.Seat))
		}
	}
	return seats
}

// earlier returns the seats that had signed by s.
func (q *quorum) earlier(s *State) []*Member {
	if q == nil || s.proposals.get(q.proposal.ID) == nil {
		return nil
	}
	return q.counted(s, s.proposals.get(q.proposal.ID))
}

// sign adds a signature where the order puts it, and enacts the proposal if that
// makes a majority both there and as the signer saw it.
func (q *quorum) sign(s *State, c *claim, mayEnact bool) (bool, *Denial) {
	p := q.proposal
	if known := s.proposals.get(p.ID); known != nil {
		p = *known
	}
	if p.Done || slices.ContainsFunc(p.Signatures, c.repeats) {
		return false, nil
	}
	p.Signatures = with(p.Signatures, Signature{Seat: q.seat.ID, Signer: c.author.ID, Object: c.object.ID})
	if mayEnact && len(q.counted(s, &p)) >= max(q.needed, majority(q.voters(s))) {
		if denial := c.effect(s, p.proof()); denial != nil {
			return false, denial
		}
		p.Done = true
	}
	s.proposals.put(p.ID, &p)
	return p.Done, nil
}

// withdrawSignatures takes a member's signatures off the open proposals, since a thief may have made them.
func (s *State) withdrawSignatures(id objects.MemberID) {
	signed := func(sig Signature) bool { return sig.Signer == id }
	for _, p := range s.proposals.all {
		if !p.Done && slices.ContainsFunc(p.Signatures, signed) {
			s.proposals.edit(p.ID).Signatures = without(p.Signatures, signed)
		}
	}
}

// Pending is an open proposal, with how far it has got.
type Pending struct {
	*Proposal
	Approved []objects.MemberID // the seats whose signatures count
	Awaited  []objects.MemberID // the others
	Needed   int
}

// Proposal returns the proposal with this id, open or not, or nil.
func (s *State) Proposal(id objects.ID) *Proposal { return s.proposals.get(id) }

// Proposals returns the proposals that can still be approved at the time now, oldest first.
func (s *State) Proposals(now objects.Time) (open []Pending) {
	for _, p := range s.proposals.all {
		if q := s.quorumOf(p, now); q != nil {
			pending := Pending{Proposal: p, Needed: q.needed}
			for _, seat := range q.counted(s, p) {
				pending.Approved = append(pending.Approved, seat.ID)
			}
			pending.Awaited = without(q.voters(s), func(id objects.MemberID) bool { return slices.Contains(pending.Approved, id) })
			// If the others have gone, the one who is left acts alone instead.
			if len(pending.Awaited) > 0 {
				open = append(open, pending)
			}
		}
	}
	slices.SortStableFunc(open, func(a, b Pending) int { return int(a.Time - b.Time) })
	return open
}

// quorumOf asks the rule of a proposal who must sign it, by judging it as the
// new act of one of its signers or of an officer. It is nil if nobody could propose it now.
func (s *State) quorumOf(p *Proposal, now objects.Time) *quorum {
	if !p.open(now) {
		return nil
	}
	var candidates []objects.MemberID
	for _, sig := range p.Signatures {
		candidates = append(candidates, sig.Signer)
	}
	for _, id := range with(candidates, s.officers()...) {
		if m := s.Member(id); m != nil {
			h := objects.Header{Circle: s.tally.ID, Author: id, Key: m.Key().Keys.Sign, Time: Stamp(s.circle.Policy.Tier, now)}
			if c, denial := judge(s, &objects.Object{Header: h, Body: p.Body()}, now); denial == nil && c.quorum != nil {
				return c.quorum
			}
		}
	}
	return nil
}
