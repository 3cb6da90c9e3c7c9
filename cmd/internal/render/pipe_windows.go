package render

import (
	"errors"

	"golang.org/x/sys/windows"
)

// ClosedPipe reports whether err says that the reader of a pipe has gone.
func ClosedPipe(err error) bool {
	return errors.Is(err, windows.ERROR_BROKEN_PIPE) || errors.Is(err, windows.ERROR_NO_DATA)
}
