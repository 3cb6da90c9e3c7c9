// Package view answers questions about standing in names and sentences, alike
// for a repository and for a votes file.
//
// Answers are plain values that do not refer to the [View], so a command can
// close the repository before it prints them.
package view

import (
	"slices"
	"time"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/trust"
)

// View is a community at one time. A question about one member calls its
// functions only for the members that the answer names.
type View struct {
	Graph *trust.Graph
	Now   int64
	Name  func(trust.Node) string
	// Find returns the member with a name, or an error for people. If it is nil, Lookup is used.
	Find   func(name string) (trust.Node, error)
	Lookup func(name string) (trust.Node, bool)
	// CastAt returns when a live vote was cast, or 0 if that is unknown.
	CastAt func(voter, target trust.Node) int64

	// The rest may be left out.

	// Title names the community in a picture.
	Title string
	// Self returns the member who is asking.
	Self func() (trust.Node, error)
	// Region returns a seed's region, or "".
	Region func(seed trust.Node) string
	// MayVote tells apart those whom something besides the graph stops from voting.
	MayVote func(trust.Node) bool
	// MoreFindings returns what an audit cannot see in the graph.
	MoreFindings func() ([]Finding, error)
	// Unseen says what MoreFindings could not look at, if anything.
	Unseen func() string
	// Flags is what a suggested command needs in order to see this same view,
	// with a blank before it.
	Flags string
}

// Resolve returns the member with a name, or an error that offers similar ones.
func (v *View) Resolve(name string) (trust.Node, error) {
	if v.Find != nil {
		return v.Find(name)
	}
	if n, ok := v.Lookup(name); ok {
		return n, nil
	}
	return 0, objects.ClassUsage.Errorf("no member is named %q", name).
		WithHint("%s", app.DidYouMean(name, v.AllNames(), "check the spelling, and that they are a member by then"))
}

// AllNames returns the names of the members, sorted.
func (v *View) AllNames() []string { return v.names(v.members()) }

func (v *View) members() []trust.Node {
	nodes := make([]trust.Node, 0, v.Graph.Len())
	for n := range trust.Node(v.Graph.Len()) {
		if v.Graph.Has(n) {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func (v *View) names(nodes []trust.Node) []string {
	names := v.namesInOrder(nodes)
	slices.Sort(names)
	return names
}

func (v *View) namesInOrder(nodes []trust.Node) []string {
	names := make([]string, len(nodes))
	for i, n := range nodes {
		names[i] = v.Name(n)
	}
	return names
}

// command spells a command about one member, ready to paste.
func (v *View) command(verb, name string) string {
	if name[0] == '-' {
		return "trustctl " + verb + v.Flags + " -- " + render.Quote(name)
	}
	return "trustctl " + verb + " " + render.Quote(name) + v.Flags
}

// moment turns Unix seconds into a time, and 0 into none.
func moment(unix int64) time.Time {
	if unix == 0 {
		return time.Time{}
	}
	return time.Unix(unix, 0).UTC()
}

// deadline spells the end of grace, and how far off it is.
func (v *View) deadline(until int64) string {
	return render.Stamp(moment(until)) + " (" + render.Roughly(time.Duration(until-v.Now)*time.Second) + " left)"
}
