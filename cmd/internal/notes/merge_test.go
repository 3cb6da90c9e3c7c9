package notes

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestMerge(t *testing.T) {
	for _, c := range []struct{ base, a, b, want string }{
		{"1\n2\n", "one\n2\n", "1\ntwo\n", "one\ntwo\n"},
		{"1\n2\n", "one\n2\n", "one\n2\n", "one\n2\n"},
		{"1\n2", "one\n2", "1\n2\n3", "one\n2\n3"},
		{"1\n2", "one\n2", "1\n2\n", "one\n2\n"},
		{"1\r\n2\r\n", "one\r\n2\r\n", "1\r\n", "one\r\n"},
		{"1\n", "1\na\n", "1\nb\n", "1\n<<<<<<< A\na\n=======\nb\n>>>>>>> B\n"},
		{"1\n2\n3\n", "", "1\ntwo\n3\n", "<<<<<<< A\n=======\n1\ntwo\n3\n>>>>>>> B\n"},
		{"", "a", "b", "<<<<<<< A\na\n=======\nb\n>>>>>>> B\n"},
	} {
		sides := []Side{{"A", c.a}, {"B", c.b}}
		got, conflicts := Merge(c.base, sides)
		if got != c.want || conflicts != strings.Count(c.want, "<<<<<<<") || HasConflict(got, sides) != (conflicts > 0) {
			t.Errorf("%q with %q and %q gave %q and %d conflicts", c.base, c.a, c.b, got, conflicts)
		}
	}
}

// Each side changes lines at random. No new line may be lost, and where no two touch one place the result is known.
func TestMergeLosesNothing(t *testing.T) {
	for seed := range uint64(500) {
		r := rand.New(rand.NewPCG(seed, 1))
		sides, apart := make([]Side, 2+r.IntN(2)), seed%2 == 0
		var base, want string
		for n := range 12 {
			line, editor := fmt.Sprintf("line %d\n", n), r.IntN(2*len(sides))
			base += line
			result := line
			for i := range sides {
				text := line
				if apart && n%2 == 0 && i == editor || !apart && r.IntN(4) == 0 {
					fresh := fmt.Sprintf("new %d by %d\n", n, i)
					text = []string{"", fresh, fresh + line}[r.IntN(3)]
					result = text
				}
				sides[i].Text += text
			}
			want += result
		}
		got, conflicts := Merge(base, sides)
		if apart && (got != want || conflicts > 0) {
			t.Fatalf("seed %d: got\n%swant\n%s", seed, got, want)
		}
		for _, side := range sides {
			for line := range strings.Lines(side.Text) {
				if strings.HasPrefix(line, "new") && strings.Count(got, line) != 1 {
					t.Fatalf("seed %d: %q is not once in\n%s", seed, line, got)
				}
			}
		}
	}
}
