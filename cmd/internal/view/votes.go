package view

import (
	"slices"
	"strings"
	"time"

	"trustctl/cmd/internal/render"
	"trustctl/trust"
)

// Vote is a row of `votes`.
type Vote struct {
	Voter, Target  string
	Time           time.Time
	External, Slot bool
	Contingency    bool // the last that the cap allows the voter
}

// Votes returns the live votes that the named member casts or holds, or with
// an empty name all of them: by voter, and then in the order cast.
func (v *View) Votes(name string) ([]Vote, error) {
	var voters []trust.Node
	wanted := func(trust.Vote) bool { return true }
	if name == "" {
		voters = v.members()
	} else {
		n, err := v.Resolve(name)
		if err != nil {
			return nil, err
		}
		if voters = v.Graph.Voters(n); !slices.Contains(voters, n) {
			voters = slices.Concat(voters, []trust.Node{n})
		}
		wanted = func(vote trust.Vote) bool { return vote.Voter == n || vote.Target == n }
	}
	var rows []Vote
	last := v.Graph.Rules().Cap - 1
	for _, voter := range voters {
		for i, vote := range v.Graph.Votes(voter) {
			if wanted(vote) {
				rows = append(rows, Vote{
					Voter: v.Name(voter), Target: v.Name(vote.Target), Time: moment(v.CastAt(voter, vote.Target)),
					External: vote.External, Slot: vote.Slot, Contingency: i == last,
				})
			}
		}
	}
	slices.SortStableFunc(rows, func(a, b Vote) int { return strings.Compare(a.Voter, b.Voter) })
	return rows, nil
}

// VoteColumns are the fields of a [Vote].
func VoteColumns() []render.Column[Vote] {
	return []render.Column[Vote]{
		render.Text("voter", func(v Vote) string { return v.Voter }),
		render.Text("target", func(v Vote) string { return v.Target }),
		render.Time("time", func(v Vote) time.Time { return v.Time }),
		render.Bool("external", func(v Vote) bool { return v.External }),
		render.Bool("slot", func(v Vote) bool { return v.Slot }),
		render.Bool("contingency", func(v Vote) bool { return v.Contingency }),
	}
}
