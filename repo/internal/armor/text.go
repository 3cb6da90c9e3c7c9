package armor

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
)

// The marks as they look once blanks are gone.
const (
	beginMark    = dashes + "BEGINTRUSTCTL"
	endMark      = dashes + "ENDTRUSTCTL"
	encodedMagic = "dHJ1c3RjdGwt"
	maxLabel     = 40
)

// squeezer drops the bytes that mail adds to text.
type squeezer struct {
	r io.Reader
	// spent counts the bytes read since base64 last came through, so that an
	// endless stream of anything else is refused.
	spent, limit int
	inBody       bool
}

func (s *squeezer) Read(p []byte) (int, error) {
	for {
		if s.spent > s.limit {
			return 0, tooLarge("bytes of other text", s.limit)
		}
		n, err := s.r.Read(p)
		kept := 0
		for _, b := range p[:n] {
			if b > ' ' && b < 0x7f && b != '>' {
				p[kept] = b
				kept++
			}
		}
		if s.spent += n; kept > 0 && s.inBody {
			s.spent = 0
		}
		if kept > 0 || n == 0 || err != nil {
			return kept, err
		}
	}
}

// block reads one armoured block.
type block struct {
	source  *squeezer
	text    *bufio.Reader
	end     string // the END line that matches the BEGIN line
	decoder io.Reader
	err     error
}

// openText finds the first armour in r.
func openText(r io.Reader, limit int) (io.Reader, error) {
	b := &block{source: &squeezer{r: r, limit: limit}}
	b.text = bufio.NewReaderSize(b.source, bufferSize)
	missing := ErrNotFound
	for {
		found, err := b.skipPast(beginMark)
		if err != nil {
			return nil, err
		}
		if !found {
			return nil, missing
		}
		head, err := peek(b.text, maxLabel+len(dashes)+len(encodedMagic))
		if err != nil {
			return nil, err
		}
		// A sentence can mention the BEGIN line, so the payload has to follow it.
		label, body, _ := bytes.Cut(head, []byte(dashes))
		if bytes.HasPrefix(body, []byte(encodedMagic)) {
			b.end, b.source.inBody = endMark+string(label)+dashes, true
			b.decoder = base64.NewDecoder(base64.StdEncoding.Strict(), untilDash{b.text})
			_, err = b.text.Discard(len(label) + len(dashes))
			return b, err
		}
		missing = fmt.Errorf("%w: what follows its BEGIN line is not trustctl's", ErrDamaged)
		if bytes.HasPrefix([]byte(encodedMagic), body) {
			missing = noEnd()
		}
	}
}

func noEnd() error { return fmt.Errorf("%w: its END line is missing", ErrTruncated) }

func (b *block) Read(p []byte) (int, error) {
	if b.err != nil {
		return 0, b.err
	}
	n, err := b.decoder.Read(p)
	if err != nil {
		b.err = b.conclude(err)
	}
	return n, b.err
}

// conclude says why the base64 stopped: io.EOF if it was at the END line.
func (b *block) conclude(cause error) error {
	var corrupt base64.CorruptInputError
	if errors.Is(cause, io.EOF) {
		if next, _ := b.text.Peek(len(b.end)); string(next) == b.end {
			return io.EOF
		} else if bytes.HasPrefix([]byte(b.end), next) {
			return noEnd()
		}
	} else if !errors.Is(cause, io.ErrUnexpectedEOF) && !errors.As(cause, &corrupt) {
		return cause
	}
	b.source.inBody = false
	switch found, err := b.skipPast(endMark); {
	case err != nil:
		return err
	case found:
		return fmt.Errorf("%w: the text between its BEGIN and END lines was changed", ErrDamaged)
	}
	return noEnd()
}

// skipPast consumes the text up to the end of the next mark.
func (b *block) skipPast(mark string) (found bool, err error) {
	for {
		window, err := peek(b.text, max(len(mark), b.text.Buffered()))
		if err != nil || len(window) < len(mark) {
			return false, err
		}
		if at := bytes.Index(window, []byte(mark)); at >= 0 {
			_, err = b.text.Discard(at + len(mark))
			return true, err
		}
		if _, err := b.text.Discard(len(window) - len(mark) + 1); err != nil {
			return false, err
		}
	}
}

// untilDash reads up to the first dash, which base64 never holds.
type untilDash struct{ text *bufio.Reader }

func (u untilDash) Read(p []byte) (int, error) {
	if _, err := u.text.Peek(1); err != nil {
		return 0, err
	}
	window, _ := u.text.Peek(min(len(p), u.text.Buffered()))
	at := bytes.IndexByte(window, '-')
	if at == 0 {
		return 0, io.EOF
	}
	if at > 0 {
		p = p[:at]
	}
	return u.text.Read(p)
}
