package objects

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"unicode"
)

// Hintf formats advice. People paste the commands in it, and other people choose
// the names, so a string that is put into a `trustctl …` command becomes one word of a shell.
func Hintf(format string, args ...any) string {
	words := make([]any, len(args))
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			arg = word(text)
		}
		words[i] = arg
	}
	patterns := hintPatterns()
	// The + flag, which means nothing to %s, marks the verbs that are in a command.
	return fmt.Sprintf(patterns.command.ReplaceAllStringFunc(format, func(command string) string {
		return patterns.verb.ReplaceAllString(command, "%+${1}s")
	}), words...)
}

var hintPatterns = sync.OnceValue(func() (p struct{ command, verb, quoted *regexp.Regexp }) {
	p.command = regexp.MustCompile("`trustctl [^%`][^`]*`")
	p.verb = regexp.MustCompile(`%(\[\d+\])?s`)
	p.quoted = regexp.MustCompile(`^'([^']|'\\'')*'$`)
	return p
})

type word string

func (w word) Format(f fmt.State, verb rune) {
	text := string(w)
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.,:/@+", r)
	}
	if f.Flag('+') && strings.ContainsFunc(text, special) && !hintPatterns().quoted.MatchString(text) {
		text = "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	}
	fmt.Fprintf(f, fmt.FormatString(f, verb), text)
}
