package cli

import (
	"slices"
	"time"
)

// naive is the rules of standing, worked out from nothing after every step.
type naive struct {
	required, limit, quota, percent, hops int
	grace                                 time.Duration
	people, seeds                         int      // the first few people are the seeds
	votes                                 [][2]int // in the order cast
	rows                                  []standingRow
}

type standingRow struct {
	Name, State                           string
	Eligible, Seed, Connected, Anchored   bool
	Inbound, Outbound, Crossing, Touching int
	GraceUntil                            time.Time `json:"grace_until"`
}

func (m *naive) count(match func(v, u int) bool) (n int) {
	for _, vote := range m.votes {
		if match(vote[0], vote[1]) {
			n++
		}
	}
	return n
}

// act casts or revokes a vote, and reports whether the rules allow that.
func (m *naive) act(voter, target int, revoke bool) bool {
	i := slices.Index(m.votes, [2]int{voter, target})
	switch {
	case revoke && i >= 0:
		m.votes = slices.Delete(m.votes, i, i+1)
	case !revoke && i < 0 && m.count(func(v, _ int) bool { return v == voter }) < m.limit:
		m.votes = append(m.votes, [2]int{voter, target})
	default:
		return false
	}
	return true
}

func (m *naive) neighbours(a, b int) bool {
	return a != b && (slices.Contains(m.votes, [2]int{a, b}) || slices.Contains(m.votes, [2]int{b, a}))
}

func (m *naive) shareNeighbour(a, b int) bool {
	for x := range m.people {
		if m.neighbours(a, x) && m.neighbours(b, x) {
			return true
		}
	}
	return false
}

// within returns who is at most so many votes from a seed.
func (m *naive) within(hops int) []bool {
	reached := make([]bool, m.people)
	for n := range m.seeds {
		reached[n] = true
	}
	for range hops {
		before := slices.Clone(reached)
		for _, vote := range m.votes {
			reached[vote[1]] = reached[vote[1]] || before[vote[0]]
		}
	}
	return reached
}

func (m *naive) judge() []standingRow {
	connected, near := m.within(m.people), m.within(m.hops)
	external := func(v, u int) bool { return v != u && (v < m.seeds || connected[v] && !m.shareNeighbour(v, u)) }
	anchored := func(n int) bool {
		return n < m.seeds || m.count(func(v, u int) bool { return u == n && external(v, u) }) > 0
	}
	used, backed := map[int]int{}, map[int]bool{}
	for _, vote := range m.votes {
		if v, u := vote[0], vote[1]; v != u && (external(v, u) || anchored(v)) && used[v] < m.quota {
			used[v], backed[u] = used[v]+1, true
		}
	}
	rows := make([]standingRow, m.people)
	for n := range rows {
		inside := func(x int) bool { return x == n || m.neighbours(n, x) || m.shareNeighbour(n, x) }
		r := standingRow{
			Name: person(n), Seed: n < m.seeds, Connected: connected[n], Anchored: anchored(n),
			Inbound:  m.count(func(_, u int) bool { return u == n }),
			Outbound: m.count(func(v, _ int) bool { return v == n }),
			Crossing: m.count(func(v, u int) bool { return inside(v) != inside(u) }),
			Touching: m.count(func(v, u int) bool { return inside(v) || inside(u) }),
		}
		open := 100*r.Crossing >= m.percent*max(r.Touching, 1)
		r.Eligible = r.Inbound >= m.required && backed[n] && (open || m.hops > 0 && near[n])
		rows[n] = r
	}
	return rows
}

// step brings everybody's state up to date.
func (m *naive) step(now time.Time) {
	rows := m.judge()
	for n := range rows {
		switch r := &rows[n]; {
		case r.Eligible:
			r.State = "S1"
		case m.rows != nil && m.rows[n].State == "S1":
			r.State, r.GraceUntil = "S2", now.Add(m.grace)
		case m.rows != nil && m.rows[n].State == "S2" && !now.After(m.rows[n].GraceUntil):
			r.State, r.GraceUntil = "S2", m.rows[n].GraceUntil
		default:
			r.State = "S0"
		}
	}
	m.rows = rows
}

func person(n int) string { return string(rune('a' + n)) }
