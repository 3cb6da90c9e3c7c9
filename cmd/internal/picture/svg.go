package picture

import (
	"fmt"
	"io"
	"math"
)

const (
	margin      = 24
	minWidth    = 800 // of what lies between the margins
	maxFindings = 6   // listed under a picture
	muted       = `fill="` + mutedColour + `"`
)

// SVG writes the picture with its legend and the first findings.
func SVG(w io.Writer, c Circle) error {
	v := newView(c)
	_, err := io.WriteString(w, drawSVG(v, v.visibleFindings()))
	return err
}

func drawSVG(v *view, findings []Finding) string {
	var body canvas
	var size point
	if v.summary {
		size = body.summary(v)
	} else {
		size = body.network(v)
	}
	width := max(size.x, minWidth)

	var page canvas
	page.text(point{margin, 38}, `font-size="20" font-weight="bold"`, shorten(v.Title, width/1.8))
	page.text(point{margin, 60}, muted, shorten(v.caption, width))
	page.add(`<g transform="translate(%v)">`+"\n%s</g>", point{margin + (width-size.x)/2, 72}, body.String())
	y := 72 + size.y + 8
	if !v.summary {
		y = page.legend(y, width)
	}
	y = page.findings(findings, y, width)

	var out canvas
	out.add(`<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f" `+
		`font-family="system-ui, sans-serif" font-size="13" fill="%s">`, width+2*margin, y+margin/2, inkColour)
	out.add(`<title>%s</title>`, escape(v.Title))
	out.definitions()
	out.add(`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n%s</svg>", page.String())
	return out.String()
}

// network draws members and their votes, and returns the size that they take.
func (c *canvas) network(v *view) point {
	at, size := layOut(v, 1.25*minWidth)
	cast := map[[2]int]bool{}
	for _, vote := range v.votes {
		cast[[2]int{vote.Voter, vote.Target}] = true
	}
	for _, vote := range v.votes {
		path := arrow(v, vote, at, cast[[2]int{vote.Target, vote.Voter}])
		c.add(`<path data-voter="%d" data-target="%d" d="%s" %s/>`, vote.Voter, vote.Target, path, strokeOf(vote))
	}
	for _, i := range v.members {
		c.member(v, i, at[i])
	}
	return size
}

// arrow runs from rim to rim. The votes of a mutual pair bow apart.
func arrow(v *view, vote Vote, at map[int]point, mutual bool) string {
	from, to := at[vote.Voter], at[vote.Target]
	if vote.Voter == vote.Target {
		return fmt.Sprintf("M%vc-30-10 0-42 11-10", from.plus(point{-15, -12}))
	}
	along, bend := to.minus(from).unit(), from.plus(to).times(0.5)
	left := point{along.y, -along.x}
	if mutual {
		bend = bend.plus(left.times(16))
	}
	start := from.plus(v.rim(vote.Voter, bend.minus(from).unit(), 0))
	end := to.plus(v.rim(vote.Target, bend.minus(to).unit(), 4))
	if !mutual {
		return fmt.Sprintf("M%vL%v", start, end)
	}
	return fmt.Sprintf("M%vQ%v %v", start, start.plus(end).times(0.5).plus(left.times(8)), end)
}

// rim is where an arrow in the given direction is clear of a member's shape and
// of the name under it, which would hide its head.
func (v *view) rim(member int, direction point, gap float64) point {
	m, radius := v.Members[member], 17.0
	if m.Seed {
		radius += 5
	}
	reach := radius
	if v.flagged[member] && direction.dot(point{1, -1}.unit()) > 0.9 {
		reach = 30 // past the mark of a finding
	}
	if direction.y > 0 {
		leavesName := min((textWidth(label(m.Name))/2+2)/math.Abs(direction.x), (radius+18)/direction.y)
		if leavesName*direction.y > radius {
			reach = leavesName
		}
	}
	return direction.times(reach + gap)
}

func (c *canvas) member(v *view, i int, at point) {
	m := v.Members[i]
	c.add(`<g data-member="%d" transform="translate(%v)"><title>%s: %s</title>`, i, at, escape(m.Name), stateName(m.State))
	below, weight := point{0, 31}, "normal"
	if v.focused(i) {
		c.add(`<circle r="30" fill="%s" opacity=".2"/>`, externalColour)
		weight = "bold"
	}
	if m.Seed {
		c.add(`<use href="#seed"/>`)
		below.y += 5
	}
	c.add(`<use href="#%s"/>`, m.State)
	if v.flagged[i] {
		c.use("finding", point{16, -15}, 1)
	}
	c.text(below, `text-anchor="middle" font-weight="`+weight+`" stroke="#fff" stroke-width="4" stroke-linejoin="round" paint-order="stroke"`,
		label(m.Name))
	c.add(`</g>`)
}

// legend, like findings, draws from y down, and returns where it ends.
func (c *canvas) legend(y, width float64) float64 {
	c.add(`<path d="M%d %.1fh%.1f" stroke="#d9dde3"/>`, margin, y, width)
	at := point{margin + 14, y + 26}
	caption := func(gap float64, s string) {
		c.text(at.plus(point{gap, 4.5}), muted, s)
		at.x += gap + textWidth(s) + 30
	}
	for _, s := range stateOrder() {
		c.use(s.String(), at, 0.8)
		caption(20, lookOf(s).word)
	}
	c.use("seed", at, 0.6)
	caption(20, "seed")
	c.use("finding", at, 1)
	caption(14, "audit finding")

	at = point{margin, y + 58}
	for _, kind := range []struct {
		vote Vote
		text string
	}{
		{Vote{Slot: true}, "votes for"},
		{Vote{External: true, Slot: true}, "external vote"},
		{Vote{}, "holds no slot: adds to the count only"},
	} {
		c.add(`<path d="M%vh36" %s/>`, at, strokeOf(kind.vote))
		caption(46, kind.text)
	}
	return y + 76
}

func (c *canvas) findings(findings []Finding, y, width float64) float64 {
	for _, f := range findings[:min(len(findings), maxFindings)] {
		y += 6
		c.use("finding", point{margin + 8, y + 13.5}, 1)
		for _, line := range wrap(f.Kind+": "+f.Message, width-40) {
			y += 18
			c.text(point{margin + 24, y}, "", line)
		}
	}
	if more := len(findings) - maxFindings; more > 0 {
		y += 24
		c.text(point{margin + 24, y}, muted, fmt.Sprintf("and %d more: trustctl audit lists them all", more))
	}
	return y
}
