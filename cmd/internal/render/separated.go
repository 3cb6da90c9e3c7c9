package render

import (
	"bufio"
	"encoding/csv"
	"strings"
)

func writeTSV[T any](w *bufio.Writer, columns []Column[T], rows []T) error {
	columns = flat(columns)
	for _, row := range rows {
		for i := range columns {
			if i > 0 {
				w.WriteByte('\t')
			}
			w.WriteString(Safe(columns[i].text(row)))
		}
		if err := w.WriteByte('\n'); err != nil {
			return err
		}
	}
	return nil
}

func writeTSVRecord[T any](w *bufio.Writer, columns []Column[T], row T) error {
	for _, c := range flat(columns) {
		if _, err := w.WriteString(c.name + "\t" + Safe(c.text(row)) + "\n"); err != nil {
			return err
		}
	}
	return nil
}

func writeCSV[T any](w *bufio.Writer, columns []Column[T], rows []T) error {
	columns = flat(columns)
	out := csv.NewWriter(w)
	cells := make([]string, len(columns))
	for i, c := range columns {
		cells[i] = c.name
	}
	if err := out.Write(cells); err != nil {
		return err
	}
	for _, row := range rows {
		for i := range columns {
			if cells[i] = columns[i].text(row); columns[i].foreign {
				cells[i] = noFormula(Safe(cells[i]))
			}
		}
		if err := out.Write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// noFormula puts an apostrophe before text that a spreadsheet would compute.
func noFormula(s string) string {
	if t := strings.TrimLeft(s, " "); t != "" && strings.IndexByte("=+-@", t[0]) >= 0 {
		return "'" + s
	}
	return s
}
