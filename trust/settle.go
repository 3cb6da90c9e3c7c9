package trust

// settle evaluates the ended steps, and leaves only the open step in the journal.
func (g *Graph) settle() {
	if len(g.steps) == 0 {
		return
	}
	for _, s := range g.steps {
		g.clock = max(g.clock, s.time)
	}
	start := 0
	for i := 0; i < len(g.steps); i++ {
		last := g.lastForgettable(i, start)
		if last > i && g.worthStartingOver(g.steps[last].end-start) {
			g.evaluateAll(g.steps[last])
			i = last
		} else {
			for ; i < last; i++ {
				g.advance(g.steps[i], start)
				start = g.steps[i].end
			}
			g.advance(g.steps[i], start)
		}
		start = g.steps[i].end
	}
	g.journal = journal{ops: append([]op(nil), g.ops[start:]...)}
}

// lastForgettable returns the last step of the run, from step i on, that can
// be evaluated as one. Standing remembers two things: when a member fell,
// which stops mattering once that grace is over, and whether they were ever
// eligible during a grace or a cooldown that may still be running.
func (g *Graph) lastForgettable(i, start int) int {
	if g.cooling > 0 || g.horizon >= g.clock {
		return i
	}
	last := i
	for j := i; j < len(g.steps) && g.steps[j].deadline() < g.clock; j++ {
		for _, o := range g.ops[start:g.steps[j].end] {
			if o.flag == isSuspended && !o.on {
				return last
			}
		}
		start, last = g.steps[j].end, j
	}
	return last
}

// worthStartingOver reports whether following so many changes one by one
// would cost more than evaluating everybody.
func (g *Graph) worthStartingOver(ops int) bool {
	const membersPerOp, fewOps = 16, 8
	return ops > g.size/membersPerOp+fewOps
}

// advance evaluates one step, whose ops begin at start.
func (g *Graph) advance(s step, start int) {
	if !s.rules.judgesLike(g.judged) || g.worthStartingOver(s.end-start) {
		g.evaluateAll(s)
		return
	}
	g.seek(start)
	g.judged = *s.rules
	for ; g.applied < s.end; g.applied++ {
		g.follow(&g.ops[g.applied])
	}
	for _, n := range g.rejudge() {
		g.transition(n, s.deadline())
	}
}

// transition moves n to the state that its eligibility calls for.
func (g *Graph) transition(n Node, deadline int64) {
	m := g.member(n)
	var next status
	if m.is(isPresent) {
		next = m.status().next(m.is(isSuspended), m.is(isEligible), deadline)
	}
	g.setStatus(n, next)
}

func (g *Graph) setStatus(n Node, s status) {
	m := g.member(n)
	if cooling := s.state == S3 && !m.is(isSuspended); cooling != m.is(isCooling) {
		m.set(isCooling, cooling)
		if cooling {
			g.cooling++
		} else {
			g.cooling--
		}
	}
	if s == m.status() {
		return
	}
	if !m.is(isReported) {
		m.set(isReported, true)
		g.before = append(g.before, earlier{m.status(), n})
	}
	if s.state == S2 {
		g.horizon = max(g.horizon, s.until)
	}
	m.state, m.until = s.state, s.until
}

// Restore ends the step in progress at time t, on a graph rebuilt from a
// snapshot. Votes cannot tell who is in grace or in cooldown, so prior supplies
// each member's state and deadline at the time of the snapshot.
func (g *Graph) Restore(t int64, prior func(Node) (State, int64)) {
	g.settle()
	g.seek(len(g.ops))
	for n := range Node(g.size) {
		if !g.present(n) {
			continue
		}
		var s status
		if s.state, s.until = prior(n); s.state != S2 {
			s.until = 0
		}
		g.setStatus(n, s)
	}
	g.clock = max(g.clock, t)
	g.evaluateAll(step{end: len(g.ops), time: t, rules: &g.rules})
	g.journal = journal{}
}

// rewind shows the graph as of the last ended step, and returns the time that
// a query about now is answered for.
func (g *Graph) rewind(now int64) int64 {
	g.settle()
	g.seek(0)
	return max(now, g.clock)
}
