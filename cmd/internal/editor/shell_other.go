//go:build !windows

package editor

import "os/exec"

// shell runs an editor whose command may have arguments and quotes of its own.
// With exec, a signal reaches the editor itself.
func shell(command, path string) *exec.Cmd {
	return exec.Command("/bin/sh", "-c", "exec "+command+` "$1"`, "sh", path)
}
