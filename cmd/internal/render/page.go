package render

import (
	"bufio"
	"fmt"
	"strings"
)

// Style is a colour or weight of text on a terminal.
type Style string

// The styles. Colour only ever repeats what the words say.
const (
	Plain  Style = ""
	Bold   Style = "1"
	Red    Style = "31"
	Green  Style = "32"
	Yellow Style = "33"
)

func (s Style) paint(text string, color bool) string {
	if !color || s == Plain || text == "" {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

// Page takes prose, a line at a time. It makes all of it [Safe].
type Page struct {
	w     *bufio.Writer
	color bool
	width int
}

// Span is a piece of text in one style.
type Span struct {
	Style Style
	Text  string
}

// Prose prints what fill puts on the page, whatever the format.
func (p *Printer) Prose(fill func(*Page)) error {
	return p.write(func(w *bufio.Writer) error {
		fill(&Page{w: w, color: p.Color, width: p.Width})
		return nil
	})
}

// Line prints one paragraph.
func (p *Page) Line(format string, args ...any) { p.Styled(Plain, format, args...) }

// Styled prints one paragraph in a style.
func (p *Page) Styled(style Style, format string, args ...any) {
	p.Hanging(Span{style, fmt.Sprintf(format, args...)})
}

// Indented prints one paragraph under a heading.
func (p *Page) Indented(format string, args ...any) {
	p.Hanging(Span{Text: gutter}, Span{Text: fmt.Sprintf(format, args...)})
}

// Unbroken prints a line that must not wrap, such as a command to paste.
func (p *Page) Unbroken(text string) { p.w.WriteString(Safe(text) + "\n") }

// Aligned prints indented rows in columns, of which the last wraps.
func (p *Page) Aligned(rows [][]Span) {
	widths := map[int]int{}
	for _, row := range rows {
		for i, s := range row {
			widths[i] = max(widths[i], width(Safe(s.Text)))
		}
	}
	for _, row := range rows {
		spans := []Span{{Text: gutter}}
		for i, s := range row {
			spans = append(spans, s, Span{Text: strings.Repeat(" ", widths[i]-width(Safe(s.Text))) + gutter})
		}
		p.Hanging(spans[:len(spans)-1]...)
	}
}

// Blank prints an empty line.
func (p *Page) Blank() { p.w.WriteByte('\n') }

// Hanging prints spans side by side. The last one wraps, and its further lines
// begin under its first.
func (p *Page) Hanging(spans ...Span) {
	indent := 0
	for _, s := range spans[:len(spans)-1] {
		text := Safe(s.Text)
		indent += width(text)
		p.w.WriteString(s.Style.paint(text, p.color))
	}
	body := spans[len(spans)-1]
	for i, line := range p.wrap(Safe(body.Text), p.width-indent) {
		if i > 0 {
			p.w.WriteString(strings.Repeat(" ", indent))
		}
		p.w.WriteString(body.Style.paint(line, p.color) + "\n")
	}
}

func (p *Page) wrap(text string, room int) []string {
	const narrowest = 20
	if room < narrowest || width(text) <= room {
		return []string{text}
	}
	words := strings.Split(text, " ")
	lines := []string{words[0]}
	for _, word := range words[1:] {
		if last := &lines[len(lines)-1]; width(*last)+1+width(word) <= room {
			*last += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
