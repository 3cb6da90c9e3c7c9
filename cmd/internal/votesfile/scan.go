package votesfile

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// blanks as a separator stands for any run of spaces and tabs.
const blanks = ' '

// scanner splits text into rows of trimmed cells. encoding/csv cannot do it:
// it has one comment mark, no runs of blanks, and no blanks around quotes.
// A copy of a scanner resumes where the original was.
type scanner struct {
	rest string
	sep  byte
	line int // how many lines lie before rest
}

// record is a row, without the empty cells at its end.
type record struct {
	line  int
	cells []string
}

// next reads into rec the next row that is neither empty nor a comment.
func (s *scanner) next(rec *record) (bool, error) {
	for s.rest != "" {
		line, rest, _ := strings.Cut(s.rest, "\n")
		s.line++
		rec.line, rec.cells = s.line, rec.cells[:0]
		switch {
		case len(line) > MaxLine:
			return false, fault(s.line, "a votes file has one vote on each line", "the line is longer than %d KiB", MaxLine>>10)
		case isComment(line, s.sep):
			s.rest = rest
		case strings.IndexByte(line, '"') >= 0 || s.sep == blanks:
			if err := s.splitWithCare(rec); err != nil {
				return false, err
			}
		default:
			for cell := range strings.SplitSeq(line, string(s.sep)) {
				rec.cells = append(rec.cells, trim(cell))
			}
			s.rest = rest
		}
		for len(rec.cells) > 0 && rec.cells[len(rec.cells)-1] == "" {
			rec.cells = rec.cells[:len(rec.cells)-1]
		}
		// A spreadsheet puts quotes around a comment that holds a separator.
		if len(rec.cells) > 1 || len(rec.cells) == 1 && !isComment(rec.cells[0], s.sep) {
			return true, nil
		}
	}
	return false, nil
}

func isComment(line string, sep byte) bool {
	if sep == '\t' && strings.HasPrefix(line, "\t") {
		return false
	}
	line = trim(line)
	return line != "" && (line[0] == '#' || line[0] == '%')
}

// splitWithCare reads one row that may have quotes, and so span lines.
func (s *scanner) splitWithCare(rec *record) error {
	padding, ends := " \t", string(s.sep)+"\n"
	switch s.sep {
	case '\t':
		padding = " "
	case blanks:
		ends = " \t\n"
	}
	for {
		s.rest = strings.TrimLeft(s.rest, padding)
		if s.sep == blanks && strings.HasPrefix(s.rest, "# ") {
			_, s.rest, _ = strings.Cut(s.rest, "\n")
			return nil
		}
		quoted, err := s.quoted()
		if err != nil {
			return err
		}
		end := strings.IndexAny(s.rest, ends)
		if end < 0 {
			end = len(s.rest)
		}
		rec.cells = append(rec.cells, trim(quoted+s.rest[:end]))
		last := end == len(s.rest) || s.rest[end] == '\n'
		s.rest = s.rest[min(end+1, len(s.rest)):]
		if last {
			return nil
		}
	}
}

// quoted consumes and returns the quoted text that comes next, if any.
func (s *scanner) quoted() (string, error) {
	if !strings.HasPrefix(s.rest, `"`) {
		return "", nil
	}
	for at := 1; ; at += 2 {
		n := strings.IndexByte(s.rest[at:], '"')
		if at += n; n < 0 || at > MaxLine {
			return "", fault(s.line, `close it, or write a quotation mark inside a cell as ""`, "a quotation mark is never closed")
		}
		if !strings.HasPrefix(s.rest[at:], `""`) {
			text := s.rest[1:at]
			s.rest = s.rest[at+1:]
			s.line += strings.Count(text, "\n")
			return strings.ReplaceAll(text, `""`, `"`), nil
		}
	}
}

// trim removes blanks, and the invisible marks that pasting leaves behind.
func trim(s string) string {
	if s == "" || visibleASCII(s[0]) && visibleASCII(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\u200e' || r == '\u200f'
	})
}

func visibleASCII(b byte) bool { return b > ' ' && b < utf8.RuneSelf }
