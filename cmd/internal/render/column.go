package render

import (
	"slices"
	"strconv"
	"strings"
	"time"
)

// Column is one field of the rows of type T. Its name is the JSON key and the
// CSV header.
type Column[T any] struct {
	name    string
	json    func([]byte, T) []byte
	text    func(T) string // for TSV and CSV; nil for a field that only JSON can hold
	shown   func(T) string // for tables; nil for one that they leave out
	tint    func(T) Style
	foreign bool // the text may be somebody else's
}

// Text is a column of strings.
func Text[T any, S ~string](name string, get func(T) S) Column[T] {
	text := func(row T) string { return string(get(row)) }
	return Column[T]{name: name, text: text, shown: text, foreign: true,
		json: func(b []byte, row T) []byte { return appendString(b, text(row)) }}
}

// OptionalText is a column of strings in which the empty one is null.
func OptionalText[T any, S ~string](name string, get func(T) S) Column[T] {
	return Text(name, get).NullIf(func(row T) bool { return get(row) == "" })
}

// ID is a column of identifiers, which tables shorten. The empty one is null.
func ID[T any](name string, get func(T) string) Column[T] {
	const short = 12
	return OptionalText(name, get).Shown(func(row T) string {
		id := get(row)
		return id[:min(len(id), short)]
	})
}

// Texts is a column of lists of strings: arrays in JSON, and joined by commas
// elsewhere. Tables show the first few.
func Texts[T any](name string, get func(T) []string) Column[T] {
	return Column[T]{name: name, foreign: true,
		text:  func(row T) string { return strings.Join(get(row), ",") },
		shown: func(row T) string { return Some(get(row)) },
		json:  func(b []byte, row T) []byte { return appendArray(b, get(row), appendString) }}
}

type integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32
}

// Int is a column of whole numbers.
func Int[T any, N integer](name string, get func(T) N) Column[T] {
	return literal(name, func(row T) string { return strconv.FormatInt(int64(get(row)), 10) })
}

// Float is a column of finite numbers, which tables round to two decimals.
func Float[T any](name string, get func(T) float64) Column[T] {
	return literal(name, func(row T) string { return strconv.FormatFloat(get(row), 'f', -1, 64) }).
		Shown(func(row T) string { return strconv.FormatFloat(get(row), 'f', 2, 64) })
}

// Bool is a column of true and false, which tables show as yes and no.
func Bool[T any](name string, get func(T) bool) Column[T] {
	return literal(name, func(row T) string { return strconv.FormatBool(get(row)) }).
		Shown(func(row T) string {
			if get(row) {
				return "yes"
			}
			return "no"
		})
}

// Time is a column of RFC 3339 times in UTC. The zero time is null.
func Time[T any](name string, get func(T) time.Time) Column[T] {
	return OptionalText(name, func(row T) string {
		if t := get(row); !t.IsZero() {
			return Stamp(t)
		}
		return ""
	})
}

// Nested is a column of lists of records, which only JSON prints.
func Nested[T, U any](name string, columns []Column[U], get func(T) []U) Column[T] {
	object := func(b []byte, item U) []byte { return appendObject(b, columns, item) }
	return Column[T]{name: name, json: func(b []byte, row T) []byte { return appendArray(b, get(row), object) }}
}

// Lift makes the columns of a part serve for rows that hold that part.
func Lift[T, U any](columns []Column[U], part func(T) U) []Column[T] {
	lifted := make([]Column[T], len(columns))
	for i, c := range columns {
		lifted[i] = Column[T]{name: c.name, foreign: c.foreign,
			text: compose(part, c.text), shown: compose(part, c.shown), tint: compose(part, c.tint),
			json: func(b []byte, row T) []byte { return c.json(b, part(row)) }}
	}
	return lifted
}

func compose[T, U, V any](first func(T) U, then func(U) V) func(T) V {
	if then == nil {
		return nil
	}
	return func(row T) V { return then(first(row)) }
}

func literal[T any](name string, text func(T) string) Column[T] {
	return Column[T]{name: name, text: text, shown: text,
		json: func(b []byte, row T) []byte { return append(b, text(row)...) }}
}

// NullIf makes the field null in JSON, and empty elsewhere, in some rows.
func (c Column[T]) NullIf(null func(T) bool) Column[T] {
	blank := func(text func(T) string) func(T) string {
		if text == nil {
			return nil
		}
		return func(row T) string {
			if null(row) {
				return ""
			}
			return text(row)
		}
	}
	json := c.json
	c.text, c.shown = blank(c.text), blank(c.shown)
	c.json = func(b []byte, row T) []byte {
		if null(row) {
			return append(b, "null"...)
		}
		return json(b, row)
	}
	return c
}

// Shown gives the column another spelling in tables.
func (c Column[T]) Shown(text func(T) string) Column[T] {
	c.shown = text
	return c
}

// Detail leaves the column out of tables, to keep them narrow.
func (c Column[T]) Detail() Column[T] { return c.Shown(nil) }

// Tinted colours the column in tables.
func (c Column[T]) Tinted(style func(T) Style) Column[T] {
	c.tint = style
	return c
}

func flat[T any](columns []Column[T]) []Column[T] {
	return slices.DeleteFunc(slices.Clone(columns), func(c Column[T]) bool { return c.text == nil })
}

func shown[T any](columns []Column[T]) []Column[T] {
	return slices.DeleteFunc(slices.Clone(columns), func(c Column[T]) bool { return c.shown == nil })
}
