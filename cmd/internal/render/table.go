package render

import (
	"bufio"
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"
)

const (
	gutter = "  "

	// tablewriter takes many seconds over a whole large circle, so tables with
	// more rows than this are padded directly, to the same look.
	longTable = 200
)

func tableCells[T any](columns []Column[T], rows []T, color bool) [][]string {
	if len(rows) == 0 {
		return nil
	}
	columns = shown(columns)
	cells := make([][]string, 1, len(rows)+1)
	for _, c := range columns {
		cells[0] = append(cells[0], Bold.paint(strings.ToUpper(c.label()), color))
	}
	for _, row := range rows {
		line := make([]string, len(columns))
		for i := range columns {
			line[i] = columns[i].cell(row, color)
		}
		cells = append(cells, line)
	}
	return cells
}

func recordCells[T any](columns []Column[T], row T, color bool) [][]string {
	var cells [][]string
	for _, c := range shown(columns) {
		cells = append(cells, []string{Bold.paint(c.label(), color), c.cell(row, color)})
	}
	return cells
}

func (c Column[T]) label() string { return strings.ReplaceAll(c.name, "_", " ") }

func (c Column[T]) cell(row T, color bool) string {
	text := Safe(c.shown(row))
	switch {
	case text == "":
		return "-"
	case c.tint != nil:
		return c.tint(row).paint(text, color)
	}
	return text
}

func writeTable(w *bufio.Writer, cells [][]string) error {
	if len(cells) == 0 {
		return nil
	}
	if len(cells) > longTable {
		return writeLongTable(w, cells)
	}
	var text bytes.Buffer
	table := tablewriter.NewTable(&text,
		tablewriter.WithRenderer(renderer.NewBlueprint(tw.Rendition{
			Borders:  tw.BorderNone,
			Settings: tw.Settings{Separators: tw.SeparatorsNone, Lines: tw.LinesNone},
		})),
		tablewriter.WithPadding(tw.Padding{Right: gutter, Overwrite: true}),
		tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithRowAlignment(tw.AlignLeft),
	)
	if err := table.Bulk(cells); err != nil {
		return err
	}
	if err := table.Render(); err != nil {
		return err
	}
	for line := range strings.Lines(text.String()) {
		w.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return nil
}

func writeLongTable(w *bufio.Writer, cells [][]string) error {
	widths := make([]int, len(cells[0]))
	for _, line := range cells {
		for i, cell := range line {
			widths[i] = max(widths[i], width(cell))
		}
	}
	for _, line := range cells {
		last := len(line) - 1
		for i, cell := range line[:last] {
			w.WriteString(cell)
			w.WriteString(strings.Repeat(" ", widths[i]-width(cell)+len(gutter)))
		}
		w.WriteString(line[last])
		if err := w.WriteByte('\n'); err != nil {
			return err
		}
	}
	return nil
}

// width returns the number of terminal columns that s takes.
func width(s string) int {
	for i := range len(s) {
		if s[i] < ' ' || s[i] >= utf8.RuneSelf {
			return twwidth.Width(s)
		}
	}
	return len(s)
}
