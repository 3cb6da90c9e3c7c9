// Package armor writes trustctl's binary files as text for mail, and finds
// them again in whatever mail has made of them.
//
// A payload begins with the bytes "trustctl-". Its armour is
//
//	-----BEGIN TRUSTCTL BUNDLE-----
//	dHJ1c3RjdGwtZXhhbXBsZQ==
//	-----END TRUSTCTL BUNDLE-----
//
// with a label of capitals and blanks, and padded base64 in lines of 64. A
// reader ignores ">" and every byte that is not visible ASCII, wherever they
// are, which undoes quoting, rewrapping, line ends, byte-order marks and
// UTF-16 alike. Armour has no checksum: the payload must protect itself.
package armor

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Limits on what surrounds a payload. The payload's own size is for its reader
// to limit.
const (
	MaxText      = 64 << 20  // bytes of text before the armour, or of blanks within it
	MaxMail      = 128 << 20 // bytes in a saved MIME message, which is held in memory
	MaxMailDepth = 16        // parts within parts
	MaxMailParts = 1000      // parts in a message
)

// The reasons why there is no payload to read.
var (
	ErrEmpty     = errors.New("the file is empty")
	ErrNotFound  = errors.New("the file holds nothing that trustctl wrote")
	ErrTruncated = errors.New("the file is cut short")
	ErrDamaged   = errors.New("the file is damaged")
	ErrTooLarge  = errors.New("the file is too large to search")
)

const (
	magic      = "trustctl-"
	dashes     = "-----"
	bufferSize = 64 << 10
	maxHeader  = 256 << 10 // how far a mail header is looked at
)

// Open returns the payload in r, which may be binary, armoured, or a saved mail
// message with either inside. Of several, it takes the first attachment, or
// else the first in the text.
//
// Only MIME messages are read ahead. For other input ErrTruncated and ErrDamaged
// can come from the returned reader, so read it to its end.
func Open(r io.Reader) (io.Reader, error) {
	in := bufio.NewReaderSize(r, maxHeader)
	head, err := peek(in, len(magic))
	switch {
	case err != nil:
		return nil, err
	case string(head) == magic:
		return in, nil
	case len(head) > 0 && bytes.HasPrefix([]byte(magic), head):
		return nil, ErrTruncated
	case bytes.HasPrefix(head, []byte("\xff\xfe")), bytes.HasPrefix(head, []byte("\xfe\xff")), bytes.HasPrefix(head, []byte("\ufeff")):
		// A mail header has to be legible before it can be recognised.
		in = bufio.NewReaderSize(transform.NewReader(in, unicode.BOMOverride(transform.Nop)), maxHeader)
	}
	head, err = peek(in, maxHeader)
	switch {
	case err != nil:
		return nil, err
	case len(head) < maxHeader && len(bytes.TrimSpace(head)) == 0:
		return nil, ErrEmpty
	case isMIME(head):
		return openMail(in, MaxMail)
	}
	return openText(in, MaxText)
}

// peek returns up to n bytes, and no error for fewer.
func peek(r *bufio.Reader, n int) ([]byte, error) {
	head, err := r.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

func tooLarge(what string, limit int) error {
	return fmt.Errorf("%w: it has more than %d %s", ErrTooLarge, limit, what)
}
