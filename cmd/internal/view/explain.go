package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"trustctl/cmd/internal/render"
	"trustctl/trust"
)

// Explanation says why a member stands as they do.
type Explanation struct {
	Standing
	Summary string
	Rules   []Verdict
	Votes   []HeldVote // those that count for most come first
	Path    []string   // from a seed to the member; empty if there is none
	// Lacks holds what stands between the member and S1, each as a phrase that
	// can follow "needs".
	Lacks []string

	deadline string // of grace
	next     string // the command to try next
}

// Verdict is how one rule came out.
type Verdict struct {
	Rule   string // "votes", "slot" or "guard"
	Passed bool
	Detail string
	title  string
}

// HeldVote is a vote that the member holds, and what it counts for.
type HeldVote struct {
	Voter                     string
	External, Qualifies, Slot bool
	Common                    []string // neighbours whom the two share
	Why                       string
}

// Explain returns the explanation of a member's standing.
func (v *View) Explain(n trust.Node) *Explanation {
	t := teller{view: v, facts: v.Graph.Explain(n, v.Now), name: v.Name(n)}
	x := &Explanation{Standing: Standing{t.name, t.facts.Standing}, Path: v.namesInOrder(t.facts.Path)}
	for _, vote := range t.facts.Votes {
		x.Votes = append(x.Votes, t.heldVote(vote))
	}
	slices.SortFunc(x.Votes, func(a, b HeldVote) int {
		return cmp.Or(cmp.Compare(b.worth(), a.worth()), strings.Compare(a.Voter, b.Voter))
	})
	x.Summary = t.summary()
	x.Rules = []Verdict{
		{"votes", t.facts.EnoughVotes, t.enoughVotes(), "Enough votes"},
		{"slot", t.facts.HoldsSlot, t.slot(x.Votes), "Outside backing"},
		{"guard", t.facts.PassesGuard, t.guard(), "Not isolated"},
	}
	x.Lacks = t.lacks()
	if x.State == trust.S2 {
		x.deadline = render.Stamp(moment(x.GraceUntil))
	}
	if !x.Eligible && !t.facts.Suspended {
		x.next = v.command("suggest", t.name)
	}
	return x
}

func (h HeldVote) worth() int {
	switch {
	case h.Slot && h.External:
		return 3
	case h.Slot:
		return 2
	case h.Qualifies:
		return 1
	}
	return 0
}

// teller puts the facts about one member into words.
type teller struct {
	view  *View
	facts trust.Explanation
	name  string
}

func (t teller) summary() string {
	who := t.name
	if t.facts.Seed {
		who += ", a seed,"
	}
	meaning := "not in good standing"
	switch {
	case t.facts.State == trust.S1:
		meaning = "in good standing"
	case t.facts.State == trust.S2:
		meaning = "no longer eligible, but in good standing until " + t.view.deadline(t.facts.GraceUntil)
	case t.facts.Suspended:
		meaning = "not in good standing, whatever the votes say"
	case t.facts.State == trust.S3:
		meaning = "reinstated, but not in good standing until eligible again"
	}
	return fmt.Sprintf("%s is %s: %s.", who, StateName(t.facts.State), meaning)
}

func (t teller) enoughVotes() string {
	held := "no votes"
	if t.facts.Inbound > 0 {
		held = render.Count(t.facts.Inbound, "vote")
	}
	detail := fmt.Sprintf("Holds %s, and needs %d.", held, t.facts.Rules.Required)
	if t.facts.Seed && !t.facts.EnoughVotes {
		detail += " Seeds need votes like anyone else."
	}
	return detail
}

func (t teller) slot(votes []HeldVote) string {
	var backers []string
	for _, vote := range votes {
		if vote.Slot {
			backers = append(backers, vote.Voter)
		}
	}
	switch {
	case len(backers) > 0:
		return fmt.Sprintf("Backed by %s, whose %s a slot.",
			render.Some(backers), render.Plural(len(backers), "vote holds", "votes each hold"))
	case len(votes) == 0:
		return "Nobody backs " + t.name + ", as nobody votes for them."
	case votes[0].Qualifies:
		return "No vote holds a slot: the voters who could back " + t.name + " already carry as many as they may."
	case !t.facts.Connected:
		return "No vote holds a slot: none of the voters is connected to a seed."
	}
	return "No vote holds a slot: none is external, or from a voter who holds an external vote."
}

func (t teller) guard() string {
	f := t.facts
	crossing := "none crosses"
	if f.Crossing > 0 {
		crossing = fmt.Sprint(f.Crossing, render.Plural(f.Crossing, " crosses", " cross"))
	}
	ties := fmt.Sprintf("Of %s touching %s's neighbourhood, %s its edge", render.Count(f.Touching, "vote"), t.name, crossing)
	if f.Touching == 0 {
		ties = fmt.Sprintf("No vote touches %s's neighbourhood", t.name)
	}
	threshold := trust.FormatThreshold(f.Rules.Threshold)
	if f.ConductanceOK {
		return fmt.Sprintf("%s: conductance %s, and %s is enough.", ties, t.conductance(), threshold)
	}
	measure := fmt.Sprintf("%s: conductance %s", ties, t.conductance())
	switch {
	case f.NearSeed && f.Seed:
		return fmt.Sprintf("Exempt as a seed. %s, where others need %s.", measure, threshold)
	case f.NearSeed:
		return fmt.Sprintf("Exempt, being only %s from a seed. %s, where those further out need %s.",
			render.Count(f.Distance, "vote"), measure, threshold)
	case f.Connected && f.Rules.BootstrapHops > 0:
		return fmt.Sprintf("%s, short of %s. The nearest seed is %d votes away, and only those within %d are exempt.",
			measure, threshold, f.Distance, f.Rules.BootstrapHops)
	}
	return fmt.Sprintf("%s, short of %s.", measure, threshold)
}

// conductance rounds down, so that one which fails never reads as enough.
func (t teller) conductance() string {
	return trust.FormatThreshold(t.facts.Crossing * 10_000 / max(t.facts.Touching, 1))
}

func (t teller) heldVote(vote trust.InboundVote) HeldVote {
	h := HeldVote{
		Voter: t.view.Name(vote.Voter), Common: t.view.names(vote.Common),
		External: vote.External, Qualifies: vote.Qualifies, Slot: vote.Slot,
	}
	switch vote.Reason {
	case trust.SelfVote:
		h.Why = "A vote for oneself counts as a vote, but never holds a slot."
	case trust.FromSeed:
		h.Why = fmt.Sprintf("External: %s is a seed.", h.Voter)
	case trust.NoCommonNeighbour:
		h.Why = fmt.Sprintf("External: %s is connected to a seed, and shares no neighbour with %s.", h.Voter, t.name)
	case trust.VoterNotConnected:
		h.Why = fmt.Sprintf("Not external: no chain of votes leads from a seed to %s.", h.Voter)
	case trust.CommonNeighbour:
		h.Why = fmt.Sprintf("Not external: %s and %s share the %s %s.",
			h.Voter, t.name, render.Plural(len(h.Common), "neighbour", "neighbours"), render.Some(h.Common))
		if vote.VoterAnchored {
			h.Why += fmt.Sprintf(" It still qualifies, because %s is anchored (holds an external vote).", h.Voter)
		} else {
			h.Why += fmt.Sprintf(" And %s is not anchored (holds no external vote).", h.Voter)
		}
	}
	if vote.Qualifies && !vote.Slot {
		h.Why += fmt.Sprintf(" But %s can carry only %d, and voted for %s first.",
			h.Voter, t.facts.Rules.Quota, render.Some(t.view.namesInOrder(vote.SlotHolders)))
	}
	return h
}

func (t teller) lacks() []string {
	f := t.facts
	var lacks []string
	if f.Suspended {
		lacks = append(lacks, "to be reinstated")
	}
	if missing := f.Rules.Required - f.Inbound; missing > 0 {
		noun := "more vote"
		if f.Inbound == 0 {
			noun = "vote"
		}
		lacks = append(lacks, render.Count(missing, noun))
	}
	if !f.HoldsSlot {
		lacks = append(lacks, t.slotLacking())
	}
	if !f.PassesGuard {
		lacks = append(lacks, "wider ties: more votes between their neighbourhood and the rest of the circle"+
			[...]string{"", ", or a vote from a seed", ", or a vote from a seed or from someone a seed votes for"}[f.Rules.BootstrapHops])
	}
	return lacks
}

func (t teller) slotLacking() string {
	const from = "a seed, a member who holds an external vote, or a connected member with no neighbour in common"
	var full []trust.Node
	for _, vote := range t.facts.Votes {
		if vote.Qualifies {
			full = append(full, vote.Voter)
		}
	}
	switch {
	case len(full) > 0:
		return fmt.Sprintf("a slot, which %s could free by revoking earlier votes, or a vote from another backer who has one free",
			render.Some(t.view.names(full)))
	case !t.facts.EnoughVotes:
		return "among their votes, one from " + from
	}
	return "a vote from " + from
}
