package editor

import (
	"os/exec"
	"syscall"
)

// shell runs an editor whose command may have arguments and quotes of its own.
// cmd.exe does not follow the quoting that package exec would apply.
func shell(command, path string) *exec.Cmd {
	cmd := exec.Command("cmd")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd /s /c "` + command + ` "` + path + `""`}
	return cmd
}
