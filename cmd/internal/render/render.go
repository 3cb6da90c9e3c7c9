// Package render prints data for people and for scripts.
//
// A command declares its columns once and hands its rows to [List], [Record],
// [Row] or [Report]; the [Printer] decides between a table, TSV, CSV, JSON and
// JSON lines. Whatever the format, text from other people stays text.
package render

import (
	"bufio"
	"io"
)

// Format is a way of printing data. The zero Format is a table on a terminal
// and TSV elsewhere.
type Format string

// The formats.
const (
	Table Format = "table"
	TSV   Format = "tsv"
	CSV   Format = "csv"
	JSON  Format = "json"
	JSONL Format = "jsonl"
)

// Formats lists the names that --format takes.
func Formats() []string {
	return []string{string(Table), string(TSV), string(CSV), string(JSON), string(JSONL)}
}

// Printer is where data goes, and in which form.
type Printer struct {
	Out      io.Writer
	Format   Format
	Terminal bool // a person reads Out
	Color    bool
	Width    int // the column at which prose wraps; 0 never wraps
}

func (p *Printer) format() Format {
	switch {
	case p.Format != "":
		return p.Format
	case p.Terminal:
		return Table
	}
	return TSV
}

// ForPeople reports whether lists come out as tables.
func (p *Printer) ForPeople() bool { return p.format() == Table }

// write buffers what fill writes. A reader that has gone is no error, so that
// `trustctl audit --fail-on grace | head -1` still exits with its verdict.
func (p *Printer) write(fill func(w *bufio.Writer) error) error {
	w := bufio.NewWriterSize(p.Out, 64<<10)
	err := fill(w)
	if err == nil {
		err = w.Flush()
	}
	if ClosedPipe(err) {
		return nil
	}
	return err
}

// List prints rows. In JSON they are an array, which is [] when there are none.
func List[T any](p *Printer, columns []Column[T], rows []T) error {
	return p.write(func(w *bufio.Writer) error {
		switch format := p.format(); format {
		case JSON, JSONL:
			return writeJSON(w, columns, rows, format == JSON)
		case CSV:
			return writeCSV(w, columns, rows)
		case Table:
			return writeTable(w, tableCells(columns, rows, p.Color))
		default:
			return writeTSV(w, columns, rows)
		}
	})
}

// Row prints one item of a list: an object in JSON, and a list of one otherwise.
func Row[T any](p *Printer, columns []Column[T], row T) error {
	if p.format() == JSON {
		p = &Printer{Out: p.Out, Format: JSONL}
	}
	return List(p, columns, []T{row})
}

// Record prints one thing: a line for each field in a table or in TSV, and as
// [Row] does otherwise.
func Record[T any](p *Printer, columns []Column[T], row T) error {
	switch p.format() {
	case Table:
		return p.write(func(w *bufio.Writer) error { return writeTable(w, recordCells(columns, row, p.Color)) })
	case TSV:
		return p.write(func(w *bufio.Writer) error { return writeTSVRecord(w, columns, row) })
	default:
		return Row(p, columns, row)
	}
}

// Report prints prose, in a pipe too, unless a format for scripts was asked
// for: then it prints row as [Record] does.
func Report[T any](p *Printer, columns []Column[T], row T, prose func(*Page)) error {
	if p.Format != "" && p.Format != Table {
		return Record(p, columns, row)
	}
	return p.Prose(prose)
}
