package app

import "golang.org/x/sys/windows"

func enableEscapes(fd int) bool {
	var mode uint32
	console := windows.Handle(fd)
	return windows.GetConsoleMode(console, &mode) == nil &&
		windows.SetConsoleMode(console, mode|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING) == nil
}

// surviveClosedPipes has nothing to do, as Windows sends no signal for them.
func surviveClosedPipes() {}
