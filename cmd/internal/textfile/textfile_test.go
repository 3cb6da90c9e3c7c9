package textfile

import (
	"errors"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingAndLineEnd(t *testing.T) {
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":             unicode.UTF8,
		"UTF-8 marked":      unicode.UTF8BOM,
		"UTF-16LE":          unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":          unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE unmarked": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE unmarked": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE":          utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE":          utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		AssumedCodePage:     charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			data, err := enc.NewEncoder().Bytes([]byte(" Zoë €5 " + end + "next"))
			if err != nil {
				t.Fatal(err)
			}
			want := Text{Content: " Zoë €5 \nnext", Assumed: name == AssumedCodePage}
			if got, err := Decode(data, ""); err != nil || got != want {
				t.Errorf("%s, %q: got %+v, %v", name, end, got, err)
			}
			if got, err := Passphrase(data); err != nil || got.Content != " Zoë €5 " {
				t.Errorf("%s, %q: passphrase %q, %v", name, end, got.Content, err)
			}
		}
	}
}

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		data, encoding, want string
		err                  error
	}{
		{data: "\xc8\xe2\xe0\xed", encoding: "CP1251", want: "Иван"},
		{data: "Zo\x89", encoding: "cp850", want: "Zoë"},
		{data: "\x97\x9b", encoding: "shift_jis", want: "李"},
		{data: "Zoë\x1a", encoding: "cp1251", want: "Zoë"},
		{data: "a", encoding: "klingon", err: ErrUnknownEncoding},
		{data: "Zoë\nZo\xeb", err: ErrDamaged},
		{data: "\xff\xfea\x00b", err: ErrDamaged},
		{data: "\x1f\x8b\x08\x00\x00\x00\x00\x00", err: ErrBinary},
	} {
		if got, err := Decode([]byte(c.data), c.encoding); !errors.Is(err, c.err) || got != (Text{Content: c.want}) {
			t.Errorf("%q as %q: got %+v, %v", c.data, c.encoding, got, err)
		}
	}
}

func TestPassphrase(t *testing.T) {
	if got, err := Passphrase([]byte("Zoe\u0308")); err != nil || got.Content != "Zo\u00eb" {
		t.Errorf("got %+q, %v", got.Content, err)
	}
	if _, err := Passphrase([]byte("\r\nsecond")); err == nil {
		t.Error("an empty first line was accepted")
	}
}
