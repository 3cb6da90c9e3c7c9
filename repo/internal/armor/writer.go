package armor

import (
	"bufio"
	"encoding/base64"
	"io"
)

const lineLength = 64

// NewWriter returns a writer that armours a payload under a label such as
// "BUNDLE". Close finishes the armour, and leaves w open.
func NewWriter(w io.Writer, label string) io.WriteCloser {
	out := bufio.NewWriterSize(w, bufferSize)
	// A bufio.Writer remembers its first error, and Close reports it.
	_, _ = out.WriteString(dashes + "BEGIN TRUSTCTL " + label + dashes + "\n")
	lines := &lineWriter{out: out}
	return &writer{WriteCloser: base64.NewEncoder(base64.StdEncoding, lines), lines: lines, label: label}
}

type writer struct {
	io.WriteCloser
	lines  *lineWriter
	label  string
	closed bool
}

func (w *writer) Close() error {
	if w.closed {
		return nil
	}
	w.closed = true
	if err := w.WriteCloser.Close(); err != nil {
		return err
	}
	end := dashes + "END TRUSTCTL " + w.label + dashes + "\n"
	if w.lines.column > 0 {
		end = "\n" + end
	}
	if _, err := w.lines.out.WriteString(end); err != nil {
		return err
	}
	return w.lines.out.Flush()
}

// lineWriter breaks what it is given into lines.
type lineWriter struct {
	out    *bufio.Writer
	column int
}

func (w *lineWriter) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var n int
		n, err = w.out.Write(p[written:min(len(p), written+lineLength-w.column)])
		written += n
		if w.column += n; w.column == lineLength && err == nil {
			w.column, err = 0, w.out.WriteByte('\n')
		}
	}
	return written, err
}
