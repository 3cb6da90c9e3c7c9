// Package paper writes a small file as lines to print, and reads them as a person
// has typed them in again.
//
// Each line is its number, the number of lines, up to 20 bytes in Crockford's
// base 32, and a check that finds a mistake in that line:
//
//	1/2: D1JP RV3F 5GG7 0RBG CNS2 0RBE CGG6 JVKB = XXXX
package paper

import (
	"encoding/base32"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
)

const (
	lineBytes   = 20
	groupLength = 4
	// maxLines is far more than anybody would type.
	maxLines = 100_000
	// maxText leaves room for that many lines in UTF-16.
	maxText = 16 << 20
)

// ErrNotFound says that a text has no such lines.
var ErrNotFound = errors.New("it is not a printed page")

func encoding() *base32.Encoding {
	return base32.NewEncoding("0123456789ABCDEFGHJKMNPQRSTVWXYZ").WithPadding(base32.NoPadding)
}

func check(n, of int, digits string) string {
	sum := crc32.ChecksumIEEE(fmt.Appendf(nil, "%d/%d:%s", n, of, digits))
	return encoding().EncodeToString(binary.BigEndian.AppendUint32(nil, sum))[:groupLength]
}

// Lines returns data as lines to print.
func Lines(data []byte) (lines []string) {
	of := (len(data) + lineBytes - 1) / lineBytes
	for piece := range slices.Chunk(data, lineBytes) {
		n, digits := len(lines)+1, encoding().EncodeToString(piece)
		line := fmt.Sprintf("%*d/%d:", len(fmt.Sprint(of)), n, of)
		for group := range slices.Chunk([]byte(digits), groupLength) {
			line += " " + string(group)
		}
		lines = append(lines, line+" = "+check(n, of, digits))
	}
	return lines
}

// Read returns the data in a text. It ignores other lines, their order, blanks and
// letter case, and takes O for 0, and I and L for 1. An error names the line.
func Read(text string) ([]byte, error) {
	if len(text) > maxText {
		return nil, ErrNotFound
	}
	tidy := strings.NewReplacer("O", "0", "I", "1", "L", "1", "\x00", "", "\ufeff", "", "\xff\xfe", "", "\xfe\xff", "")
	pieces, total := map[int][]byte{}, 0
	for line := range strings.Lines(text) {
		if !strings.Contains(line, ":") {
			continue
		}
		label, rest, _ := strings.Cut(strings.Join(strings.Fields(tidy.Replace(strings.ToUpper(tidy.Replace(line)))), ""), ":")
		var n, of int
		if _, err := fmt.Sscanf(label, "%d/%d", &n, &of); err != nil || n < 1 || n > of || of > maxLines || label != fmt.Sprintf("%d/%d", n, of) {
			continue
		}
		digits, sum, _ := strings.Cut(rest, "=")
		piece, err := encoding().DecodeString(digits)
		if err != nil || sum != check(n, of, digits) || total != 0 && of != total {
			return nil, fmt.Errorf("line %d has a mistake", n)
		}
		pieces[n], total = piece, of
	}
	if total == 0 {
		return nil, ErrNotFound
	}
	var data []byte
	for n := 1; n <= total; n++ {
		if pieces[n] == nil {
			return nil, fmt.Errorf("line %d is missing", n)
		}
		data = append(data, pieces[n]...)
	}
	return data, nil
}
