package policy

import (
	"errors"
	"strings"

	"trustctl/objects"
	"trustctl/trust"
)

func judgeVote(c *claim, b *objects.Vote) *Denial {
	if denial := c.may(Cast); denial != nil {
		return denial
	}
	c.effect = func(s *State, _ []objects.ID) *Denial {
		target, denial := s.present(b.Target)
		if denial != nil {
			return denial
		}
		voter := s.Member(c.author.ID)
		switch err := s.graph.Cast(voter.Node, target.Node); {
		case errors.Is(err, trust.ErrCap):
			return unfit("%s has no vote left to cast: the limit is %d", voter.Name, s.circle.Policy.Cap).
				hint("`trustctl revoke NAME` takes one back; %s votes for %s", voter.Name, s.targetsOf(voter))
		case errors.Is(err, trust.ErrAlreadyVotes):
			return unfit("%s already votes for %s", voter.Name, target.Name).hint("`trustctl votes %s` lists the votes", voter.Name)
		case err != nil:
			return unfit("%s %v", voter.Name, err)
		}
		s.members.edit(voter.ID).Votes = with(voter.Votes, Vote{Target: b.Target, Time: s.circle.Clock, Object: c.act})
		return nil
	}
	_, denial := c.target(b.Target)
	return denial
}

func judgeRevoke(c *claim, b *objects.Revoke) *Denial {
	c.fare = free // each one needs a vote, which was paid for
	c.effect = func(s *State, _ []objects.ID) *Denial {
		voter := s.Member(c.author.ID)
		if s.retire(voter.ID, func(v Vote) bool { return v.Target == b.Target }) == 0 {
			return unfit("%s does not vote for %s", voter.Name, s.Name(b.Target)).hint("%s votes for %s", voter.Name, s.targetsOf(voter))
		}
		return nil
	}
	return c.may(Attend)
}

// retire ends those of a member's votes that match, and counts them.
func (s *State) retire(id objects.MemberID, match func(Vote) bool) (retired int) {
	if s.graph == nil {
		return 0
	}
	voter := s.Member(id)
	for _, v := range voter.Votes {
		if match(v) && s.graph.Revoke(voter.Node, s.Member(v.Target).Node) == nil {
			retired++
		}
	}
	if retired > 0 {
		s.members.edit(id).Votes = without(voter.Votes, match)
	}
	return retired
}

func (s *State) targetsOf(m *Member) string {
	ids := make([]objects.MemberID, len(m.Votes))
	for i, v := range m.Votes {
		ids[i] = v.Target
	}
	return s.list(ids)
}

// list names members in a sentence.
func (s *State) list(ids []objects.MemberID) string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = s.Name(id)
	}
	if n := len(names); n > 1 {
		return strings.Join(names[:n-1], ", ") + " and " + names[n-1]
	} else if n == 1 {
		return names[0]
	}
	return "nobody"
}

func describeVote(s *State, b *objects.Vote) string { return "vote for " + s.Name(b.Target) }

func describeRevoke(s *State, b *objects.Revoke) string {
	return "revoke the vote for " + s.Name(b.Target)
}
