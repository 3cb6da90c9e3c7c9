package view

import (
	"slices"
	"strings"

	"trustctl/cmd/internal/picture"
)

// Picture returns the community as it is drawn, around the named member unless
// the name is empty. Unlike other answers, it uses the view until it is drawn.
func (v *View) Picture(focus string) (picture.Circle, error) {
	rows, err := v.Standings()
	if err != nil {
		return picture.Circle{}, err
	}
	c := picture.Circle{Title: v.Title, Members: make([]picture.Member, len(rows))}
	index := make([]int, v.Graph.Len())
	for i, row := range rows {
		c.Members[i], index[row.Node] = picture.Member{Name: row.Name, State: row.State, Seed: row.Seed}, i
	}
	if focus != "" {
		n, err := v.Resolve(focus)
		if err != nil {
			return c, err
		}
		c.Focus = &index[n]
	}
	for i, row := range rows {
		for _, vote := range v.Graph.Votes(row.Node) {
			c.Votes = append(c.Votes, picture.Vote{Voter: i, Target: index[vote.Target], External: vote.External, Slot: vote.Slot})
		}
	}
	findings, err := v.Audit()
	for _, f := range findings {
		c.Findings = append(c.Findings, drawn(f, rows))
	}
	c.Explain = func(i int) []string { return v.Explain(rows[i].Node).lines() }
	return c, err
}

// drawn turns a finding's names into indexes of rows, which are sorted by name.
func drawn(f Finding, rows []*Standing) picture.Finding {
	names := f.Members
	if f.Subject != "" && !slices.Equal(names, []string{f.Subject}) {
		names = append([]string{f.Subject}, names...)
	}
	finding := picture.Finding{Kind: f.Kind, Message: f.Message}
	// In a circle that one secretary keeps, everybody is unclaimed. Marking them all would hide the other findings.
	if f.Kind == "unclaimed" {
		return finding
	}
	for _, name := range names {
		if i, ok := slices.BinarySearchFunc(rows, name, func(row *Standing, name string) int { return strings.Compare(row.Name, name) }); ok {
			finding.Members = append(finding.Members, i)
		}
	}
	return finding
}

// lines is the explanation in short, for a page that lists the votes itself.
func (x *Explanation) lines() []string {
	lines := []string{x.Summary}
	for _, rule := range x.Rules {
		mark := "Failed"
		if rule.Passed {
			mark = "Passed"
		}
		lines = append(lines, mark+": "+strings.ToLower(rule.title)+". "+rule.Detail)
	}
	if len(x.Path) > 1 {
		lines = append(lines, "Path from a seed: "+strings.Join(shortened(x.Path), " → "))
	}
	for _, lack := range x.Lacks {
		lines = append(lines, "Needs "+lack+".")
	}
	return lines
}
