package view

import (
	"fmt"
	"strings"
	"time"

	"trustctl/cmd/internal/render"
	"trustctl/trust"
)

// Suggestion is a vote that would bring its target to S1.
type Suggestion struct {
	Voter, Target   string
	Spare           int // votes that the voter has left, this one among them
	GraceUntil      time.Time
	Lifted, Dropped []string // all who would reach or lose S1
}

// Advice is a list of suggestions, with the columns that are filled in.
type Advice struct {
	Suggestions []Suggestion
	Columns     []render.Column[Suggestion]
	Remark      string // what the list means, or why it is empty
}

func suggestionColumns() []render.Column[Suggestion] {
	return []render.Column[Suggestion]{
		render.Text("voter", func(s Suggestion) string { return s.Voter }),
		render.Text("target", func(s Suggestion) string { return s.Target }),
		render.Int("spare", func(s Suggestion) int { return s.Spare }),
		render.Time("grace_until", func(s Suggestion) time.Time { return s.GraceUntil }),
	}
}

func (v *View) suggestion(voter, target trust.Node) Suggestion {
	_, until := v.Graph.State(target, v.Now)
	return Suggestion{Voter: v.Name(voter), Target: v.Name(target), Spare: v.spare(voter), GraceUntil: moment(until)}
}

func (v *View) spare(voter trust.Node) int { return v.Graph.Rules().Cap - len(v.Graph.Targets(voter)) }

// VotersFor returns whose one vote would bring a member to S1. A limit of 0 is none.
func (v *View) VotersFor(target trust.Node, limit int) Advice {
	a, name := Advice{Columns: suggestionColumns()}, v.Name(target)
	if state, _ := v.Graph.State(target, v.Now); state == trust.S1 {
		a.Remark = name + " is already in S1, and needs no vote."
		return a
	}
	for _, voter := range v.Graph.Suggest(target, v.Now, limit, v.MayVote) {
		a.Suggestions = append(a.Suggestions, v.suggestion(voter, target))
	}
	if len(a.Suggestions) > 0 {
		a.Remark = fmt.Sprintf("Any one of these votes would bring %s to S1.", name)
	} else {
		a.Remark = fmt.Sprintf("No one spare vote would bring %s to S1. They need %s.", name, strings.Join(v.Explain(target).Lacks, "; and "))
	}
	return a
}

// TargetsFor returns where a member's spare vote helps most. A limit of 0 is none.
func (v *View) TargetsFor(voter trust.Node, limit int) Advice {
	name := v.Name(voter)
	a := Advice{Columns: append(suggestionColumns(),
		render.Texts("lifted", func(s Suggestion) []string { return s.Lifted }),
		render.Texts("dropped", func(s Suggestion) []string { return s.Dropped }))}
	switch {
	case v.Graph.Suspended(voter) || v.MayVote != nil && !v.MayVote(voter):
		a.Remark = name + " cannot vote at present."
		return a
	case v.spare(voter) <= 0:
		a.Remark = name + " has no vote to spare."
		return a
	}
	for _, found := range v.Graph.SuggestFor(voter, v.Now, limit) {
		s := v.suggestion(voter, found.Target)
		s.Lifted, s.Dropped = v.names(found.Lifted), v.names(found.Dropped)
		a.Suggestions = append(a.Suggestions, s)
	}
	a.Remark = fmt.Sprintf("One vote from %s would bring any of these to S1. Vote only for people you know.", name)
	if len(a.Suggestions) == 0 {
		a.Remark = fmt.Sprintf("One vote from %s would bring nobody to S1.", name)
	}
	return a
}
