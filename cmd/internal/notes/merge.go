package notes

import (
	"cmp"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"
)

// Side is one of the concurrent edits of a text.
type Side struct{ Label, Text string }

// The lines around a conflict, as git writes them, so that editors know them.
const (
	conflictStart  = "<<<<<<< "
	conflictMiddle = "=======\n"
	conflictEnd    = ">>>>>>> "
)

// HasConflict reports whether a text still holds a conflict that Merge marked.
func HasConflict(text string, sides []Side) bool {
	return slices.ContainsFunc(sides, func(s Side) bool {
		return strings.Contains(text, conflictStart+s.Label) || strings.Contains(text, conflictEnd+s.Label)
	})
}

type sideEdit struct {
	udiff.Edit
	side int
}

// Merge combines what each side has changed in base, line by line. Where they
// changed the same lines differently, it keeps every variant between markers,
// and counts a conflict.
func Merge(base string, sides []Side) (merged string, conflicts int) {
	// Without its last line end, a text's last line would differ from itself with a line added.
	ended := whole(base) == base
	wantEnd := ended
	var edits []sideEdit
	base = whole(base)
	for i, s := range sides {
		if text := whole(s.Text); (text == s.Text) != ended {
			wantEnd = !ended
		}
		for _, e := range udiff.Lines(base, whole(s.Text)) {
			edits = append(edits, sideEdit{e, i})
		}
	}
	slices.SortStableFunc(edits, func(a, b sideEdit) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End)) })

	var out strings.Builder
	done := 0
	for len(edits) > 0 {
		start, end, n := edits[0].Start, edits[0].End, 1
		for ; n < len(edits) && (edits[n].Start < end || edits[n].Start == start); n++ {
			end = max(end, edits[n].End)
		}
		out.WriteString(base[done:start])
		variants := variantsOf(base, start, end, edits[:n], sides)
		if len(variants) == 1 {
			out.WriteString(variants[0].Text)
		} else {
			conflicts++
			out.WriteString(marked(variants))
		}
		done, edits = end, edits[n:]
	}
	if merged = out.String() + base[done:]; !wantEnd && conflicts == 0 {
		merged = strings.TrimSuffix(merged, "\n")
	}
	return merged, conflicts
}

func whole(text string) string {
	if text == "" || strings.HasSuffix(text, "\n") {
		return text
	}
	return text + "\n"
}

// variantsOf returns the different things that the sides have made of base[start:end].
func variantsOf(base string, start, end int, edits []sideEdit, sides []Side) (variants []Side) {
	for i, side := range sides {
		var text strings.Builder
		at, touched := start, false
		for _, e := range edits {
			if e.side == i {
				text.WriteString(base[at:e.Start] + e.New)
				at, touched = e.End, true
			}
		}
		text.WriteString(base[at:end])
		if touched && !slices.ContainsFunc(variants, func(v Side) bool { return v.Text == text.String() }) {
			variants = append(variants, Side{side.Label, text.String()})
		}
	}
	return variants
}

func marked(variants []Side) string {
	texts := make([]string, len(variants))
	for i, v := range variants {
		texts[i] = v.Text
	}
	return conflictStart + variants[0].Label + "\n" + strings.Join(texts, conflictMiddle) + conflictEnd + variants[len(variants)-1].Label + "\n"
}
