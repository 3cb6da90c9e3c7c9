package paper

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

const sample = "hello, paper and ink: a page"

func TestTypedPagesAreRead(t *testing.T) {
	data := bytes.Repeat([]byte(sample), 9)
	lines := Lines(data)
	page := "A title\n\n" + strings.Join(lines, "\n") + "\n"
	slices.Reverse(lines)
	for name, text := range map[string]string{
		"as printed":   page,
		"lower case":   strings.ToLower(page),
		"look-alikes":  strings.NewReplacer("0", "o", "1", "l").Replace(page),
		"no blanks":    strings.ReplaceAll(page, " ", ""),
		"Windows":      "\ufeff" + strings.ReplaceAll(page, "\n", "\r\n"),
		"UTF-16":       "\xff\xfe" + strings.Join(strings.Split(page, ""), "\x00"),
		"out of order": strings.Join(lines, "\n"),
	} {
		if got, err := Read(text); err != nil || !bytes.Equal(got, data) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestEveryMistakeNamesItsLine(t *testing.T) {
	lines := Lines([]byte(sample))
	for n, line := range lines {
		for i := range line {
			typed := slices.Clone(lines)
			if typed[n] = line[:i] + "U" + line[i+1:]; line[i] != '7' {
				typed[n] = line[:i] + "7" + line[i+1:]
			}
			if _, err := Read(strings.Join(typed, "\n")); err == nil || i > 2 && !strings.HasPrefix(err.Error(), fmt.Sprint("line ", n+1)) {
				t.Errorf("%q: %v", typed[n], err)
			}
		}
	}
	if _, err := Read("half: 1/2 of it"); !errors.Is(err, ErrNotFound) {
		t.Errorf("prose: %v", err)
	}
}

func TestTheLengthOfAPageIsLimited(t *testing.T) {
	page := strings.Join(Lines([]byte(sample)), "\n") + "\n"
	for over, want := range []error{nil, ErrNotFound} {
		if _, err := Read(page + strings.Repeat("x", maxText-len(page)+over)); !errors.Is(err, want) {
			t.Errorf("%d over: %v", over, err)
		}
	}
}

func TestTheLinesOfAPageAreLimited(t *testing.T) {
	for over := range 2 {
		// Within the limit it is taken for a line of a page, and has a mistake.
		_, err := Read(fmt.Sprintf("1/%d: AAAA\n", maxLines+over))
		if err == nil || errors.Is(err, ErrNotFound) != (over == 1) {
			t.Errorf("%d over: %v", over, err)
		}
	}
}
