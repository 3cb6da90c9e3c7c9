package main

import (
	"bytes"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"syscall"
)

// useHugePages asks Linux to back the next size bytes of the heap with huge pages,
// where it does so only on request. In a virtual machine each fault of a small
// page costs microseconds, and the faults take a quarter of a large import.
//
// Go has no setting for this. So the memory is allocated, marked and freed without
// being touched, and the heap then grows into it.
func useHugePages(size int) {
	var system syscall.Sysinfo_t
	// Go cannot recover from a refused allocation, so ask only for what Linux grants unseen.
	if !says("/sys/kernel/mm/transparent_hugepage/enabled", "[madvise]") || says("/proc/sys/vm/overcommit_memory", "2") ||
		limited(syscall.RLIMIT_AS) || limited(syscall.RLIMIT_DATA) || syscall.Sysinfo(&system) != nil {
		return
	}
	size = int(min(float64(size), float64(system.Totalram)*float64(system.Unit)/4))
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	// Go clears the whole of an allocation if any part was used before, so each is small.
	const piece = 4 << 20
	pieces := make([][]byte, size/piece)
	for i := range pieces {
		pieces[i] = make([]byte, piece)
		_ = syscall.Madvise(pieces[i], syscall.MADV_HUGEPAGE) // it is only advice
	}
	runtime.KeepAlive(pieces)
	runtime.GC()
}

func says(path, word string) bool {
	setting, err := os.ReadFile(path)
	return err == nil && bytes.Contains(setting, []byte(word))
}

func limited(resource int) bool {
	var limit syscall.Rlimit
	return syscall.Getrlimit(resource, &limit) != nil || limit.Cur != math.MaxUint64
}
