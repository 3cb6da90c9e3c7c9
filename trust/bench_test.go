package trust_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"trustctl/trust"
)

const (
	day      = 24 * 60 * 60
	twoYears = 730 * day
)

type act struct {
	pair
	revoke bool
}

// community is three acts a member, mostly within clubs of six, a tenth of them
// revocations. hubVoters of the votes go to one member.
type community struct {
	size int
	acts []act
}

func newCommunity(size, hubVoters int) community {
	random := rand.New(rand.NewPCG(8, 8))
	c, g := community{size: size}, trust.New(trust.DefaultRules())
	addMembers(g, size)
	for len(c.acts) < 3*size {
		v := random.IntN(size)
		a := act{pair: pair{node(v), node(min(v/6*6+random.IntN(6), size-1))}}
		switch held := g.Targets(a.v); {
		case random.IntN(3*size) < hubVoters:
			a.u = node(size / 2)
		case random.IntN(10) == 0 && len(held) > 0:
			a.u, a.revoke = held[random.IntN(len(held))], true
		case random.IntN(4) == 0:
			a.u = node(random.IntN(size))
		}
		if a.v != a.u && a.on(g) == nil {
			c.acts = append(c.acts, a)
		}
	}
	return c
}

func (a act) on(g *trust.Graph) error {
	if a.revoke {
		return g.Revoke(a.v, a.u)
	}
	return g.Cast(a.v, a.u)
}

// graph plays the acts as a step each, over span seconds that end at twoYears,
// or as one step if span is 0.
func (c community) graph(span int64) *trust.Graph {
	g := trust.New(trust.DefaultRules())
	addMembers(g, c.size)
	for i := range 27 {
		g.SetSeed(node(i*c.size/27), true)
	}
	for i, a := range c.acts {
		if err := a.on(g); err != nil {
			panic(err)
		}
		if span > 0 {
			g.EndStep(twoYears - span + span*int64(i)/int64(len(c.acts)))
		}
	}
	g.EndStep(twoYears)
	return g
}

// toggle revokes a vote of v, or casts one.
func toggle(g *trust.Graph, v, u node) {
	if g.Cast(v, u) != nil {
		_ = g.Revoke(v, g.Targets(v)[0]) // a refused voter has a vote
	}
	g.EndStep(twoYears)
}

func eachCommunity(b *testing.B, run func(*testing.B, community)) {
	for _, c := range [][2]int{{10_000, 0}, {100_000, 0}, {100_000, 20_000}, {1_000_000, 0}} {
		b.Run(fmt.Sprintf("members=%d,hub=%d", c[0], c[1]), func(b *testing.B) { run(b, newCommunity(c[0], c[1])) })
	}
}

func benchmarkStandings(b *testing.B, span int64) {
	eachCommunity(b, func(b *testing.B, c community) {
		b.ReportAllocs()
		for b.Loop() {
			c.graph(span).Standings(twoYears)
		}
	})
}

func BenchmarkOneStep(b *testing.B)        { benchmarkStandings(b, 0) }
func BenchmarkTimedHistory(b *testing.B)   { benchmarkStandings(b, twoYears) }
func BenchmarkAllWithinGrace(b *testing.B) { benchmarkStandings(b, 20*day) }

func BenchmarkAudit(b *testing.B) {
	eachCommunity(b, func(b *testing.B, c community) {
		g := c.graph(0)
		g.Changes(twoYears)
		for b.Loop() {
			g.ClosedCircles(twoYears)
			g.Isolated(twoYears)
			g.Gatekeepers(twoYears)
		}
	})
}

// benchmarkOpened times work on a newly opened graph, for random members.
func benchmarkOpened(b *testing.B, work func(g *trust.Graph, v, u node)) {
	eachCommunity(b, func(b *testing.B, c community) {
		d, random := disk{}, rand.New(rand.NewPCG(9, 9))
		c.graph(0).Flush(d.put)
		var read, written int
		for b.Loop() {
			g := trust.Open(func(page uint32) []byte { read++; return d.load(page) })
			work(g, node(random.IntN(c.size)), node(random.IntN(c.size)))
			g.Flush(func(uint32, []byte) { written++ })
		}
		b.ReportMetric(float64(read)/float64(b.N), "reads/op")
		b.ReportMetric(float64(written)/float64(b.N), "writes/op")
	})
}

func BenchmarkOpenAndVote(b *testing.B) {
	benchmarkOpened(b, func(g *trust.Graph, v, u node) {
		toggle(g, v, u)
		g.Changes(twoYears)
	})
}

func BenchmarkOpenAndExplain(b *testing.B) {
	benchmarkOpened(b, func(g *trust.Graph, v, _ node) { g.Explain(v, twoYears) })
}

func BenchmarkOpenAndSuggest(b *testing.B) {
	benchmarkOpened(b, func(g *trust.Graph, v, u node) {
		g.Suggest(u, twoYears, 10, nil)
		g.SuggestFor(v, twoYears, 10)
	})
}
