package votesfile

import (
	"io"
	"strings"
	"unicode"

	"trustctl/objects"
)

// Vouched is a VOUCHED.td list that has been read.
type Vouched struct {
	// Entries holds the first entry for each handle, in file order.
	Entries []Entry
	// Notes tell the user what was assumed.
	Notes []string
}

// Entry is one line of the form [-][platform:]handle [details].
type Entry struct {
	Line      int
	Handle    string // a valid member name
	Platform  string
	Details   string
	Denounced bool
}

// ReadVouched reads a VOUCHED.td list. Every error is an *Error.
func ReadVouched(r io.Reader) (*Vouched, error) {
	text, notes, err := load(r, "", MaxSize)
	if err != nil {
		return nil, err
	}
	list, seen, number := &Vouched{}, map[string]bool{}, 0
	if len(notes) > 0 {
		list.Notes = []string{"the list is not Unicode; if names look wrong, save it as UTF-8"}
	}
	for line := range strings.Lines(text) {
		number++
		if line = trim(line); line == "" || line[0] == '#' {
			continue
		}
		if len(line) > MaxLine || len(list.Entries) == MaxRows {
			return nil, fault(number, "shorten the list", "a list has at most %d entries of %d KiB", MaxRows, MaxLine>>10)
		}
		entry := parseEntry(line)
		entry.Line = number
		if err := objects.CheckName(entry.Handle); err != nil {
			return nil, fault(number, "write each line as [-][platform:]handle [details]", "%v", err)
		}
		if key := objects.FoldName(entry.Handle); !seen[key] {
			seen[key] = true
			list.Entries = append(list.Entries, entry)
		}
	}
	return list, nil
}

func parseEntry(line string) Entry {
	var e Entry
	line, e.Denounced = strings.CutPrefix(line, "-")
	e.Handle = trim(line)
	if at := strings.IndexFunc(e.Handle, unicode.IsSpace); at >= 0 {
		e.Handle, e.Details = e.Handle[:at], trim(e.Handle[at:])
	}
	if platform, handle, ok := strings.Cut(e.Handle, ":"); ok {
		e.Platform, e.Handle = strings.ToLower(platform), handle
	}
	return e
}
