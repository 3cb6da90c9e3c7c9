//go:build unix && !linux

package repo

import "golang.org/x/sys/unix"

// born passes over the birth time of macOS, which copying and restoring carry along.
func born(_ string, stat *unix.Stat_t) int64 { return stat.Ctim.Nano() }
