// Package textfile decodes text as editors, spreadsheets and Windows save it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// AssumedCodePage is how text is read that is not Unicode and whose encoding
// nobody named.
const AssumedCodePage = "windows-1252"

// The reasons why text cannot be decoded.
var (
	ErrBinary          = errors.New("the file is not text")
	ErrDamaged         = errors.New("some bytes do not fit the file's encoding")
	ErrUnknownEncoding = errors.New("unknown encoding")
)

// Text is a decoded file.
type Text struct {
	// Content is UTF-8 with no byte-order mark and "\n" for every line end.
	Content string
	// Assumed says that Content was read as AssumedCodePage, which the file
	// cannot confirm, so the user should be told.
	Assumed bool
}

// Decode reads data as Unicode if it is recognisably so, and otherwise in the
// named encoding, or in AssumedCodePage if name is empty.
func Decode(data []byte, name string) (Text, error) {
	named, err := lookup(name)
	if err != nil {
		return Text{}, err
	}
	enc, assumed := wideEncoding(data), false
	if enc == nil && !utf8.Valid(data) {
		if enc, assumed, err = codePage(data, named); err != nil {
			return Text{}, err
		}
	}
	if enc != nil {
		if data, err = enc.NewDecoder().Bytes(data); err != nil {
			return Text{}, fmt.Errorf("%w: %w", ErrDamaged, err)
		}
	}
	content := tidy(string(data))
	if strings.IndexByte(content, 0) >= 0 {
		return Text{}, ErrBinary
	}
	if enc != nil {
		// Decoders replace what they cannot read, which would merge distinct names.
		if at := strings.Index(content, "\ufffd"); at >= 0 {
			return Text{}, fmt.Errorf("%w, on line %d", ErrDamaged, 1+strings.Count(content[:at], "\n"))
		}
	}
	return Text{Content: content, Assumed: assumed}, nil
}

// Passphrase returns the first line of a passphrase file, in normal form C.
// Blanks are part of a passphrase, and are kept.
func Passphrase(data []byte) (Text, error) {
	text, err := Decode(data, "")
	if err != nil {
		return Text{}, err
	}
	line, _, _ := strings.Cut(text.Content, "\n")
	if line == "" {
		return Text{}, errors.New("the first line of the file is empty")
	}
	text.Content = norm.NFC.String(line)
	return text, nil
}

func lookup(name string) (encoding.Encoding, error) {
	switch strings.ToLower(name) {
	case "":
		return nil, nil
	case "cp437", "ibm437":
		return charmap.CodePage437, nil
	case "cp850", "ibm850":
		return charmap.CodePage850, nil
	case "cp852", "ibm852":
		return charmap.CodePage852, nil
	case "mac-roman", "macroman":
		return charmap.Macintosh, nil
	case "latin-1":
		return charmap.Windows1252, nil
	case "cp932":
		name = "shift_jis"
	}
	enc, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("%w %q", ErrUnknownEncoding, name)
	}
	return enc, nil
}

// wideEncoding recognises UTF-16 and UTF-32, and returns nil for all else.
func wideEncoding(data []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")), bytes.HasPrefix(data, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	// With no mark, the zero halves of separators and line ends give UTF-16 away.
	sample := data[:min(len(data), 4096)]
	var zeros [2]int
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch enough := len(sample) / 32; {
	case zeros[1] > enough && zeros[1] > 4*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > enough && zeros[0] > 4*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// codePage picks the encoding of data that is not valid UTF-8.
func codePage(data []byte, named encoding.Encoding) (enc encoding.Encoding, assumed bool, err error) {
	switch {
	case bytes.IndexByte(data, 0) >= 0:
		return nil, false, ErrBinary
	case bytes.HasPrefix(data, []byte("\ufeff")):
		return unicode.UTF8, false, nil
	case named != nil:
		return named, false, nil
	case partlyUTF8(data):
		// Two encodings in one file: a code page would garble the Unicode part.
		return unicode.UTF8, false, nil
	}
	return charmap.Windows1252, true, nil
}

// partlyUTF8 reports whether data has a UTF-8 sequence longer than a byte, which
// Western text in a code page all but never has.
func partlyUTF8(data []byte) bool { return utf8.RuneCount(data) < len(data) }

func tidy(s string) string {
	s = strings.TrimLeft(s, "\ufeff")
	s = strings.TrimSuffix(s, "\x1a") // the end-of-file mark of DOS tools
	if strings.IndexByte(s, '\r') >= 0 {
		s = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(s)
	}
	return s
}
