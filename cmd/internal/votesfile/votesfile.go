// Package votesfile reads tables of votes, and VOUCHED.td lists, as people
// save them. docs/votes-files.md describes what is accepted.
package votesfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"trustctl/cmd/internal/textfile"
)

// Limits on a file.
const (
	MaxSize = 512 << 20  // bytes in a file
	MaxLine = 64 << 10   // bytes in a row
	MaxRows = 10_000_000 // rows in a file
)

// Options settle what a file leaves open. The zero value suits most files.
type Options struct {
	// Columns names the columns in order, in place of the header: voter,
	// target, time, action, weight, or "-" for one to ignore.
	Columns []string
	// DateOrder says how to read a date such as 01/02/2026.
	DateOrder DateOrder
	// Encoding names the code page of a file that is not Unicode.
	Encoding string
}

// File is a votes file that has been read.
type File struct {
	// Names holds each person once, as first spelled in the file.
	Names []string
	// Rows are sorted by time, and in file order within a time.
	Rows []Row
	// Timed says whether the file has times. If not, every Row.Time is 0.
	Timed bool
	// Notes tell the user what was assumed or skipped.
	Notes []string
}

// Row is one line of the table.
type Row struct {
	Line          int
	Voter, Target int   // indexes into File.Names
	Time          int64 // Unix seconds
	Action        Action
}

// Action is what a row does.
type Action uint8

// The actions of a row.
const (
	Vote Action = iota
	Revoke
	None // a weight of 0 or less: the row only names two people
)

// Error says why a file cannot be read.
type Error struct {
	Line int // 0 if the fault is not on one line
	Msg  string
	// Usage says that the fault is in the Options, not in the file.
	Usage bool
	hint  string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Msg
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Msg)
}

// Hint says what to do about the error.
func (e *Error) Hint() string { return e.hint }

func fault(line int, hint, format string, args ...any) *Error {
	return &Error{Line: line, Msg: fmt.Sprintf(format, args...), hint: hint}
}

func misuse(hint, format string, args ...any) *Error {
	return &Error{Msg: fmt.Sprintf(format, args...), Usage: true, hint: hint}
}

// Read reads a votes file. Every error is an *Error.
func Read(r io.Reader, opts Options) (*File, error) {
	return read(r, opts, MaxSize, MaxRows)
}

func read(r io.Reader, opts Options, maxSize, maxRows int) (*File, error) {
	if err := opts.DateOrder.check(); err != nil {
		return nil, err
	}
	text, notes, err := load(r, opts.Encoding, maxSize)
	if err != nil {
		return nil, err
	}
	table, err := findLayout(text, opts.Columns)
	if err != nil {
		return nil, err
	}
	file, err := readRows(table, opts.DateOrder, maxRows)
	if err != nil {
		return nil, err
	}
	file.Notes = append(append(notes, table.notes...), file.Notes...)
	return file, nil
}

const (
	saveAsCSV = `in a spreadsheet, use "Save as" and choose "CSV UTF-8"`
	encodings = "name the file's code page, as in --encoding windows-1250, or save it as UTF-8"
)

func load(r io.Reader, encoding string, maxSize int) (text string, notes []string, err error) {
	data, err := readAtMost(r, maxSize)
	if err != nil {
		return "", nil, err
	}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", nil, fault(0, saveAsCSV, "the file is a workbook or an archive, not text")
	}
	decoded, err := textfile.Decode(data, encoding)
	switch {
	case errors.Is(err, textfile.ErrUnknownEncoding):
		return "", nil, misuse(encodings, "%v", err)
	case errors.Is(err, textfile.ErrBinary):
		return "", nil, fault(0, "unpack it if it is compressed; "+saveAsCSV, "%v", err)
	case err != nil:
		return "", nil, fault(0, encodings, "%v", err)
	case decoded.Assumed:
		notes = append(notes, "the file is not Unicode, and was read as "+textfile.AssumedCodePage+
			"; if names look wrong, give its code page with --encoding")
	}
	if strings.TrimSpace(decoded.Content) == "" {
		return "", nil, fault(0, "check that it was saved or copied in full", "the file is empty")
	}
	return decoded.Content, notes, nil
}

func readAtMost(r io.Reader, maxSize int) ([]byte, error) {
	tooLarge := fault(0, "leave out the columns that are not needed", "the file is larger than %d MiB", maxSize>>20)
	if f, ok := r.(fs.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > int64(maxSize) {
			return nil, tooLarge
		}
	}
	in := bufio.NewReader(io.LimitReader(r, int64(maxSize)+1))
	// What is not text shows that at once, and its start is enough to refuse it.
	head, err := in.Peek(in.Size())
	if _, cause := textfile.Decode(head, ""); errors.Is(cause, textfile.ErrBinary) {
		return head, nil
	}
	data := head
	if err == nil {
		data, err = io.ReadAll(in)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, fault(0, "name a file that you can read", "%v", err)
	}
	if len(data) > maxSize {
		return nil, tooLarge
	}
	return data, nil
}
