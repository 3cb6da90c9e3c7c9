package trust_test

import (
	"maps"
	"slices"

	"trustctl/trust"
)

type (
	node = trust.Node
	pair struct{ v, u node }
	set  map[node]bool
)

// model is the rules of standing written as plainly as possible: it keeps only
// a list of votes, and works everything out again after every step.
type model struct {
	rules                     trust.Rules
	members, seeds, suspended set
	votes                     []pair // in the order cast
	clock                     int64
	last                      verdict
}

type verdict struct {
	standings map[node]trust.Standing
	votes     []trust.Vote
	distance  map[node]int
	near      map[node]set
	isolated  []node
}

func newModel(r trust.Rules) *model {
	return &model{rules: r, members: set{}, seeds: set{}, suspended: set{}}
}

func (s set) list() []node { return slices.Sorted(maps.Keys(s)) }

func (m *model) canCast(v, u node) error {
	held := 0
	for _, p := range m.votes {
		if p.v == v {
			held++
		}
	}
	switch {
	case !m.members[v] || !m.members[u]:
		return trust.ErrNoMember
	case slices.Contains(m.votes, pair{v, u}):
		return trust.ErrAlreadyVotes
	case held >= m.rules.Cap:
		return trust.ErrCap
	case m.suspended[v]:
		return trust.ErrSuspended
	}
	return nil
}

func (m *model) revoke(v, u node) error {
	i := slices.Index(m.votes, pair{v, u})
	if i < 0 {
		return trust.ErrNoVote
	}
	m.votes = slices.Delete(m.votes, i, i+1)
	return nil
}

func (m *model) remove(n node) {
	delete(m.members, n)
	delete(m.seeds, n)
	m.votes = slices.DeleteFunc(m.votes, func(p pair) bool { return p.v == n || p.u == n })
}

// distances finds how far everyone is from starts, on paths that avoid barred.
func (m *model) distances(starts, barred set) map[node]int {
	distance := map[node]int{}
	for s := range starts {
		distance[s] = 0
	}
	for d, grew := 0, true; grew; d++ {
		grew = false
		for _, p := range m.votes {
			from, reached := distance[p.v]
			if _, known := distance[p.u]; reached && from == d && !known && !barred[p.u] {
				distance[p.u], grew = d+1, true
			}
		}
	}
	return distance
}

func (j verdict) common(a, b node) (shared []node) {
	for _, x := range j.near[a].list() {
		if j.near[b][x] {
			shared = append(shared, x)
		}
	}
	return shared
}

func (m *model) judge() verdict {
	j := verdict{standings: map[node]trust.Standing{}, distance: m.distances(m.seeds, nil), near: map[node]set{}}
	for n := range m.members {
		j.near[n] = set{}
	}
	for _, p := range m.votes {
		if p.v != p.u {
			j.near[p.v][p.u], j.near[p.u][p.v] = true, true
		}
	}
	anchored, carried, used := maps.Clone(m.seeds), set{}, map[node]int{}
	for _, p := range m.votes {
		_, connected := j.distance[p.v]
		external := p.v != p.u && (m.seeds[p.v] || connected && j.common(p.v, p.u) == nil)
		anchored[p.u] = anchored[p.u] || external
		j.votes = append(j.votes, trust.Vote{Voter: p.v, Target: p.u, External: external})
	}
	for i := range j.votes {
		v := &j.votes[i]
		if v.Qualifies = v.Voter != v.Target && (v.External || anchored[v.Voter]); v.Qualifies {
			used[v.Voter]++
			v.Slot = used[v.Voter] <= m.rules.Quota
			carried[v.Target] = carried[v.Target] || v.Slot
		}
	}
	for _, n := range m.members.list() {
		s := m.count(n, j.near)
		distance, connected := j.distance[n]
		s.Seed, s.Connected, s.Anchored = m.seeds[n], connected, anchored[n]
		guard := s.Crossing*10000 >= m.rules.Threshold*max(s.Touching, 1) ||
			m.rules.BootstrapHops > 0 && connected && distance <= m.rules.BootstrapHops
		backed := s.Inbound >= m.rules.Required && carried[n]
		s.Eligible = backed && guard
		if backed && !guard && !m.suspended[n] {
			j.isolated = append(j.isolated, n)
		}
		j.standings[n] = s
	}
	return j
}

func (m *model) count(n node, near map[node]set) trust.Standing {
	s, hood := trust.Standing{Node: n}, set{n: true}
	for x := range near[n] {
		hood[x] = true
		maps.Copy(hood, near[x])
	}
	for _, p := range m.votes {
		if p.u == n {
			s.Inbound++
		}
		if p.v == n {
			s.Outbound++
		}
		if hood[p.v] || hood[p.u] {
			s.Touching++
		}
		if hood[p.v] != hood[p.u] {
			s.Crossing++
		}
	}
	return s
}

func (m *model) endStep(t int64) {
	m.clock = max(m.clock, t)
	j := m.judge()
	for n, s := range j.standings {
		switch was := m.last.standings[n]; {
		case m.suspended[n]:
			s.State = trust.S3
		case s.Eligible:
			s.State = trust.S1
		case was.State == trust.S3:
			s.State = trust.S3
		case was.State == trust.S1:
			s.State, s.GraceUntil = trust.S2, t+m.rules.Grace
		case was.State == trust.S2 && m.clock <= was.GraceUntil:
			s.State, s.GraceUntil = trust.S2, was.GraceUntil
		}
		j.standings[n] = s
	}
	m.last = j
}

func (m *model) at(s trust.Standing, now int64) trust.Standing {
	if s.State == trust.S2 && max(now, m.clock) > s.GraceUntil {
		s.State, s.GraceUntil = trust.S0, 0
	}
	return s
}
