// Package editor lets the user change a text in their own editor, and leaves no
// copy of it behind.
package editor

import (
	"cmp"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"syscall"

	"trustctl/cmd/internal/app"
	"trustctl/objects"
)

// Command returns the editor that the user has chosen, or at a terminal the
// system's, or else "".
func Command(e *app.Env) string {
	chosen := cmp.Or(e.Getenv("VISUAL"), e.Getenv("EDITOR"))
	switch {
	case chosen != "" || !e.Interactive():
		return chosen
	case runtime.GOOS == "windows":
		return "notepad"
	}
	for _, name := range []string{"editor", "nano"} {
		if _, err := exec.LookPath(name); err == nil {
			return name
		}
	}
	return "vi"
}

// Edit opens text in the editor, in a file with this extension, and returns what was saved.
func Edit(e *app.Env, text []byte, extension string) ([]byte, error) {
	// Signals wait until the folder has been erased. Ctrl-C is the editor's to interpret.
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	defer signal.Stop(signals)

	dir, err := scratch(e)
	if err != nil {
		return nil, objects.ClassDamaged.Errorf("cannot make a folder to edit in: %w", err).WithHint("set TMPDIR, or give the new text as FILE")
	}
	defer erase(dir)
	path := filepath.Join(dir, "memory"+extension)
	if err := os.WriteFile(path, text, 0o600); err != nil {
		return nil, err
	}
	if err := run(e, path, signals); err != nil {
		return nil, objects.ClassUsage.Errorf("the editor %s failed: %w", Command(e), err).
			WithHint("nothing was changed; set EDITOR, or give the new text as FILE")
	}
	return e.ReadFile(path, objects.MaxContent)
}

// scratch makes a private folder, in memory where the system has such a place.
// A folder also catches the swap and backup files that editors put beside a text.
func scratch(e *app.Env) (string, error) {
	for _, place := range []string{e.Getenv("XDG_RUNTIME_DIR"), "/dev/shm"} {
		if filepath.IsAbs(place) {
			if dir, err := os.MkdirTemp(place, "trustctl-"); err == nil {
				return dir, nil
			}
		}
	}
	e.Warn("this system has no folder in memory, so the text is in %s while you edit; it is overwritten afterwards", os.TempDir())
	return os.MkdirTemp("", "trustctl-")
}

func run(e *app.Env, path string, signals <-chan os.Signal) error {
	cmd := shell(Command(e), path)
	cmd.Stdout, cmd.Stderr = e.Stderr, e.Stderr // stdout is for data
	if e.Interactive() {
		cmd.Stdin = e.Stdin
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	for {
		select {
		case err := <-done:
			return err
		case s := <-signals:
			if s == syscall.SIGTERM || s == syscall.SIGHUP {
				_ = cmd.Process.Signal(s) // it may have ended already
			}
		}
	}
}

// erase overwrites each file before it removes the folder. It does what it can.
func erase(dir string) {
	_ = filepath.WalkDir(dir, func(path string, d fs.DirEntry, err error) error {
		if err != nil || !d.Type().IsRegular() {
			return nil
		}
		if f, err := os.OpenFile(path, os.O_WRONLY, 0); err == nil {
			if info, err := f.Stat(); err == nil {
				_, _ = io.CopyN(f, zeros{}, info.Size())
			}
			_ = f.Sync()
			f.Close()
		}
		return nil
	})
	_ = os.RemoveAll(dir)
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) { clear(p); return len(p), nil }
