// Package durable replaces files so that a crash leaves the old one or the new one.
package durable

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// Suffix ends the name of a file that is still being written. The name is fixed,
// so writers must hold a lock, and whoever takes the lock next can remove it.
const Suffix = ".tmp"

// WriteFile replaces path by what fill writes. Only its owner can read the file.
func WriteFile(path string, fill func(io.Writer) error) error {
	f, err := os.OpenFile(path+Suffix, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	if err = fill(f); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	return Rename(f.Name(), path)
}

// Rename moves a file or folder that has been synced, and syncs the folder around it.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	if runtime.GOOS == "windows" {
		return nil // a folder cannot be synced there
	}
	dir, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	// Some file systems, as on USB sticks, cannot sync a folder either.
	if err = dir.Sync(); errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		err = nil
	}
	return errors.Join(err, dir.Close())
}
