package armor

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"mime/quotedprintable"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

func payloadOf(size int) string {
	noise := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(noise)
	return magic + string(noise)
}

func armored(payload string) string {
	var out strings.Builder
	w := NewWriter(&out, "KEY BACKUP")
	_, _ = io.WriteString(w, payload)
	_ = w.Close()
	return out.String()
}

func readAll(r io.Reader, err error) (string, error) {
	if err != nil {
		return "", err
	}
	data, err := io.ReadAll(r)
	return string(data), err
}

func open(text string) (string, error) { return readAll(Open(strings.NewReader(text))) }

func wrap(text string, width int, lineEnd string) string {
	return string(bytes.Join(slices.Collect(slices.Chunk([]byte(text), width)), []byte(lineEnd))) + lineEnd
}

func quote(text, mark string) string { return mark + strings.ReplaceAll(text, "\n", "\n"+mark) }

func utf16(text string, order unicode.Endianness, bom unicode.BOMPolicy) string {
	wide, _ := unicode.UTF16(order, bom).NewEncoder().String(text)
	return wide
}

func part(kind, encoding, body string) string {
	switch encoding {
	case "base64":
		body = wrap(base64.StdEncoding.EncodeToString([]byte(body)), 76, "\r\n")
	case "quoted-printable":
		var out strings.Builder
		w := quotedprintable.NewWriter(&out)
		_, _ = io.WriteString(w, body)
		_ = w.Close()
		body = out.String()
	}
	return fmt.Sprintf("Content-Type: %s\r\nContent-Transfer-Encoding: %s\r\n\r\n%s", kind, encoding, body)
}

func multi(boundary string, parts ...string) string {
	mark := "\r\n--" + boundary
	return part("multipart/mixed;\r\n boundary="+boundary, "7bit", mark+"\r\n"+strings.Join(parts, mark+"\r\n")+mark+"--\r\n")
}

const envelope = "From: Zoë <zoe@example.org>\r\nSubject: votes\r\nMIME-Version: 1.0\r\n"

func forms(payload string) map[string]string {
	text, older := armored(payload), armored(payloadOf(7))
	hello, binary := part("text/plain", "8bit", "Grüße"), part("application/octet-stream", "base64", payload)
	printable := envelope + part("text/plain", "quoted-printable", quote(text, "> > > > > > > > "))
	page := strings.NewReplacer("\n", "<br class=x>&gt;&nbsp;", "+", "&#43;").Replace(text)
	return map[string]string{
		"binary":             payload,
		"plain":              text,
		"CRLF":               strings.ReplaceAll(text, "\n", "\r\n"),
		"no last line end":   strings.TrimSpace(text),
		"BOM":                "\ufeff" + text,
		"UTF-16":             utf16(text, unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 big-endian":  utf16(text, unicode.BigEndian, unicode.UseBOM),
		"UTF-16 unmarked":    utf16(text, unicode.LittleEndian, unicode.IgnoreBOM),
		"trailing blanks":    strings.ReplaceAll(text, "\n", " \t\u00a0\n\n"),
		"quoted":             quote(text, "> "),
		"quoted thrice":      quote(text, "> >> "),
		"rewrapped narrow":   quote(wrap(strings.ReplaceAll(text, "\n", " "), 13, "\n"), "> "),
		"one line":           strings.ReplaceAll(text, "\n", " "),
		"text around":        "Note: hello\n\n-------\n" + text + "-- \nZoë\n" + quote(older, "> "),
		"marks mentioned":    "Copy from -----BEGIN TRUSTCTL KEY BACKUP----- to the end.\n" + text,
		"mail":               envelope + "\r\n" + text,
		"mailbox":            "From zoe@example.org Thu Jan  1 00:00:00 2026\n" + printable,
		"quoted-printable":   printable,
		"mail in UTF-16":     utf16(printable, unicode.LittleEndian, unicode.UseBOM),
		"base64 body":        envelope + part("text/plain", "base64", "trustctl-made, below:\n"+text),
		"flowed":             envelope + part("text/plain; format=flowed; delsp=yes", "7bit", wrap(text, 30, " \r\n ")),
		"HTML only":          envelope + part("text/html", "quoted-printable", "<p>"+page+"</p>"),
		"attached binary":    envelope + multi("a", hello, part("image/png", "base64", "\x89PNG"), binary),
		"attached armour":    envelope + multi("a", hello, part("text/plain; name=b.txt", "base64", text)),
		"attached UTF-16":    envelope + multi("a", part("text/plain; name=b.txt", "base64", utf16(text, unicode.BigEndian, unicode.UseBOM))),
		"nested":             envelope + multi("a", multi("b", hello, multi("c", part("text/plain", "quoted-printable", text)))),
		"forwarded":          envelope + multi("a", hello, part("message/rfc822", "7bit", envelope+multi("b", binary))),
		"reply quoting more": envelope + multi("a", part("text/plain", "7bit", quote(older, "> ")), binary),
		"stale header":       envelope + part("multipart/mixed; boundary=gone", "7bit", text),
	}
}

func TestWriterFormat(t *testing.T) {
	want := "-----BEGIN TRUSTCTL KEY BACKUP-----\ndHJ1c3RjdGwt" + strings.Repeat("YWFh", 13) + "\nYQ==\n-----END TRUSTCTL KEY BACKUP-----\n"
	if got := armored(magic + strings.Repeat("a", 40)); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestEveryFormOpens(t *testing.T) {
	for _, size := range []int{0, 1, 38, 39, 1000, 300_001} {
		payload := payloadOf(size)
		for name, text := range forms(payload) {
			var r io.Reader = strings.NewReader(text)
			if size <= 1000 {
				r = iotest.OneByteReader(r)
			}
			if got, err := readAll(Open(r)); err != nil || got != payload {
				t.Errorf("%s, %d bytes: got %d bytes, %v", name, len(payload), len(got), err)
			}
		}
	}
}

func TestEachFaultHasItsError(t *testing.T) {
	text := armored(payloadOf(500))
	reply := forms(payloadOf(500))["reply quoting more"]
	for name, c := range map[string]struct {
		text string
		want error
	}{
		"empty":             {"", ErrEmpty},
		"blank":             {"\ufeff \r\n", ErrEmpty},
		"prose":             {"Dear all,\n", ErrNotFound},
		"other armour":      {strings.ReplaceAll(text, "TRUSTCTL", "PGP"), ErrNotFound},
		"mail without":      {envelope + multi("a", part("text/plain", "7bit", "forgot it")), ErrNotFound},
		"cut in the magic":  {magic[:5], ErrTruncated},
		"cut, then signed":  {text[:300] + "\n\nRegards, Zoë\n-- \n", ErrTruncated},
		"cut in attachment": {reply[:len(reply)-100], ErrTruncated},
		"stray mark":        {text[:100] + "!" + text[101:], ErrDamaged},
		"stray dash":        {text[:110] + "-" + text[111:], ErrDamaged},
		"lost character":    {text[:110] + text[111:], ErrDamaged},
		"lost first line":   {text[:36] + text[101:], ErrDamaged},
		"other END":         {strings.Replace(text, "END TRUSTCTL KEY BACKUP", "END TRUSTCTL BUNDLE", 1), ErrDamaged},
	} {
		if _, err := open(c.text); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestEveryCutIsCaught(t *testing.T) {
	text := strings.TrimSpace(armored(payloadOf(100)))
	for n := len("-----BEGIN TRUSTCTL"); n < len(text); n++ {
		if _, err := open(text[:n]); !errors.Is(err, ErrTruncated) {
			t.Errorf("cut at %d: %v", n, err)
		}
	}
}

func TestPlainInputIsStreamed(t *testing.T) {
	payload := payloadOf(2 << 20)
	for _, text := range []string{payload, armored(payload)} {
		broken := errors.New("disk fault")
		r, err := Open(io.MultiReader(strings.NewReader(text[:1<<20]), iotest.ErrReader(broken)))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := readAll(r, nil); !errors.Is(err, broken) || len(got) < 1<<19 {
			t.Errorf("got %d bytes, %v", len(got), err)
		}
	}
}

func TestLimits(t *testing.T) {
	text := armored(payloadOf(10))
	leaf := part("text/plain", "base64", text)
	for name, try := range map[string]func(over int) (string, error){
		"text": func(over int) (string, error) {
			return readAll(openText(strings.NewReader(strings.Repeat("x", (4+over)*bufferSize)+text), 5*bufferSize-100))
		},
		"blanks": func(over int) (string, error) {
			return readAll(openText(strings.NewReader(text[:50]+strings.Repeat(" ", (2+4*over)*bufferSize)+text[50:]), 4*bufferSize))
		},
		"mail": func(over int) (string, error) { return readAll(openMail(strings.NewReader(leaf), len(leaf)-over)) },
		"parts": func(over int) (string, error) {
			return open(multi("a", slices.Repeat([]string{leaf}, MaxMailParts-1+over)...))
		},
		"depth": func(over int) (string, error) {
			nest := leaf
			for i := range MaxMailDepth + over {
				nest = multi(fmt.Sprintf("b%02d", i), nest)
			}
			return open(nest)
		},
	} {
		if got, err := try(0); err != nil || got != payloadOf(10) {
			t.Errorf("%s, under the limit: %v", name, err)
		}
		if _, err := try(1); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%s, over the limit: %v", name, err)
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, text := range forms(payloadOf(20)) {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		payload, err := open(text)
		if err != nil {
			known := []error{ErrEmpty, ErrNotFound, ErrTruncated, ErrDamaged, ErrTooLarge}
			if !slices.ContainsFunc(known, func(k error) bool { return errors.Is(err, k) }) {
				t.Fatalf("unnamed error: %v", err)
			}
			return
		}
		if again, err := open(armored(payload)); err != nil || again != payload {
			t.Fatalf("%q does not survive armour: %v", payload, err)
		}
	})
}

func BenchmarkOpen(b *testing.B) {
	text := armored(payloadOf(16 << 20))
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		r, err := Open(strings.NewReader(text))
		if err == nil {
			_, err = io.Copy(io.Discard, r)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
