//go:build unix

package repo

import (
	"fmt"

	"golang.org/x/sys/unix"
)

func fileIdentity(path string) ([]byte, error) {
	var stat unix.Stat_t
	if err := unix.Stat(path, &stat); err != nil {
		return nil, err
	}
	return fmt.Append(nil, stat.Ino, born(path, &stat)), nil
}
