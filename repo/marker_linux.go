package repo

import "golang.org/x/sys/unix"

func born(path string, stat *unix.Stat_t) int64 {
	var more unix.Statx_t
	if unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_BTIME, &more) != nil || more.Mask&unix.STATX_BTIME == 0 || more.Btime.Sec == 0 {
		return stat.Ctim.Nano()
	}
	return more.Btime.Sec*1e9 + int64(more.Btime.Nsec)
}
