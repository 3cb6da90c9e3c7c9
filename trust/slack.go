package trust

import (
	"math"
	"slices"
)

// A vote changes the conductance of everyone within two hops, but seldom by
// enough to matter. So a measurement is kept with its slack: how many votes
// around the neighbourhood can change before the verdict might. Each change is
// charged to the slack of those it can affect, and only those who run out are
// measured again.
//
// Charging everyone around a hub would cost as much as the hub has voters.
// They leave shares of their slack with the hub instead, which keeps the least
// share and takes the charges for all of them.

// unlimited is a charge beyond any slack.
const unlimited = math.MaxInt32

// spend takes votes from the slack of m, which is n.
func (g *Graph) spend(n Node, m *member, votes int) {
	if !m.is(isMeasured) {
		return
	}
	if votes <= int(m.slack) {
		m.slack -= int32(votes)
		return
	}
	m.slack = 0
	m.set(isMeasured|isOpen, false)
	g.doubt(n)
}

// charge accounts for a vote between a and b to those within two hops of a.
// Whoever comes within two hops of a hub by it is charged without limit, so
// that they are measured again and leave the hub a share.
func (g *Graph) charge(a, b Node) {
	ma, mb := g.member(a), g.member(b)
	// The neighbourhoods of a's neighbours gain or lose b; a's, b's neighbours too.
	forNeighbours, forA := unlimited, unlimited
	if !mb.is(isHub) {
		forNeighbours = mb.degree()
		if volume, hubs := g.volumeAround(mb, a); !hubs {
			forA = volume
		}
	}
	g.spend(a, ma, forA)

	beside := func(x Node) {
		mx := g.member(x)
		g.spend(x, mx, forNeighbours)
		if mx.is(isHub) {
			g.hub(x).near--
			return
		}
		for y := range mx.ends() {
			g.spend(y, g.member(y), 1)
		}
	}
	if !ma.is(isHub) {
		for x := range ma.ends() {
			beside(x)
		}
		return
	}
	h := g.hub(a)
	h.near -= int64(forNeighbours)
	h.far--
	for _, x := range g.hubsBeside(a) {
		beside(x)
	}
}

// volumeAround bounds the votes at m and at its neighbours other than skip,
// and reports whether one of those neighbours is a hub.
func (g *Graph) volumeAround(m *member, skip Node) (volume int, hubs bool) {
	volume = m.degree()
	for y := range m.ends() {
		if y != skip {
			my := g.member(y)
			volume += my.degree()
			hubs = hubs || my.is(isHub)
		}
	}
	return volume, hubs
}

// renewHubs puts in doubt everyone for whom a hub has run out of slack.
func (g *Graph) renewHubs() {
	for i := range g.hubs {
		h := &g.hubs[i]
		if h.near >= 0 && h.far >= 0 {
			continue
		}
		for x := range g.member(h.node).ends() {
			mx := g.member(x)
			if h.near < 0 {
				g.spend(x, mx, unlimited)
			}
			if h.far < 0 && !mx.is(isHub) {
				for y := range mx.ends() {
					g.spend(y, g.member(y), unlimited)
				}
			}
		}
		if h.near < 0 {
			h.near = unlimited - 1
		}
		if h.far < 0 {
			h.far = unlimited - 1
		}
	}
}

// certify records the verdict of a margin on n, and shares out its slack.
func (g *Graph) certify(n Node, margin int64) {
	m := g.member(n)
	m.set(isMeasured, true)
	m.set(isOpen, margin >= 0)
	if margin < 0 {
		margin = -margin - 1
	}
	share := min(margin/whole, unlimited-1)
	if len(g.hubs) > 0 {
		shares := make([]*int64, 0, 16)
		for x := range m.ends() {
			mx := g.member(x)
			if mx.is(isHub) {
				shares = appendNew(shares, &g.hub(x).near)
				continue
			}
			for y := range mx.ends() {
				if y != n && g.member(y).is(isHub) {
					shares = appendNew(shares, &g.hub(y).far)
				}
			}
		}
		share /= int64(len(shares) + 1)
		for _, s := range shares {
			*s = min(*s, share)
		}
	}
	m.slack = int32(share)
}

func appendNew(list []*int64, p *int64) []*int64 {
	if slices.Contains(list, p) {
		return list
	}
	return append(list, p)
}
