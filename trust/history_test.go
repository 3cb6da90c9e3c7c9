package trust_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"trustctl/trust"
)

// disk stands where the caller's database does.
type disk map[uint32][]byte

func (d disk) put(page uint32, data []byte) { d[page] = data }
func (d disk) load(page uint32) []byte      { return slices.Clone(d[page]) }

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

// history drives a graph and the model through the same random acts.
type history struct {
	*rand.Rand
	t        *testing.T
	g        *trust.Graph
	m        *model
	disk     disk
	now      int64
	reported map[node]trust.Standing // as of the last call of Changes
}

func newHistory(t *testing.T, seed int) *history {
	h := &history{Rand: rand.New(rand.NewPCG(uint64(seed), 1)), t: t, disk: disk{}}
	r := h.randomRules()
	h.g, h.m = trust.New(r), newModel(r)
	for range 4 + h.IntN(36) {
		h.m.members[h.g.Add()] = true
	}
	for range 1 + h.IntN(3) {
		h.setSeed(h.pick(), true)
	}
	for range h.IntN(3 * h.g.Len()) {
		h.cast()
	}
	h.endStep()
	return h
}

func (h *history) randomRules() trust.Rules {
	return trust.Rules{
		Required: 1 + h.IntN(5)/2, Cap: 2 + h.IntN(4), Quota: 1 + h.IntN(3),
		Threshold: h.IntN(9) * 500, Grace: h.Int64N(4) * h.Int64N(30), BootstrapHops: h.IntN(3),
	}
}

func (h *history) pick() node { return node(h.IntN(h.g.Len())) }

func (h *history) setSeed(n node, on bool) {
	h.g.SetSeed(n, on)
	if delete(h.m.seeds, n); on && h.m.members[n] {
		h.m.seeds[n] = true
	}
}

func (h *history) cast() {
	v, u := h.pick(), h.pick()
	if h.IntN(4) > 0 {
		u = (v/5*5 + node(h.IntN(6))) % node(h.g.Len())
	}
	want := h.m.canCast(v, u)
	if err := h.g.Cast(v, u); !errors.Is(err, want) {
		h.t.Fatalf("cast %d→%d: got %v, want %v", v, u, err, want)
	}
	if want == nil {
		h.m.votes = append(h.m.votes, pair{v, u})
	}
}

func (h *history) act() {
	switch roll, n := h.IntN(100), h.pick(); {
	case roll < 60:
		h.cast()
	case roll < 88:
		p := pair{n, h.pick()}
		if len(h.m.votes) > 0 && roll > 61 {
			p = h.m.votes[h.IntN(len(h.m.votes))]
		}
		same(h.t, "revoke", h.g.Revoke(p.v, p.u), h.m.revoke(p.v, p.u))
	case roll < 90:
		h.m.members[h.g.Add()] = true
	case roll < 91:
		h.g.Remove(n)
		h.m.remove(n)
	case roll < 94:
		if len(h.m.seeds) > 2 {
			n = h.m.seeds.list()[h.IntN(3)]
		}
		h.setSeed(n, !h.m.seeds[n])
	case roll < 97:
		n %= 3
		h.m.suspended[n] = !h.m.suspended[n]
		h.g.SetSuspended(n, h.m.suspended[n])
	case roll < 98:
		h.m.rules = h.randomRules()
		h.g.SetRules(h.m.rules)
	default:
		h.m.rules.Grace = h.Int64N(60)
		h.g.SetRules(h.m.rules)
	}
}

func (h *history) endStep() {
	h.now += h.Int64N(8)
	t := h.now
	if h.IntN(30) == 0 {
		t = max(0, t-h.Int64N(20))
	}
	h.g.EndStep(t)
	h.m.endStep(t)
}

func (h *history) checkChanges(now int64) {
	var want []trust.Change
	for _, n := range slices.Sorted(maps.Keys(h.m.last.standings)) {
		from, to := h.m.at(h.reported[n], now), h.m.at(h.m.last.standings[n], now)
		if from.State != to.State {
			want = append(want, trust.Change{Node: n, From: from.State, To: to.State, GraceUntil: to.GraceUntil})
		}
	}
	same(h.t, "changes", h.g.Changes(now), want)
	h.reported = h.m.last.standings
}

func (h *history) checkStandings(now int64) {
	all := h.g.Standings(now)
	same(h.t, "caches", h.g.CheckCaches(), nil)
	same(h.t, "members", len(all), len(h.m.last.standings))
	for _, s := range all {
		same(h.t, "standing", s, h.m.at(h.m.last.standings[s.Node], now))
		var votes []trust.Vote
		for _, v := range h.m.last.votes {
			if v.Voter == s.Node {
				votes = append(votes, v)
			}
		}
		same(h.t, "votes", h.g.Votes(s.Node), votes)
	}
}

func (h *history) reopen() {
	h.g.Flush(h.disk.put)
	h.g, h.reported = trust.Open(h.disk.load), h.m.last.standings
}

func (h *history) restore() {
	old, g := h.g, trust.New(h.g.Rules())
	for range old.Len() {
		g.Add()
	}
	for n := range node(old.Len()) {
		g.SetSeed(n, old.Seed(n))
		g.SetSuspended(n, old.Suspended(n))
		for _, u := range old.Targets(n) {
			g.Carry(n, u)
		}
		if !old.Has(n) {
			g.Remove(n)
		}
	}
	g.Restore(h.m.clock, func(n node) (trust.State, int64) { return old.State(n, h.m.clock) })
	h.g, h.disk, h.reported = g, disk{}, nil
}

// interrupt does something that must not change any later answer.
func (h *history) interrupt() {
	now, n := h.now-5+h.Int64N(25), h.pick()
	switch h.IntN(8) {
	case 0:
		h.reopen()
	case 1:
		h.g.Flush(h.disk.put)
	case 2:
		h.checkChanges(now)
	case 3:
		h.g.SuggestFor(n, now, 2)
	case 4, 5:
		state, until := h.g.State(n, now)
		want := h.m.at(h.m.last.standings[n], now)
		same(h.t, "state", state, want.State)
		same(h.t, "deadline", until, want.GraceUntil)
	default:
		h.checkStandings(now)
	}
}

// eachHistory runs check at the end of many random histories. Some are
// interrupted at almost every step, and some hardly ever, so that steps pile up.
func eachHistory(t *testing.T, histories, steps int, check func(*history)) {
	for seed := range histories {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			h := newHistory(t, seed)
			calm := []int{1, 4, 25, 1000}[seed%4]
			for range steps {
				for range 1 + h.IntN(3)*h.IntN(2) {
					if h.act(); h.IntN(4*calm) == 0 {
						h.interrupt()
					}
				}
				if h.endStep(); h.IntN(calm) == 0 {
					h.interrupt()
				}
				if h.IntN(30*calm) == 0 {
					h.restore()
				}
			}
			check(h)
		})
	}
}

func TestHistoriesAgreeWithTheModel(t *testing.T) {
	t.Parallel()
	eachHistory(t, 120, 80, func(h *history) {
		h.checkStandings(h.now)
		h.checkChanges(h.now)
		same(h.t, "isolated", h.g.Isolated(h.now), h.m.last.isolated)
		for _, n := range h.m.members.list() {
			h.checkExplanation(h.g.Explain(n, h.now))
		}
	})
}

func (h *history) checkExplanation(e trust.Explanation) {
	t, j := h.t, h.m.last
	same(t, "standing", e.Standing, h.m.at(j.standings[e.Node], h.now))
	same(t, "rules passed", e.EnoughVotes && e.HoldsSlot && e.PassesGuard, e.Eligible)
	same(t, "inbound votes", len(e.Votes), e.Inbound)
	var voters []node
	for _, v := range e.Votes {
		voters = append(voters, v.Voter)
		same(t, "vote is live", slices.Contains(j.votes, v.Vote), true)
		same(t, "reason", v.Reason == trust.FromSeed || v.Reason == trust.NoCommonNeighbour, v.External)
		same(t, "voter anchored", v.VoterAnchored, j.standings[v.Voter].Anchored)
		if v.Reason == trust.CommonNeighbour {
			same(t, "common neighbours", v.Common, j.common(v.Voter, v.Target))
		}
		if v.Qualifies && !v.Slot {
			same(t, "slot holders", len(v.SlotHolders), e.Rules.Quota)
		}
	}
	same(t, "voters", h.g.Voters(e.Node), voters)
	same(t, "path length", len(e.Path), e.Distance+1)
	same(t, "has a path", e.Path != nil, e.Connected)
	for i, n := range e.Path {
		same(t, "distance", j.distance[n], i)
		same(t, "path follows votes", i == 0 && h.m.seeds[n] || slices.Contains(h.m.votes, pair{e.Path[i-1], n}), true)
		same(t, "path ends at the member", n == e.Node, i == e.Distance)
	}
}

// Steps whose own grace is long over still matter to a longer grace from before.
func TestRecoveryEndsAnOlderLongerGrace(t *testing.T) {
	rules := trust.Rules{Required: 1, Cap: 1, Quota: 1, Grace: 1000}
	g := trust.New(rules)
	seed, member := g.Add(), g.Add()
	g.SetSeed(seed, true)
	riseAndFall := func(at int64) {
		same(t, "cast", g.Cast(seed, member), nil)
		g.EndStep(at)
		same(t, "revoke", g.Revoke(seed, member), nil)
		g.EndStep(at + 1)
	}
	riseAndFall(0)
	rules.Grace = 1
	g.SetRules(rules)
	for at := range int64(20) {
		riseAndFall(10 + 2*at)
	}
	g.EndStep(100)
	same(t, "state", g.Standing(member, 100).State, trust.S0)
}
