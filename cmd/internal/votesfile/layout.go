package votesfile

import (
	"fmt"
	"slices"
	"strings"
)

const (
	// separators are tried in this order: names hold blanks and commas more
	// often than semicolons or tabs.
	separators = "\t;,| "
	// sampleRows is how far down a header is looked for.
	sampleRows = 30
)

// layout is the shape of a table.
type layout struct {
	body   scanner // at the first row of data
	cols   columns
	width  int
	header record // has no cells if the table has no header
	notes  []string
}

// findLayout works out the separator and the columns, and skips to the data.
func findLayout(text string, named []string) (*layout, error) {
	start, candidates := scanner{rest: text}, separators
	if first, rest, _ := strings.Cut(text, "\n"); len(first) == len("sep=;") && strings.EqualFold(first[:4], "sep=") &&
		strings.Contains(separators, first[4:]) {
		start, candidates = scanner{rest: rest, line: 1}, first[4:]
	}
	l := findHeader(start, candidates)
	if l == nil {
		start.sep = likeliestSeparator(start, candidates)
		l = &layout{body: start, header: commentedHeader(start)}
	}
	var err error
	switch {
	case len(named) > 0:
		err = l.useNames(named)
	case len(l.header.cells) > 0:
		err = l.useHeader()
	default:
		err = l.useTwoColumns()
	}
	return l, err
}

// sample returns the first rows that s can read.
func sample(s scanner) []record {
	var rows []record
	for len(rows) < sampleRows {
		var rec record
		if ok, err := s.next(&rec); !ok || err != nil {
			break
		}
		rows = append(rows, rec)
	}
	return rows
}

func findHeader(s scanner, candidates string) *layout {
	for _, s.sep = range []byte(candidates) {
		rows := sample(s)
		at := slices.IndexFunc(rows, func(rec record) bool { return isHeader(rec.cells, s.sep) })
		if at < 0 || s.sep == blanks && likeliestSeparator(s, candidates) != blanks || s.sep == '\t' && mixesTabsAndSpaces(s, rows) {
			continue
		}
		l := &layout{body: s, header: rows[at]}
		l.skip(rows[:at], "above the header")
		l.skip(rows[at:at+1], "")
		return l
	}
	return nil
}

func isHeader(cells []string, sep byte) bool {
	cols, _ := matchHeadings(cells)
	if !cols.has(voterRole) || !cols.has(targetRole) {
		return false
	}
	// Split at blanks, the title "Votes from May to June" has both headings too.
	prose := strings.EqualFold(cols.cell(cells, voterRole), "from") && cols[targetRole] > cols[voterRole]+1
	return sep != blanks || !prose || cols.timed()
}

// commentedHeader finds a header in the comments that open a file, where
// collections of graphs put it. It must be as wide as the data.
func commentedHeader(s scanner) record {
	rows := sample(s)
	if len(rows) == 0 {
		return record{}
	}
	for text := range strings.Lines(s.rest) {
		if s.line++; s.line >= rows[0].line {
			break
		}
		found := sample(scanner{rest: strings.TrimLeft(text, "#% \t"), sep: s.sep, line: s.line - 1})
		if len(found) == 1 && len(found[0].cells) == len(rows[0].cells) && isHeader(found[0].cells, s.sep) {
			return found[0]
		}
	}
	return record{}
}

// likeliestSeparator returns the first candidate that splits most rows, or
// failing that the first that splits any.
func likeliestSeparator(s scanner, candidates string) byte {
	var fallback byte
	for _, s.sep = range []byte(candidates) {
		rows, split := sample(s), 0
		for _, rec := range rows {
			if len(rec.cells) > 1 {
				split++
			}
		}
		if s.sep == '\t' && split > 0 && mixesTabsAndSpaces(s, rows) {
			return blanks
		}
		if split > 0 && 2*split >= len(rows) {
			return s.sep
		}
		if split > 0 && fallback == 0 {
			fallback = s.sep
		}
	}
	if fallback == 0 {
		return ','
	}
	return fallback
}

// mixesTabsAndSpaces reports whether tabs leave whole some row that cannot be a
// title, while blanks split every row alike.
func mixesTabsAndSpaces(s scanner, byTabs []record) bool {
	s.sep = blanks
	rows := sample(s)
	first := slices.IndexFunc(byTabs, func(rec record) bool { return len(rec.cells) > 1 })
	return slices.ContainsFunc(byTabs[first:], func(rec record) bool { return len(rec.cells) == 1 }) &&
		!slices.ContainsFunc(rows, func(rec record) bool { return len(rec.cells) != len(byTabs[first].cells) })
}

// skip passes over rows, which come next, and notes it if there is a reason to tell.
func (l *layout) skip(rows []record, reason string) {
	for range rows {
		_, _ = l.body.next(new(record)) // sample has read these rows without error
	}
	switch {
	case reason == "" || len(rows) == 0:
	case len(rows) == 1:
		l.notes = append(l.notes, fmt.Sprintf("skipped line %d, %s", rows[0].line, reason))
	default:
		l.notes = append(l.notes, fmt.Sprintf("skipped lines %d to %d, %s", rows[0].line, rows[len(rows)-1].line, reason))
	}
}

// skipTitles passes over leading rows of one cell, and returns the rows after them.
func (l *layout) skipTitles() []record {
	rows := sample(l.body)
	at := max(0, slices.IndexFunc(rows, func(rec record) bool { return len(rec.cells) > 1 }))
	l.skip(rows[:at], "as a title")
	return rows[at:]
}

func (l *layout) useHeader() error {
	var twice string
	if l.cols, twice = matchHeadings(l.header.cells); twice != "" {
		return fault(l.header.line, nameColumns, "two columns are headed %q", twice)
	}
	l.width = len(l.header.cells)
	return nil
}

func (l *layout) useNames(named []string) (err error) {
	if l.cols, err = parseColumns(named); err != nil {
		return err
	}
	l.width = max(len(named), len(l.header.cells))
	if len(l.header.cells) > 0 {
		return nil
	}
	rows := l.skipTitles()
	if len(rows) == 0 {
		return nil
	}
	if l.body.sep != blanks {
		l.width = max(l.width, len(rows[0].cells))
	}
	if l.looksLikeHeadings(rows[0].cells) {
		l.skip(rows[:1], "as a header")
	}
	return nil
}

// looksLikeHeadings spots a header in words that roleOf does not know.
func (l *layout) looksLikeHeadings(cells []string) bool {
	for _, r := range []role{timeRole, dateRole, weightRole} {
		if cell := l.cols.cell(cells, r); cell != "" {
			return !strings.ContainsAny(cell, "0123456789")
		}
	}
	cols, _ := matchHeadings(cells)
	return cols.has(voterRole) || cols.has(targetRole)
}

func (l *layout) useTwoColumns() error {
	l.cols, l.width = columns{voterRole: 1, targetRole: 2}, 2
	rows := l.skipTitles()
	if len(rows) == 0 {
		return nil
	}
	first := rows[0]
	cols, _ := matchHeadings(first.cells)
	for _, pair := range [][2]role{{voterRole, targetRole}, {targetRole, voterRole}} {
		if cols.has(pair[0]) {
			return fault(first.line, "head one column "+pair[1].String()+", or "+nameColumns,
				"the header has a %s column but no %s column", pair[0], pair[1])
		}
	}
	if len(first.cells) > 2 {
		return fault(first.line, nameColumns, "there are %d columns, and no header names the voter and the target", len(first.cells))
	}
	l.notes = append(l.notes, fmt.Sprintf("there is no header, so line %d is the first vote: voter, then target", first.line))
	return nil
}
