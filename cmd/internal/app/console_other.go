//go:build !windows

package app

import (
	"os/signal"
	"syscall"
)

func enableEscapes(int) bool { return true }

// surviveClosedPipes turns the signal into an error from Write, so that a
// command still finishes, cleans up and exits with its own code.
func surviveClosedPipes() { signal.Ignore(syscall.SIGPIPE) }
