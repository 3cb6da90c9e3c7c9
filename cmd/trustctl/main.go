// Command trustctl lets a community decide who is in, with no server.
package main

import (
	"os"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/cli"
)

// The linker sets these in a release.
var version, commit, date string

func main() {
	e := app.System(app.Build{Version: version, Commit: commit, Date: date})
	e.ExpectWork = paceHeap()
	os.Exit(cli.Run(e, os.Args[1:]))
}
