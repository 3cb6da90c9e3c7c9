package view

import (
	"cmp"
	"fmt"
	"slices"

	"trustctl/cmd/internal/render"
	"trustctl/trust"
)

// Finding is something that an audit wants the community to look at.
type Finding struct {
	Kind    string // one of FindingKinds
	Subject string // the one member whom it is about, if any
	Members []string
	Message string // what is the matter, with whom, and what to do
}

// FindingKinds lists the kinds of finding. Those from "unclaimed" on come from
// View.MoreFindings.
func FindingKinds() []string {
	return []string{"closed-circle", "isolated", "gatekeeper", "grace", "seeds", "unclaimed", "fork", "late", "burst"}
}

// FindingColumns are the fields of a [Finding].
func FindingColumns() []render.Column[Finding] {
	return []render.Column[Finding]{
		render.Text("kind", func(f Finding) string { return f.Kind }),
		render.OptionalText("subject", func(f Finding) string { return f.Subject }),
		render.Texts("members", func(f Finding) []string { return f.Members }),
		render.Text("message", func(f Finding) string { return f.Message }),
	}
}

// Audit returns the findings, kind by kind.
func (v *View) Audit() ([]Finding, error) {
	members := v.members()
	findings := slices.Concat(v.closedCircles(), v.isolated(), v.gatekeepers(), v.inGrace(members), v.seedFindings(members))
	if v.MoreFindings == nil {
		return findings, nil
	}
	more, err := v.MoreFindings()
	return append(findings, more...), err
}

func (v *View) closedCircles() []Finding {
	var findings []Finding
	for _, circle := range v.Graph.ClosedCircles(v.Now) {
		names := v.names(circle)
		findings = append(findings, Finding{Kind: "closed-circle", Members: names, Message: fmt.Sprintf(
			"%s vote for one another, but no chain of votes leads to them from a seed. "+
				"If they belong here, a connected member who knows one of them should vote for them.", render.Some(names))})
	}
	return findings
}

func (v *View) isolated() []Finding {
	names := v.names(v.Graph.Isolated(v.Now))
	if len(names) == 0 {
		return nil
	}
	return []Finding{{Kind: "isolated", Members: names, Message: fmt.Sprintf(
		"Only the isolation guard keeps %s from being eligible: too few votes cross the edge of their neighbourhood. "+
			"They need votes to or from other parts of the circle.", render.Some(names))}}
}

func (v *View) gatekeepers() []Finding {
	var findings []Finding
	for _, g := range v.Graph.Gatekeepers(v.Now) {
		name, behind := v.Name(g.Node), v.names(g.Behind)
		among := ""
		if len(behind) > 0 {
			among = " (" + render.Some(behind) + ")"
		}
		findings = append(findings, Finding{Kind: "gatekeeper", Subject: name, Members: behind, Message: fmt.Sprintf(
			"%d members in good standing%s are connected to the seeds only through %s. "+
				"They may be a real club, or puppets: ask a member from elsewhere to meet them, and to vote if satisfied.",
			g.Count, among, name)})
	}
	return findings
}

func (v *View) inGrace(members []trust.Node) []Finding {
	type lapse struct {
		name    string
		until   int64
		missing int
	}
	var lapses []lapse
	for _, n := range members {
		if state, until := v.Graph.State(n, v.Now); state == trust.S2 {
			lapses = append(lapses, lapse{v.Name(n), until, v.Graph.Rules().Required - len(v.Graph.Voters(n))})
		}
	}
	slices.SortFunc(lapses, func(a, b lapse) int { return cmp.Or(cmp.Compare(a.until, b.until), cmp.Compare(a.name, b.name)) })
	findings := make([]Finding, len(lapses))
	for i, l := range lapses {
		need := "backing from another part of the circle"
		if l.missing > 0 {
			need = "at least " + render.Count(l.missing, "more vote")
		}
		findings[i] = Finding{Kind: "grace", Subject: l.name, Members: []string{l.name}, Message: fmt.Sprintf(
			"%s loses good standing after %s, and needs %s. `trustctl suggest` finds who can help.",
			l.name, v.deadline(l.until), need)}
	}
	return findings
}
