package faults

import (
	"encoding/binary"
	"os/exec"
	"runtime"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// changesFiles reports whether a stopped thread is about to make a system call that changes a file.
func changesFiles(thread int) bool {
	var info [88]byte // a struct ptrace_syscall_info
	_, _, errno := unix.Syscall6(unix.SYS_PTRACE, unix.PTRACE_GET_SYSCALL_INFO, uintptr(thread), uintptr(len(info)), uintptr(unsafe.Pointer(&info)), 0, 0)
	if errno != 0 || info[0] != unix.PTRACE_SYSCALL_INFO_ENTRY {
		return false
	}
	switch binary.NativeEndian.Uint64(info[24:]) {
	case unix.SYS_WRITE:
		return binary.NativeEndian.Uint64(info[48:]) != 8 // that is the Go runtime waking itself
	case unix.SYS_OPENAT:
		return binary.NativeEndian.Uint64(info[48:])&unix.O_CREAT != 0
	case unix.SYS_PWRITE64, unix.SYS_FTRUNCATE, unix.SYS_FSYNC, unix.SYS_FDATASYNC,
		unix.SYS_RENAMEAT, unix.SYS_RENAMEAT2, unix.SYS_UNLINKAT, unix.SYS_MKDIRAT, unix.SYS_UTIMENSAT:
		return true
	}
	return false
}

// killAt runs cmd, and sends it SIGKILL just before its nth change to a file; never,
// if n is 0. A timer would mostly strike before the first. It counts the changes.
func killAt(cmd *exec.Cmd, n int) (changes int, end unix.WaitStatus, err error) {
	runtime.LockOSThread() // a tracer is a thread
	defer runtime.UnlockOSThread()
	cmd.SysProcAttr = &syscall.SysProcAttr{Ptrace: true, Setpgid: true}
	cmd.Env = append(cmd.Env, "GODEBUG=asyncpreemptoff=1") // each signal would be another stop
	if err := cmd.Start(); err != nil {
		return 0, 0, err
	}
	pid := cmd.Process.Pid
	defer func() { _ = cmd.Process.Release() }()
	for started := false; ; started = true {
		thread, err := unix.Wait4(-pid, &end, unix.WALL, nil)
		if err != nil || thread == pid && !end.Stopped() {
			return changes, end, err
		}
		if !started {
			_ = unix.PtraceSetOptions(pid, unix.PTRACE_O_TRACESYSGOOD|unix.PTRACE_O_TRACECLONE|unix.PTRACE_O_EXITKILL)
		}
		signal := end.StopSignal()
		if signal == unix.SIGTRAP|0x80 && changesFiles(thread) {
			if changes++; changes == n {
				_ = unix.Kill(pid, unix.SIGKILL)
			}
		}
		if signal&0x7f == unix.SIGTRAP || signal == unix.SIGSTOP {
			signal = 0 // it is the tracer's own
		}
		_ = unix.PtraceSyscall(thread, int(signal)) // it fails if the thread has ended
	}
}
