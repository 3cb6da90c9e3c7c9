package trust

// worklists hold what the changes of a step have put in doubt.
type worklists struct {
	voters  []Node // whose votes may have changed in externality or slot
	members []Node // whose eligibility or state may have changed
}

func (g *Graph) doubt(n Node) {
	if m := g.member(n); !m.is(isQueued) {
		m.set(isQueued, true)
		g.work.members = append(g.work.members, n)
	}
}

func (g *Graph) doubtVotesOf(v Node) {
	if m := g.member(v); !m.is(isQueuedVoter) {
		m.set(isQueuedVoter, true)
		g.work.voters = append(g.work.voters, v)
	}
}

// follow applies o to an evaluated graph. It keeps distances exact, and leaves
// the rest of what o may have changed on the worklists, for rejudge.
func (g *Graph) follow(o *op) {
	switch o.kind {
	case opCast:
		g.do(o)
		g.shiftCores(o.v, o.u, 1)
		g.promote(o.v)
		g.promote(o.u)
		g.disturb(o.v, o.u)
		if voter := g.member(o.v); voter.connected() {
			g.shorten(o.u, voter.dist+1)
		}
	case opRevoke:
		g.shiftCores(o.v, o.u, -1)
		g.disturb(o.v, o.u)
		g.do(o)
		target := g.member(o.u)
		if arc(o.place).is(arcExternal) {
			g.countExternal(o.u, false)
		}
		if arc(o.place).is(arcSlot) {
			target.slots--
		}
		if voter := g.member(o.v); voter.connected() && target.dist == voter.dist+1 {
			g.lengthen(o.u)
		}
	case opFlag:
		g.do(o)
		g.doubt(o.v)
		if o.flag != isSeed {
			return
		}
		g.doubtVotesOf(o.v)
		if o.on {
			g.shorten(o.v, 0)
		} else {
			g.lengthen(o.v)
		}
	}
}

// disturb notes what the coming or going of the vote v→u, which is in the
// graph at this moment, can change nearby.
func (g *Graph) disturb(v, u Node) {
	g.doubt(u)
	g.doubtVotesOf(v)
	if v != u {
		// Only the other sides of a triangle gain or lose a common neighbour.
		g.common(v, u, func(x Node) bool {
			g.doubtVotesOf(u)
			g.doubtVotesOf(x)
			return true
		})
	}
	g.charge(v, u)
	g.charge(u, v)
}

func (g *Graph) countExternal(u Node, gained bool) {
	m := g.member(u)
	was := m.anchored()
	m.externals += signOf(gained)
	if m.anchored() != was {
		g.doubtVotesOf(u)
	}
}

// rejudge empties the worklists, and returns the members whose eligibility it
// went over. The result is valid until the next change.
func (g *Graph) rejudge() []Node {
	// Anchoring adds voters to the list, but changes no externality in turn.
	for _, v := range g.work.voters {
		voter := g.member(v)
		for i, a := range voter.out {
			if is := g.external(v, a.target()); is != a.is(arcExternal) {
				voter.out[i] ^= arcExternal
				g.countExternal(a.target(), is)
			}
		}
	}
	for _, v := range g.work.voters {
		g.member(v).set(isQueuedVoter, false)
		g.assignSlots(v, g.doubt)
	}
	g.work.voters = g.work.voters[:0]
	g.renewHubs()

	members := g.work.members
	var doubtful []Node
	for _, n := range members {
		m := g.member(n)
		m.set(isQueued, false)
		if !g.judge(m) {
			doubtful = append(doubtful, n)
		}
	}
	g.measureAndJudge(doubtful)
	g.work.members = members[:0]
	return members
}
