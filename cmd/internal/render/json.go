package render

import (
	"bufio"
	"fmt"
	"unicode/utf8"
)

// writeJSON writes an object a line, as an array or bare. It does not go
// through encoding/json, which is several times slower and lets a terminal's
// C1 and direction controls through.
func writeJSON[T any](w *bufio.Writer, columns []Column[T], rows []T, array bool) error {
	if array && len(rows) == 0 {
		_, err := w.WriteString("[]\n")
		return err
	}
	var line []byte
	for i, row := range rows {
		line = line[:0]
		if array && i == 0 {
			line = append(line, "[\n"...)
		}
		line = appendObject(line, columns, row)
		switch {
		case array && i < len(rows)-1:
			line = append(line, ',')
		case array:
			line = append(line, "\n]"...)
		}
		line = append(line, '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

func appendObject[T any](b []byte, columns []Column[T], row T) []byte {
	b = append(b, '{')
	for i := range columns {
		if i > 0 {
			b = append(b, ',')
		}
		b = append(append(append(b, '"'), columns[i].name...), '"', ':')
		b = columns[i].json(b, row)
	}
	return append(b, '}')
}

func appendArray[T any](b []byte, items []T, appendItem func([]byte, T) []byte) []byte {
	b = append(b, '[')
	for i, item := range items {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendItem(b, item)
	}
	return append(b, ']')
}

func appendString(b []byte, s string) []byte {
	b = append(b, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r == '\n':
			b = append(b, `\n`...)
		case harmful(r):
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return append(b, '"')
}
