package view

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"trustctl/cmd/internal/render"
	"trustctl/trust"
)

// enoughSeeds grows with the circle, from two for a small club to nine in each
// of three regions for some three thousand members.
func enoughSeeds(members int) int {
	return min(27, members, max(2, int(math.Sqrt(float64(members)))/2))
}

func (v *View) seedFindings(members []trust.Node) []Finding {
	var seeds, idle []trust.Node
	for _, n := range members {
		if !v.Graph.Seed(n) {
			continue
		}
		seeds = append(seeds, n)
		if !slices.ContainsFunc(v.Graph.Targets(n), func(target trust.Node) bool { return target != n }) {
			idle = append(idle, n)
		}
	}
	var findings []Finding
	add := func(about []string, format string, args ...any) {
		findings = append(findings, Finding{Kind: "seeds", Members: about, Message: fmt.Sprintf(format, args...)})
	}
	if want := enoughSeeds(len(members)); len(seeds) == 0 && want > 0 {
		add(nil, "There is no seed, so nobody can become eligible. Name at least %d.", want)
	} else if names := v.names(seeds); len(seeds) < want {
		add(names, "The standing of %s rests on %s (%s). A circle of this size is safer with at least %d: name more.",
			render.Count(len(members), "member"), render.Count(len(seeds), "seed"), render.Some(names), want)
	}
	if names := v.names(idle); len(names) > 0 {
		add(names, "The %s %s %s for nobody else, and so %s nobody. Ask them to vote, or name other seeds.",
			render.Plural(len(names), "seed", "seeds"), render.Some(names),
			render.Plural(len(names), "votes", "vote"), render.Plural(len(names), "connects", "connect"))
	}
	if crowded, spread := v.regions(seeds); crowded != nil {
		add(v.names(crowded), "The seeds are out of balance (%s). Spread them evenly over three or more regions.", spread)
	}
	return findings
}

// regions returns the seeds of a region that has all of them, or twice and at
// least two more than another. A circle that names no region has none such.
func (v *View) regions(seeds []trust.Node) (crowded []trust.Node, spread string) {
	if v.Region == nil {
		return nil, ""
	}
	in := map[string][]trust.Node{}
	for _, n := range seeds {
		region := v.Region(n)
		in[region] = append(in[region], n)
	}
	if len(in[""]) == len(seeds) {
		return nil, ""
	}
	regions := slices.SortedFunc(maps.Keys(in), func(a, b string) int {
		return cmp.Or(cmp.Compare(len(in[b]), len(in[a])), cmp.Compare(a, b))
	})
	most, fewest := len(in[regions[0]]), len(in[regions[len(regions)-1]])
	if len(regions) == 1 {
		fewest = 0
	}
	if most < 2*fewest || most < fewest+2 {
		return nil, ""
	}
	counts := make([]string, len(regions))
	for i, region := range regions {
		counts[i] = fmt.Sprintf("%d in %s", len(in[region]), cmp.Or(region, "no region"))
	}
	return in[regions[0]], strings.Join(counts, ", ")
}
