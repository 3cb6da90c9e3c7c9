package trust_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"trustctl/trust"
)

// afresh rebuilds g's votes in a new graph, which evaluates them in one go.
func afresh(g *trust.Graph) *trust.Graph {
	fresh := trust.New(g.Rules())
	for _, n := range addMembers(fresh, g.Len()) {
		fresh.SetSeed(n, g.Seed(n))
		for _, u := range g.Targets(n) {
			fresh.Carry(n, u)
		}
	}
	fresh.EndStep(0)
	return fresh
}

// Hubs form, grow and shrink here, under thresholds near the conductance that
// their voters really have, so that verdicts keep turning.
func TestHubsAgreeWithAFreshEvaluation(t *testing.T) {
	t.Parallel()
	for seed := range 12 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(seed), 2))
			size, hubs := 350+100*(seed%3), 1+seed%4
			rules := trust.Rules{Required: 1, Cap: 3, Quota: 3, Threshold: 2500 + 400*seed}
			g, d := trust.New(rules), disk{}
			addMembers(g, size)
			g.SetSeed(0, true)
			for step := range 260 {
				for range 3 + 300*max(0, 3-step) {
					v, u := node(random.IntN(size)), node(random.IntN(size))
					if random.IntN(2) == 0 && (step < 150 || seed%2 == 0) {
						u %= node(hubs)
					}
					if random.IntN(20) == 0 {
						v %= node(hubs)
					}
					toggle(g, v, u)
				}
				if step%7 == 0 {
					g.Flush(d.put)
					g = trust.Open(d.load)
				}
				same(t, "caches", g.CheckCaches(), nil)
				fresh := afresh(g)
				for n := range node(size) {
					got, _ := g.State(n, 0)
					if want, _ := fresh.State(n, 0); (got == trust.S1) != (want == trust.S1) {
						t.Fatalf("step %d: member %d is %v, want %v", step, n, got, want)
					}
				}
			}
			m := newModel(rules)
			m.seeds[0] = true
			for n := range node(size) {
				m.members[n] = true
				for _, u := range g.Targets(n) {
					m.votes = append(m.votes, pair{n, u})
				}
			}
			m.endStep(0)
			for _, s := range afresh(g).Standings(0) {
				same(t, "standing", s, m.last.standings[s.Node])
				same(t, "conductance", g.Standing(s.Node, 0).Conductance(), s.Conductance())
			}
		})
	}
}

func TestParallelStandingsAgreeWithSingleOnes(t *testing.T) {
	t.Parallel()
	g, d := newCommunity(6000, 300).graph(twoYears), disk{}
	g.Flush(d.put)
	for _, s := range trust.Open(d.load).Standings(twoYears) {
		same(t, "standing", s, g.Standing(s.Node, twoYears))
	}
}

func TestAVoteTouchesFewPages(t *testing.T) {
	t.Parallel()
	const size, votes = 20000, 50
	d, touched := disk{}, 0
	newCommunity(size, 0).graph(0).Flush(d.put)
	for i := range node(votes) {
		g := trust.Open(func(page uint32) []byte { touched++; return d.load(page) })
		g.Explain(i*397, twoYears)
		g.Flush(func(page uint32, _ []byte) { t.Fatalf("a query changed page %d", page) })
		toggle(g, i*397, i*211)
		g.Changes(twoYears)
		var pages []uint32
		g.Flush(func(page uint32, data []byte) { pages = append(pages, page); d.put(page, data) })
		same(t, "pages come in order", len(pages) > 0 && slices.IsSorted(pages), true)
		g.Flush(func(page uint32, _ []byte) { t.Fatalf("page %d was written twice", page) })
	}
	if touched/votes > len(d)/5 {
		t.Errorf("a vote read %d of %d pages on average", touched/votes, len(d))
	}
}

func TestBadPagesPanicByName(t *testing.T) {
	d := disk{}
	same(t, "rules with no pages", trust.Open(d.load).Rules(), trust.DefaultRules())
	newCommunity(30, 0).graph(0).Flush(d.put)
	for page, data := range d {
		for length := range len(data) {
			d[page] = data[:length]
			func() {
				defer func() {
					err, _ := recover().(error)
					same(t, "refused", errors.Is(err, trust.ErrBadPage), true)
				}()
				trust.Open(d.load).Standings(0)
			}()
		}
		d[page] = data
	}
}
