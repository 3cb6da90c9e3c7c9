//go:build !windows

package render

import (
	"errors"
	"syscall"
)

// ClosedPipe reports whether err says that the reader of a pipe has gone.
func ClosedPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }
