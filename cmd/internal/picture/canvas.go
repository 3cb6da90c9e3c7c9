package picture

import (
	"fmt"
	"html"
	"strings"
	"unicode"
)

const maxLabelWidth = 160

// canvas collects SVG. Text reaches it only through escape.
type canvas struct{ strings.Builder }

func (c *canvas) add(format string, args ...any) { fmt.Fprintf(c, format+"\n", args...) }

func escape(s string) string { return html.EscapeString(printable(s)) }

func (p point) String() string { return fmt.Sprintf("%.1f %.1f", p.x, p.y) }

func (c *canvas) text(at point, attributes, s string) {
	c.add(`<text x="%.1f" y="%.1f" %s>%s</text>`, at.x, at.y, attributes, escape(s))
}

func (c *canvas) use(id string, at point, scale float64) {
	c.add(`<use href="#%s" transform="translate(%v) scale(%g)"/>`, id, at, scale)
}

// definitions holds the symbols, which the script of the HTML page uses too.
func (c *canvas) definitions() {
	c.add(`<defs>`)
	for s := range stateCount {
		l := lookOf(s)
		c.add(`<g id="%s"><path d="%s" fill="%s" stroke="%s" stroke-width="1.5"/>`+
			`<text y="4" text-anchor="middle" font-size="11" fill="%s">%[1]s</text></g>`, s, l.path, l.fill, l.line, inkColour)
	}
	c.add(`<circle id="seed" r="21" fill="#fff" stroke="%s" stroke-width="3"/>`, inkColour)
	c.add(`<g id="finding"><circle r="8" fill="%s" stroke="#fff"/>`+
		`<path d="M0-5v6m0 2v2" stroke="#fff" stroke-width="2.2"/></g>`, findingColour)
	for _, head := range [][2]string{{"head", voteColour}, {"external-head", externalColour}} {
		c.add(`<marker id="%s" markerUnits="userSpaceOnUse" markerWidth="10" markerHeight="10" refX="7" refY="5" orient="auto">`+
			`<path d="M0 1l10 4-10 4z" fill="%s"/></marker>`, head[0], head[1])
	}
	c.add(`</defs>`)
}

// stroke is the look of a vote's arrow. Its JSON keys are SVG attributes.
type stroke struct {
	Colour string  `json:"stroke"`
	Width  float64 `json:"stroke-width"`
	Dashes string  `json:"stroke-dasharray"`
	Head   string  `json:"marker-end"`
}

func strokeOf(v Vote) stroke {
	s := stroke{voteColour, 1.3, "none", "url(#head)"}
	if v.External {
		s = stroke{externalColour, 2.2, "none", "url(#external-head)"}
	}
	if !v.Slot {
		s.Dashes = "5 4"
	}
	return s
}

func (s stroke) String() string {
	return fmt.Sprintf(`fill="none" stroke="%s" stroke-width="%g" stroke-dasharray="%s" marker-end="%s"`, s.Colour, s.Width, s.Dashes, s.Head)
}

// textWidth estimates generously, since the viewer chooses the font.
func textWidth(s string) float64 {
	width := 0.0
	for _, r := range s {
		switch {
		case r >= 0x2e80 || strings.ContainsRune("mwMW@", r):
			width += 13
		case strings.ContainsRune(" iljtfr.,:;'", r):
			width += 4.6
		case unicode.IsUpper(r):
			width += 9.2
		default:
			width += 8.2
		}
	}
	return width
}

func shorten(s string, width float64) string {
	used := 0.0
	for at, r := range s {
		if used += textWidth(string(r)); used > width {
			return s[:at] + "…"
		}
	}
	return s
}

func label(name string) string { return shorten(name, maxLabelWidth) }

// wrap breaks s into at most two lines, and shortens the second.
func wrap(s string, width float64) []string {
	first := shorten(s, width)
	at := strings.LastIndexByte(first, ' ')
	if first == s || at < 0 {
		return []string{first}
	}
	return []string{s[:at], shorten(s[at+1:], width)}
}
