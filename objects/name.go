package objects

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// CheckName reports why s cannot name a member, a circle, a group or a region.
func CheckName(s string) error {
	switch {
	case s == "":
		return errors.New("a name cannot be empty")
	case !utf8.ValidString(s):
		return fmt.Errorf("the name %.80q is not valid UTF-8", s)
	case utf8.RuneCountInString(s) > MaxName:
		return fmt.Errorf("the name %.20q… is longer than %d characters", s, MaxName)
	case strings.TrimSpace(s) != s:
		return fmt.Errorf("the name %q begins or ends with a blank", s)
	case strings.ContainsFunc(s, misleads):
		return fmt.Errorf("the name %q holds a control or direction character", s)
	}
	return nil
}

func misleads(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == 0x7f
	}
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) || r == 0xfeff
}

// FoldName returns the form in which names are compared: without regard to
// case or Unicode normal form.
func FoldName(s string) string {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return norm.NFC.String(cases.Fold().String(norm.NFD.String(s)))
		}
	}
	return strings.ToLower(s)
}
