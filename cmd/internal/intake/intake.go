// Package intake brings the people and votes of a file into a circle.
package intake

import (
	"bytes"
	"errors"
	"slices"

	"trustctl/cmd/internal/replay"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
	"trustctl/trust"
)

// Plan is what a file asks for.
type Plan struct {
	Names []string
	Seeds []string      // among Names
	Votes []replay.Vote // in the order cast; their nodes index Names
}

// Skipped is the votes that were left out for one reason.
type Skipped struct {
	Why    string
	Count  int
	Voters []string // each once
}

// Apply makes whatever of the plan is not so yet, in one step. A name that is a
// member's already means that member.
func Apply(t *repo.Tx, p Plan) ([]*Skipped, error) {
	ids := make([]objects.MemberID, len(p.Names))
	for i, name := range p.Names {
		m, err := member(t, name)
		if err != nil {
			return nil, err
		}
		ids[i] = m.ID
	}
	if err := plant(t, p.Seeds); err != nil {
		return nil, err
	}
	var left skips
	for _, vote := range p.Votes {
		voter, target := t.State.Member(ids[vote.Voter]), t.State.Member(ids[vote.Target])
		if slices.ContainsFunc(voter.Votes, func(v policy.Vote) bool { return v.Target == target.ID }) {
			continue
		}
		if why := obstacle(t, voter, target); why != "" {
			left.add(why, voter.Name)
		} else if _, err := t.DoAs(voter, &objects.Vote{Target: target.ID}); err != nil {
			return nil, err
		}
	}
	return left.list, nil
}

func member(t *repo.Tx, name string) (*policy.Member, error) {
	if t.State.Named(name) != nil {
		return t.State.Find(name)
	}
	return t.AddMember(name, objects.Member)
}

// plant makes seeds of those who are not yet, unless that very thing awaits approval.
func plant(t *repo.Tx, names []string) error {
	act := new(objects.SetSeeds)
	for _, name := range names {
		m, err := t.State.Find(name)
		if err != nil {
			return err
		}
		if !m.Seed && !slices.Contains(act.Members, m.ID) {
			act.Members = append(act.Members, m.ID)
		}
	}
	proposed := func(p policy.Pending) bool {
		return p.Kind == act.Kind() && bytes.Equal(p.Encoded, objects.EncodeBody(act))
	}
	if act.Members == nil || slices.ContainsFunc(t.State.Proposals(t.Now), proposed) {
		return nil
	}
	_, err := t.Do(act)
	return err
}

// obstacle says why a vote cannot be cast. It is asked first, since a refusal would end the whole change.
func obstacle(t *repo.Tx, voter, target *policy.Member) string {
	switch {
	case !t.Holds(voter):
		return "the voter's keys are not in this repository"
	case t.State.May(voter.ID, policy.Cast) != nil:
		return "the voter may not vote"
	case target.Waiting:
		return "the target's admission waits"
	case errors.Is(t.State.Graph().CanCast(voter.Node, target.Node), trust.ErrCap):
		return "the voter has no vote left to cast"
	}
	return ""
}

type skips struct {
	list  []*Skipped
	named map[[2]string]bool
}

func (s *skips) add(why, voter string) {
	i := slices.IndexFunc(s.list, func(s *Skipped) bool { return s.Why == why })
	if i < 0 {
		i, s.list = len(s.list), append(s.list, &Skipped{Why: why})
	}
	if s.named == nil {
		s.named = map[[2]string]bool{}
	}
	if s.list[i].Count++; !s.named[[2]string{why, voter}] {
		s.named[[2]string{why, voter}], s.list[i].Voters = true, append(s.list[i].Voters, voter)
	}
}
