package armor

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"html"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net/mail"
	"net/textproto"
	"strings"
	"unicode/utf8"
)

// readMessage parses a message's header, after the "From " line of a mailbox.
func readMessage(data []byte) (textproto.MIMEHeader, io.Reader, error) {
	data = bytes.TrimLeft(data, "\r\n")
	if bytes.HasPrefix(data, []byte("From ")) {
		_, data, _ = bytes.Cut(data, []byte("\n"))
	}
	message, err := mail.ReadMessage(bytes.NewReader(data))
	if err != nil {
		return nil, nil, err
	}
	return textproto.MIMEHeader(message.Header), message.Body, nil
}

// isMIME reports whether head opens a message whose body may need decoding.
func isMIME(head []byte) bool {
	header, _, err := readMessage(head)
	return err == nil && (header.Get("Content-Type") != "" || header.Get("Content-Transfer-Encoding") != "")
}

// mailSearch walks the parts of a message.
type mailSearch struct {
	parts            int
	attached, inline []byte // the first payload of each sort
	// The first fault in an attached payload, and in anything else.
	attachedFault, fault error
}

func openMail(r io.Reader, limit int) (io.Reader, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if err != nil {
		return nil, err
	}
	if len(data) > limit {
		return nil, tooLarge("bytes of mail; save the attachment by itself", limit)
	}
	var s mailSearch
	switch err := s.message(data, 0); {
	case s.attached != nil:
		return bytes.NewReader(s.attached), nil
	case err != nil:
		return nil, err
	case s.attachedFault != nil:
		// The text may quote an older payload, which is no stand-in.
		return nil, s.attachedFault
	case s.inline != nil:
		return bytes.NewReader(s.inline), nil
	}
	// Text copied from a mail program can keep a header that no longer describes it.
	if payload, err := unarmor(data); err == nil {
		return bytes.NewReader(payload), nil
	}
	if s.fault != nil {
		return nil, s.fault
	}
	return nil, ErrNotFound
}

func (s *mailSearch) message(data []byte, depth int) error {
	header, body, err := readMessage(data)
	if err != nil {
		keepFirst(&s.fault, mailFault(err))
		return nil
	}
	return s.part(header, body, depth)
}

// part searches one part. It returns an error only when a limit is passed.
func (s *mailSearch) part(header textproto.MIMEHeader, body io.Reader, depth int) error {
	if s.parts++; s.parts > MaxMailParts {
		return tooLarge("mail parts", MaxMailParts)
	}
	if depth > MaxMailDepth {
		return tooLarge("levels of mail parts", MaxMailDepth)
	}
	kind, params, _ := mime.ParseMediaType(header.Get("Content-Type"))
	switch strings.ToLower(strings.TrimSpace(header.Get("Content-Transfer-Encoding"))) {
	case "base64":
		body = base64.NewDecoder(base64.StdEncoding, &squeezer{r: body, limit: MaxMail})
	case "quoted-printable":
		body = quotedprintable.NewReader(body)
	}
	switch {
	case strings.HasPrefix(kind, "multipart/"):
		return s.multipart(multipart.NewReader(body, params["boundary"]), depth+1)
	case kind == "message/rfc822":
		inner, err := mail.ReadMessage(body)
		if err != nil {
			keepFirst(&s.fault, mailFault(err))
			return nil
		}
		return s.part(textproto.MIMEHeader(inner.Header), inner.Body, depth+1)
	}
	disposition := strings.ToLower(header.Get("Content-Disposition"))
	attached := kind != "" && !strings.HasPrefix(kind, "text/") || params["name"] != "" ||
		strings.HasPrefix(disposition, "attachment") || strings.Contains(disposition, "filename")
	s.leaf(body, kind, attached)
	return nil
}

func (s *mailSearch) multipart(parts *multipart.Reader, depth int) error {
	for s.attached == nil {
		part, err := parts.NextRawPart()
		if err != nil {
			// Only a bare io.EOF is the closing boundary; a wrapped one is a cut.
			if err != io.EOF {
				keepFirst(&s.fault, mailFault(err))
			}
			return nil
		}
		if err := s.part(part.Header, part, depth); err != nil {
			return err
		}
	}
	return nil
}

func (s *mailSearch) leaf(body io.Reader, kind string, attached bool) {
	data, readErr := io.ReadAll(body)
	if kind == "text/html" {
		data = withoutMarkup(data)
	}
	payload, err := data, mailFault(readErr)
	if !bytes.HasPrefix(data, []byte(magic)) || !attached && utf8.Valid(data) {
		payload, err = unarmor(data)
	}
	switch {
	case errors.Is(err, ErrNotFound):
		keepFirst(&s.fault, mailFault(readErr))
	case err != nil && attached:
		keepFirst(&s.attachedFault, err)
	case err != nil:
		keepFirst(&s.fault, err)
	case attached:
		s.attached = payload
	case s.inline == nil:
		s.inline = payload
	}
}

func unarmor(text []byte) ([]byte, error) {
	payload, err := openText(bytes.NewReader(text), len(text))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(payload)
}

// withoutMarkup keeps the text of an HTML part. Armour holds no "<", so
// dropping tags is all the parsing that it needs.
func withoutMarkup(page []byte) []byte {
	var text strings.Builder
	for len(page) > 0 {
		before, tag, _ := bytes.Cut(page, []byte("<"))
		text.Write(before)
		_, page, _ = bytes.Cut(tag, []byte(">"))
	}
	return []byte(html.UnescapeString(text.String()))
}

// mailFault leaves out the parser's own words, which quote the message.
func mailFault(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("%w: the mail ends in the middle of a part", ErrTruncated)
	}
	return fmt.Errorf("%w: a part of the mail cannot be decoded", ErrDamaged)
}

func keepFirst(slot *error, err error) {
	if *slot == nil {
		*slot = err
	}
}
