package picture

import (
	"fmt"
	"strconv"

	"trustctl/trust"
)

// A band is the members at one distance from the seeds.
type band int

const (
	farBand         band = 8 // this distance, and all beyond it
	unconnectedBand band = farBand + 1
	bandCount            = unconnectedBand + 1
)

const focusAdvice = "trustctl graph NAME draws the neighbourhood of one member."

func (v *view) bandOf(member int) band {
	if v.distance[member] == unreached {
		return unconnectedBand
	}
	return min(band(v.distance[member]), farBand)
}

func (b band) String() string {
	switch b {
	case 0:
		return "seeds"
	case farBand:
		return fmt.Sprintf("%d or more votes away", int(b))
	case unconnectedBand:
		return "not connected"
	}
	return counted(int(b), "vote") + " away"
}

// tally counts members by state.
type tally [stateCount]int

func (t tally) total() int { return t[trust.S0] + t[trust.S1] + t[trust.S2] + t[trust.S3] }

func (v *view) tallies() (bands [bandCount]tally, all tally) {
	for i, m := range v.Members {
		bands[v.bandOf(i)][m.State]++
		all[m.State]++
	}
	return bands, all
}

// The columns of the summary.
const (
	firstCount = 215
	countPitch = 80
	barsLeft   = 510
)

// summary draws a table of states by distance from the seeds, with a bar for
// each row, and returns the size that it takes.
func (c *canvas) summary(v *view) point {
	bands, all := v.tallies()
	largest := 0
	for _, t := range bands {
		largest = max(largest, t.total())
	}
	c.text(point{0, 58}, muted, "Distance from the seeds")
	for column, s := range stateOrder() {
		x := float64(firstCount + column*countPitch)
		c.use(s.String(), point{x, 24}, 1)
		c.text(point{x, 58}, `text-anchor="middle" `+muted, lookOf(s).word)
	}
	y := 68.0
	for b, t := range bands {
		if t.total() > 0 {
			c.summaryRow(y, band(b).String(), t, "")
			c.bar(y, t, float64(minWidth-barsLeft-60)/float64(largest))
			y += 30
		}
	}
	c.summaryRow(y, "everyone", all, `font-weight="bold"`)
	c.text(point{0, y + 56}, muted, focusAdvice)
	return point{minWidth, y + 60}
}

func (c *canvas) summaryRow(y float64, name string, t tally, style string) {
	c.add(`<path d="M0 %.1fh%d" stroke="#d9dde3"/>`, y, minWidth)
	c.text(point{0, y + 20}, style, name)
	for column, s := range stateOrder() {
		count := "·"
		if t[s] > 0 {
			count = strconv.Itoa(t[s])
		}
		c.text(point{float64(firstCount + column*countPitch + 12), y + 20}, `text-anchor="end" `+style, count)
	}
}

func (c *canvas) bar(y float64, t tally, perMember float64) {
	x := float64(barsLeft)
	for _, s := range stateOrder() {
		if width := float64(t[s]) * perMember; width > 0 {
			c.add(`<rect x="%.1f" y="%.1f" width="%.1f" height="18" fill="%s" stroke="%s"><title>%d %s</title></rect>`,
				x, y+6, max(width, 0.5), lookOf(s).fill, lookOf(s).line, t[s], stateName(s))
			x += width
		}
	}
	c.text(point{x + 6, y + 20}, muted, strconv.Itoa(t.total()))
}
