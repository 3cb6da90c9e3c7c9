package trust

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// evaluateAll derives everything afresh from the votes at the end of s.
func (g *Graph) evaluateAll(s step) {
	g.loadAll()
	g.seek(s.end)
	g.judged = *s.rules
	g.hubs = nil
	var seeds []Node
	for n := range Node(g.size) {
		m := g.member(n)
		m.dist, m.externals, m.slots, m.slack = unreached, 0, 0, 0
		m.set(isEligible|isMeasured|isOpen|isHub, false)
		if m.is(isSeed) {
			m.dist = 0
			seeds = append(seeds, n)
		}
		if m.degree() >= hubDegree {
			g.addHub(n, unlimited-1)
		}
	}
	g.reachFrom(seeds)
	g.markAllVotes()

	var doubtful []Node
	for n := range Node(g.size) {
		if !g.judge(g.member(n)) {
			doubtful = append(doubtful, n)
		}
	}
	g.measureAndJudge(doubtful)
	for n := range Node(g.size) {
		g.transition(n, s.deadline())
	}
}

func (g *Graph) reachFrom(queue []Node) {
	for i := 0; i < len(queue); i++ {
		voter := g.member(queue[i])
		for _, a := range voter.out {
			if m := g.member(a.target()); !m.connected() {
				m.dist = voter.dist + 1
				queue = append(queue, a.target())
			}
		}
	}
}

func (g *Graph) markAllVotes() {
	for v := range Node(g.size) {
		voter := g.member(v)
		for i, a := range voter.out {
			voter.out[i] = arcTo(a.target())
			if g.external(v, a.target()) {
				voter.out[i] |= arcExternal
				g.member(a.target()).externals++
			}
		}
	}
	for v := range Node(g.size) {
		g.assignSlots(v, func(Node) {})
	}
}

func (g *Graph) external(v, u Node) bool {
	voter := g.member(v)
	if v == u || !voter.connected() {
		return false
	}
	return voter.is(isSeed) || g.common(v, u, func(Node) bool { return false })
}

func qualifies(v Node, voter *member, a arc) bool {
	return a.target() != v && (a.is(arcExternal) || voter.anchored())
}

// assignSlots gives v's slots to its earliest qualifying votes, and reports
// each target that gained or lost one.
func (g *Graph) assignSlots(v Node, changed func(Node)) {
	voter, free := g.member(v), g.judged.Quota
	for i, a := range voter.out {
		holds := free > 0 && qualifies(v, voter, a)
		if holds {
			free--
		}
		if holds != a.is(arcSlot) {
			voter.out[i] ^= arcSlot
			g.member(a.target()).slots += signOf(holds)
			changed(a.target())
		}
	}
}

func signOf(gained bool) int32 {
	if gained {
		return 1
	}
	return -1
}

// backed reports whether m passes every rule but the guard.
func (g *Graph) backed(m *member) bool {
	return len(m.in) >= g.judged.Required && m.slots > 0
}

// judge sets m's eligibility, or returns false if that hangs on a conductance
// that has to be measured first.
func (g *Graph) judge(m *member) bool {
	switch {
	case !g.backed(m):
		m.set(isEligible, false)
	case g.judged.Threshold == 0 || g.judged.waives(m.dist):
		m.set(isEligible, true)
	case m.is(isMeasured):
		m.set(isEligible, m.is(isOpen))
	default:
		return false
	}
	return true
}

// measureAndJudge settles those whom judge could not.
func (g *Graph) measureAndJudge(nodes []Node) {
	for i, c := range g.cuts(nodes) {
		m := g.member(nodes[i])
		g.certify(nodes[i], c.margin(g.judged.Threshold))
		g.judge(m)
	}
}

// inParallel shares the range [0, n) among the processors, in runs. Each gets
// its own function from start, so that it can keep scratch space.
func inParallel(n int, start func() func(from, to int)) {
	const run, maxWorkers = 2048, 8
	var next atomic.Int64
	var wg sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), maxWorkers, n/run+1) {
		wg.Go(func() {
			work := start()
			for from := int(next.Add(run) - run); from < n; from = int(next.Add(run) - run) {
				work(from, min(from+run, n))
			}
		})
	}
	wg.Wait()
}
