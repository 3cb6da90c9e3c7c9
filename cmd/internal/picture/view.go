package picture

import (
	"fmt"
	"slices"
)

// How much one picture can hold and stay legible.
const (
	maxWhole         = 50 // members of a circle that is drawn whole
	maxDense         = 25 // the same, however many votes they cast
	maxNeighbourhood = 24 // members around a focus
	maxVotesAround   = 50 // votes there, past which only the focus's and those that link the rest are drawn
	maxVotesEach     = 4  // votes drawn, for each member drawn
)

const unreached = -1

// view is a circle with the choice of what to draw.
type view struct {
	Circle
	in, out  [][]int // for each member, indexes into Votes
	distance []int   // fewest votes from a seed, or unreached
	via      []int   // the last vote on such a path
	flagged  []bool  // named by a finding

	summary bool  // whether groups are drawn, in place of members
	members []int // the members to draw, or else nothing
	votes   []Vote
	caption string
}

func newView(c Circle) *view {
	n := len(c.Members)
	v := &view{Circle: c, in: make([][]int, n), out: make([][]int, n), flagged: make([]bool, n)}
	for i, vote := range c.Votes {
		v.out[vote.Voter] = append(v.out[vote.Voter], i)
		v.in[vote.Target] = append(v.in[vote.Target], i)
	}
	for _, f := range c.Findings {
		for _, m := range f.Members {
			v.flagged[m] = true
		}
	}
	v.measureDistances()
	v.caption = counted(n, "member") + ", " + counted(len(c.Votes), "vote")
	switch {
	case c.Focus != nil:
		v.chooseNeighbourhood(*c.Focus)
	case n <= maxDense || n <= maxWhole && len(c.Votes) <= maxVotesEach*n:
		for m := range n {
			v.members = append(v.members, m)
		}
		v.votes = c.Votes
	default:
		v.summary = true
		v.caption += ": too many to draw one by one"
	}
	return v
}

func (v *view) focused(m int) bool { return v.Focus != nil && *v.Focus == m }

func (v *view) measureDistances() {
	v.distance, v.via = slices.Repeat([]int{unreached}, len(v.Members)), make([]int, len(v.Members))
	var queue []int
	for i, m := range v.Members {
		if m.Seed {
			v.distance[i], queue = 0, append(queue, i)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, i := range v.out[queue[0]] {
			if target := v.Votes[i].Target; v.distance[target] == unreached {
				v.distance[target], v.via[target] = v.distance[queue[0]]+1, i
				queue = append(queue, target)
			}
		}
	}
}

// chooseNeighbourhood takes the path from a seed to the focus, then the focus's
// neighbours, then theirs, for as long as there is room.
func (v *view) chooseNeighbourhood(focus int) {
	v.members = []int{focus}
	var links []int // the votes that brought members in
	follow := func(i int) {
		for _, m := range []int{v.Votes[i].Voter, v.Votes[i].Target} {
			if len(v.members) < maxNeighbourhood && !slices.Contains(v.members, m) {
				v.members, links = append(v.members, m), append(links, i)
			}
		}
	}
	for m := focus; v.distance[m] > 0 && len(v.members) < maxNeighbourhood/2; m = v.Votes[v.via[m]].Voter {
		follow(v.via[m])
	}
	near := inTurn(v.in[focus], v.out[focus])
	var further [][]int
	for _, i := range near {
		follow(i)
		other := v.Votes[i].Voter + v.Votes[i].Target - focus
		further = append(further, v.in[other], v.out[other])
	}
	for _, i := range inTurn(further[:min(len(further), 2*maxNeighbourhood)]...) {
		follow(i)
	}

	among := v.votesAmong()
	total := len(among)
	if total > maxVotesAround {
		among = slices.DeleteFunc(among, func(i int) bool {
			return v.Votes[i].Voter != focus && v.Votes[i].Target != focus && !slices.Contains(links, i)
		})
	}
	for _, i := range among {
		v.votes = append(v.votes, v.Votes[i])
	}
	v.caption = fmt.Sprintf("Around %s: %d of %s", v.Members[focus].Name, len(v.members), counted(len(v.Members), "member"))
	if len(among) < total {
		v.caption += fmt.Sprintf(", and %d of the %d votes among them", len(among), total)
	}
}

func (v *view) votesAmong() []int {
	var among []int
	for _, m := range v.members {
		for _, i := range v.out[m] {
			if slices.Contains(v.members, v.Votes[i].Target) {
				among = append(among, i)
			}
		}
	}
	return among
}

// inTurn takes from each list in turn, so that no long one crowds out the rest.
// It stops at more than a picture could hold.
func inTurn(lists ...[]int) []int {
	var all []int
	for at := range 2 * maxNeighbourhood {
		for _, list := range lists {
			if at < len(list) {
				all = append(all, list[at])
			}
		}
	}
	return all
}

// visibleFindings returns the findings that bear on what is drawn.
func (v *view) visibleFindings() []Finding {
	if v.Focus == nil {
		return v.Findings
	}
	return slices.DeleteFunc(slices.Clone(v.Findings), func(f Finding) bool {
		return !slices.ContainsFunc(f.Members, func(m int) bool { return slices.Contains(v.members, m) })
	})
}
