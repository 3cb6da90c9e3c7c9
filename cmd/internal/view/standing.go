package view

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"trustctl/cmd/internal/render"
	"trustctl/trust"
)

// Standing is a row of `state` and `analyze`.
type Standing struct {
	Name string
	trust.Standing
}

// Standings returns the standing of the named members, or with no names of
// everyone, by name.
func (v *View) Standings(names ...string) ([]*Standing, error) {
	var found []trust.Standing
	if len(names) == 0 {
		found = v.Graph.Standings(v.Now)
	}
	for _, name := range names {
		n, err := v.Resolve(name)
		if err != nil {
			return nil, err
		}
		found = append(found, v.Graph.Standing(n, v.Now))
	}
	all, rows := make([]Standing, len(found)), make([]*Standing, len(found))
	for i, s := range found {
		all[i] = Standing{v.Name(s.Node), s}
		rows[i] = &all[i]
	}
	slices.SortFunc(rows, func(a, b *Standing) int { return strings.Compare(a.Name, b.Name) })
	return slices.CompactFunc(rows, func(a, b *Standing) bool { return a.Node == b.Node }), nil
}

// StandingColumns are the fields of a [Standing].
func StandingColumns() []render.Column[*Standing] {
	return []render.Column[*Standing]{
		render.Text("name", func(s *Standing) string { return s.Name }),
		render.Text("state", func(s *Standing) string { return s.State.String() }).
			Shown(func(s *Standing) string { return StateName(s.State) }).
			Tinted(func(s *Standing) render.Style { return stateStyle(s.State) }),
		render.Bool("eligible", func(s *Standing) bool { return s.Eligible }).Detail(),
		render.Int("inbound", func(s *Standing) int { return s.Inbound }),
		render.Int("outbound", func(s *Standing) int { return s.Outbound }),
		render.Bool("seed", func(s *Standing) bool { return s.Seed }),
		render.Bool("connected", func(s *Standing) bool { return s.Connected }),
		render.Bool("anchored", func(s *Standing) bool { return s.Anchored }).Detail(),
		render.Int("crossing", func(s *Standing) int { return s.Crossing }).Detail(),
		render.Int("touching", func(s *Standing) int { return s.Touching }).Detail(),
		render.Float("conductance", func(s *Standing) float64 { return s.Conductance() }),
		render.Time("grace_until", func(s *Standing) time.Time { return moment(s.GraceUntil) }),
	}
}

// StateName returns a state with its meaning, such as "S1 normal".
func StateName(s trust.State) string {
	return [...]string{"S0 observer", "S1 normal", "S2 degraded", "S3 suspended"}[s]
}

func stateStyle(s trust.State) render.Style {
	return [...]render.Style{render.Plain, render.Green, render.Yellow, render.Red}[s]
}

// Tally sums up standings: "5 members: 3 in S1 normal, 2 in S0 observer".
func Tally(rows []*Standing) string {
	var counts [trust.S3 + 1]int
	for _, row := range rows {
		counts[row.State]++
	}
	var parts []string
	for _, s := range []trust.State{trust.S1, trust.S2, trust.S0, trust.S3} {
		if counts[s] > 0 {
			parts = append(parts, strconv.Itoa(counts[s])+" in "+StateName(s))
		}
	}
	return strings.TrimSuffix(render.Count(len(rows), "member")+": "+strings.Join(parts, ", "), ": ")
}
