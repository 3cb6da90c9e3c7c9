package objects

import (
	"errors"
	"fmt"
)

// Class sorts errors by what the caller can do about them. Its values are the
// exit codes of the trustctl command.
type Class uint8

// The classes of error.
const (
	ClassFailedCheck Class = 1 + iota // a check said no
	ClassUsage                        // the request makes no sense
	ClassRefused                      // the circle's rules forbid it
	ClassDamaged                      // input or repository missing, unreadable or damaged
	ClassBusy                         // another process holds the repository
	ClassNoKey                        // no key for this, or a wrong passphrase
)

// Problem is an error meant for people: one short line, and a hint to act on.
type Problem struct {
	class Class
	err   error
	hint  string
}

// Errorf returns a Problem of this class. It wraps errors as fmt.Errorf does.
func (c Class) Errorf(format string, args ...any) *Problem {
	return &Problem{class: c, err: fmt.Errorf(format, args...)}
}

// WithHint returns a copy of p that names the way out.
func (p *Problem) WithHint(format string, args ...any) *Problem {
	return &Problem{class: p.class, err: p.err, hint: Hintf(format, args...)}
}

func (p *Problem) Error() string { return p.err.Error() }

// Unwrap returns the cause.
func (p *Problem) Unwrap() error { return p.err }

// Class returns the sort of problem.
func (p *Problem) Class() Class { return p.class }

// Hint returns the way out: this problem's own, or else that of its cause.
func (p *Problem) Hint() string {
	var cause interface{ Hint() string }
	if p.hint == "" && errors.As(p.err, &cause) {
		return cause.Hint()
	}
	return p.hint
}
