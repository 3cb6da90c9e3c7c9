package picture

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Lengths in a drawing, in pixels.
const (
	shortVote = 115 // between neighbours on a sparse island
	rowHeight = 78  // of a shape with the name under it
	clearance = 34  // between a vote and a member whom it passes
)

type point struct{ x, y float64 }

func (p point) plus(q point) point    { return point{p.x + q.x, p.y + q.y} }
func (p point) minus(q point) point   { return point{p.x - q.x, p.y - q.y} }
func (p point) times(f float64) point { return point{p.x * f, p.y * f} }
func (p point) dot(q point) float64   { return p.x*q.x + p.y*q.y }
func (p point) cross(q point) float64 { return p.x*q.y - p.y*q.x }
func (p point) length() float64       { return math.Sqrt(p.dot(p)) }
func (p point) unit() point           { return p.times(1 / max(p.length(), 1e-9)) }

// island is a connected part of the picture, which is laid out by itself.
type island struct {
	members    []int
	links      [][2]int    // pairs of places in members, each once
	hops       [][]float64 // between places
	width      []float64   // of each name
	voteLength float64
	at         []point
	random     *rand.Rand
}

// layOut places the members to draw, in rows of islands that may be rowWidth
// wide or as wide as the widest, and returns the size that they take.
func layOut(v *view, rowWidth float64) (map[int]point, point) {
	islands := findIslands(v)
	sizes := make([]point, len(islands))
	for i, land := range islands {
		land.arrange()
		sizes[i] = land.moveToOrigin()
		rowWidth = max(rowWidth, sizes[i].x)
	}
	at := map[int]point{}
	var corner, size point
	for i, land := range islands {
		if corner.x > 0 && corner.x+sizes[i].x > rowWidth {
			corner = point{0, size.y}
		}
		for place, m := range land.members {
			at[m] = land.at[place].plus(corner)
		}
		size = point{max(size.x, corner.x+sizes[i].x), max(size.y, corner.y+sizes[i].y)}
		corner.x += sizes[i].x
	}
	return at, size
}

// findIslands returns the connected parts, the largest first.
func findIslands(v *view) []*island {
	neighbours := map[int][]int{}
	for _, vote := range v.votes {
		if a, b := vote.Voter, vote.Target; a != b && !slices.Contains(neighbours[a], b) {
			neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
		}
	}
	var islands []*island
	placed := map[int]bool{}
	for _, first := range v.members {
		if placed[first] {
			continue
		}
		land := &island{random: rand.New(rand.NewPCG(1, 1))}
		land.members, _ = reach(first, neighbours)
		for i, m := range land.members {
			placed[m] = true
			_, hops := reach(m, neighbours)
			row := make([]float64, len(land.members))
			for j, other := range land.members {
				if row[j] = hops[other]; row[j] == 1 && i < j {
					land.links = append(land.links, [2]int{i, j})
				}
			}
			land.hops = append(land.hops, row)
			land.width = append(land.width, max(56, textWidth(label(v.Members[m].Name))+12))
		}
		islands = append(islands, land)
	}
	slices.SortStableFunc(islands, func(a, b *island) int { return len(b.members) - len(a.members) })
	return islands
}

func reach(from int, neighbours map[int][]int) (order []int, hops map[int]float64) {
	order, hops = []int{from}, map[int]float64{from: 0}
	for i := 0; i < len(order); i++ {
		for _, next := range neighbours[order[i]] {
			if _, seen := hops[next]; !seen {
				order, hops[next] = append(order, next), hops[order[i]]+1
			}
		}
	}
	return order, hops
}

// arrange keeps the tidiest of a few tries.
func (l *island) arrange() {
	// The more members lie within few votes of each other, the more room a vote needs.
	var area, hops float64
	for i, row := range l.hops {
		area += l.width[i] * rowHeight
		hops += slices.Max(row) / float64(len(row))
	}
	l.voteLength = max(shortVote, math.Sqrt(area)/max(hops, 1.8))

	var best []point
	least := math.Inf(1)
	for range max(1, 90/max(len(l.members), 15)) {
		l.spread()
		l.turnFlat()
		l.tidy()
		total := 0.0
		for i := range l.at {
			total += l.clutter(i)
		}
		if total < least {
			best, least = l.at, total
		}
	}
	l.at = best
}

// spread makes distances on the page follow distances in the graph, by
// stochastic descent on their stress.
func (l *island) spread() {
	l.at = make([]point, len(l.members))
	for i := range l.at {
		l.at[i] = l.jitter(l.voteLength)
	}
	for rate := 30.0; rate > 0.02; rate *= 0.85 {
		for _, i := range l.random.Perm(len(l.at)) {
			for j, hops := range l.hops[i] {
				if i != j {
					apart := l.at[i].minus(l.at[j])
					step := apart.unit().times(min(1, rate/(hops*hops)) * (apart.length() - hops*l.voteLength) / 2)
					l.at[i], l.at[j] = l.at[i].minus(step), l.at[j].plus(step)
				}
			}
		}
	}
}

func (l *island) jitter(reach float64) point {
	return point{2*l.random.Float64() - 1, 2*l.random.Float64() - 1}.times(reach)
}

// turnFlat lays the longest extent from left to right, as screens are wide.
func (l *island) turnFlat() {
	axis := point{1e-3, 0}
	for i, p := range l.at {
		for _, q := range l.at[:i] {
			if q.minus(p).length() > axis.length() {
				axis = p.minus(q)
			}
		}
	}
	axis = axis.unit()
	for i, p := range l.at {
		l.at[i] = point{axis.dot(p), axis.cross(p)}
	}
}

// tidy nudges members, ever less far, wherever that lessens the clutter.
func (l *island) tidy() {
	for reach := 1.5 * l.voteLength; reach > 4; reach *= 0.93 {
		for i := range l.at {
			least := l.clutter(i)
			for range 3 {
				before := l.at[i]
				l.at[i] = before.plus(l.jitter(reach))
				if now := l.clutter(i); now < least {
					least = now
				} else {
					l.at[i] = before
				}
			}
		}
	}
}

// clutter scores what a reader would mind about where one member is: the worst
// is to cover another, then to lie on others' votes, then to cross them.
func (l *island) clutter(i int) float64 {
	score := 0.0
	for j, hops := range l.hops[i] {
		if i == j {
			continue
		}
		apart := l.at[i].minus(l.at[j])
		stress := apart.length()/(hops*l.voteLength) - 1
		score += stress * stress
		if overlap := min((l.width[i]+l.width[j])/2-math.Abs(apart.x), rowHeight-math.Abs(apart.y)); overlap > 0 {
			score += 20 + overlap
		}
	}
	for _, link := range l.links {
		if link[0] != i && link[1] != i {
			score += l.graze(i, link)
			continue
		}
		for j := range l.at {
			if j != link[0] && j != link[1] {
				score += l.graze(j, link)
			}
		}
		for _, other := range l.links {
			if l.straddles(link, other) && l.straddles(other, link) {
				score += 0.15
			}
		}
	}
	return score
}

// graze scores how nearly a link runs through a member.
func (l *island) graze(i int, link [2]int) float64 {
	along, to := l.at[link[1]].minus(l.at[link[0]]), l.at[i].plus(point{0, 8}).minus(l.at[link[0]])
	// A long name makes a wide obstacle, so measure on a page squeezed to make it round.
	squeeze := min(1, 2*clearance/l.width[i])
	along.x, to.x = along.x*squeeze, to.x*squeeze
	off := to.minus(along.times(min(1, max(0, to.dot(along)/max(along.dot(along), 1)))))
	if off.dot(off) >= clearance*clearance {
		return 0
	}
	return 3 * (1 - off.length()/clearance)
}

// straddles reports whether the ends of b lie on both sides of the line through a.
func (l *island) straddles(a, b [2]int) bool {
	if a[0] == b[0] || a[0] == b[1] || a[1] == b[0] || a[1] == b[1] {
		return false
	}
	along := l.at[a[1]].minus(l.at[a[0]])
	return along.cross(l.at[b[0]].minus(l.at[a[0]]))*along.cross(l.at[b[1]].minus(l.at[a[0]])) < 0
}

// moveToOrigin returns the island's size, with its names and a margin.
func (l *island) moveToOrigin() point {
	low, high := l.at[0], l.at[0]
	for i, p := range l.at {
		half := l.width[i]/2 + 14
		low = point{min(low.x, p.x-half), min(low.y, p.y-46)}
		high = point{max(high.x, p.x+half), max(high.y, p.y+50)}
	}
	for i := range l.at {
		l.at[i] = l.at[i].minus(low)
	}
	return high.minus(low)
}
