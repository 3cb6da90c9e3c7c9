package app

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"trustctl/cmd/internal/render"
	"trustctl/objects"
)

// DidYouMean returns a hint that offers the known words closest to the one
// typed, or the other hint when none is close.
func DidYouMean(typed string, known []string, otherwise string) string {
	const mostOffered = 3
	typed = objects.FoldName(typed)
	best := min(3, (utf8.RuneCountInString(typed)+1)/3)
	var closest []string
	for _, word := range known {
		switch d := typos(typed, objects.FoldName(word)); {
		case d < best:
			best, closest = d, append(closest[:0], word)
		case d == best:
			closest = append(closest, word)
		}
	}
	if len(closest) == 0 {
		return otherwise
	}
	slices.Sort(closest)
	return "did you mean " + render.Join(closest[:min(len(closest), mostOffered)], "or") + "?"
}

// typos counts edits, but only one for a beginning or for two swapped letters.
func typos(typed, word string) int {
	d := levenshtein.ComputeDistance(typed, word)
	if d > 1 && (len(typed) >= 3 && strings.HasPrefix(word, typed) || d == 2 && sameLetters(typed, word)) {
		return 1
	}
	return d
}

func sameLetters(a, b string) bool {
	x, y := []rune(a), []rune(b)
	slices.Sort(x)
	slices.Sort(y)
	return slices.Equal(x, y)
}
