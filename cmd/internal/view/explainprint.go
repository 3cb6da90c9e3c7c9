package view

import (
	"slices"
	"strings"

	"trustctl/cmd/internal/render"
)

// Print writes the explanation for people.
func (x *Explanation) Print(p *render.Page) {
	p.Styled(render.Bold, "%s", x.Summary)
	p.Blank()
	var rules [][]render.Span
	for _, rule := range x.Rules {
		mark := render.Span{Style: render.Green, Text: "passed"}
		if !rule.Passed {
			mark = render.Span{Style: render.Red, Text: "FAILED"}
		}
		rules = append(rules, []render.Span{mark, {Style: render.Bold, Text: rule.title}, {Text: rule.Detail}})
	}
	p.Aligned(rules)
	x.printVotes(p)
	if !x.Seed {
		heading(p, "Path from a seed")
		if len(x.Path) == 0 {
			p.Indented("None: no chain of votes leads from a seed to %s.", x.Name)
		} else {
			p.Indented("%s (seed) → %s", x.Path[0], strings.Join(shortened(x.Path[1:]), " → "))
		}
	}
	x.printLacks(p)
}

func heading(p *render.Page, text string) {
	p.Blank()
	p.Styled(render.Bold, "%s", text)
}

func shortened(path []string) []string {
	const ends = 5
	if len(path) <= 3*ends {
		return path
	}
	gap := "(" + render.Count(len(path)-2*ends, "other") + ")"
	return slices.Concat(path[:ends], []string{gap}, path[len(path)-ends:])
}

func (x *Explanation) printVotes(p *render.Page) {
	const most = 12
	if len(x.Votes) == 0 {
		return
	}
	heading(p, "Votes for "+x.Name)
	var rows [][]render.Span
	for _, vote := range x.Votes[:min(len(x.Votes), most)] {
		mark := render.Span{Text: "no slot"}
		if vote.Slot {
			mark = render.Span{Style: render.Green, Text: "holds a slot"}
		}
		rows = append(rows, []render.Span{{Text: vote.Voter}, mark, {Text: vote.Why}})
	}
	p.Aligned(rows)
	if len(x.Votes) > most {
		p.Indented("and %d more, which --json lists", len(x.Votes)-most)
	}
}

func (x *Explanation) printLacks(p *render.Page) {
	if len(x.Lacks) == 0 {
		return
	}
	if x.deadline != "" {
		heading(p, "To stay in good standing after "+x.deadline+", "+x.Name+" needs")
	} else {
		heading(p, "To reach good standing, "+x.Name+" needs")
	}
	for _, lack := range x.Lacks {
		p.Hanging(render.Span{Text: "  - "}, render.Span{Text: lack})
	}
	if x.next != "" {
		p.Blank()
		p.Unbroken("To see whose vote would do it: " + x.next)
	}
}

// ExplanationColumns are the fields of an [Explanation]: those of a
// [Standing], and more.
func ExplanationColumns() []render.Column[*Explanation] {
	return append(render.Lift(StandingColumns(), func(x *Explanation) *Standing { return &x.Standing }),
		render.Text("summary", func(x *Explanation) string { return x.Summary }),
		render.Nested("rules", []render.Column[Verdict]{
			render.Text("rule", func(v Verdict) string { return v.Rule }),
			render.Bool("passed", func(v Verdict) bool { return v.Passed }),
			render.Text("detail", func(v Verdict) string { return v.Detail }),
		}, func(x *Explanation) []Verdict { return x.Rules }),
		render.Nested("votes", []render.Column[HeldVote]{
			render.Text("voter", func(h HeldVote) string { return h.Voter }),
			render.Bool("external", func(h HeldVote) bool { return h.External }),
			render.Bool("qualifies", func(h HeldVote) bool { return h.Qualifies }),
			render.Bool("slot", func(h HeldVote) bool { return h.Slot }),
			render.Texts("common_neighbours", func(h HeldVote) []string { return h.Common }),
			render.Text("why", func(h HeldVote) string { return h.Why }),
		}, func(x *Explanation) []HeldVote { return x.Votes }),
		render.Int("distance", func(x *Explanation) int { return len(x.Path) - 1 }).
			NullIf(func(x *Explanation) bool { return len(x.Path) == 0 }),
		render.Texts("path", func(x *Explanation) []string { return x.Path }),
		render.Texts("lacks", func(x *Explanation) []string { return x.Lacks }),
	)
}
