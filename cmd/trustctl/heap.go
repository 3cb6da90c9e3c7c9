package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// paceHeap suits the collector to a short process. While little is live the heap
// may grow to several times that, which saves most collections; as it nears
// heapGoal it may grow less, which keeps the import of a large circle under 1 GiB.
//
// The function that it returns says that work on a whole circle is about to begin.
func paceHeap() (expectWork func()) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return nil
	}
	var first sync.Once
	large := func() { useHugePages(heapGoal); keepPace() }
	afterCollection(func() { first.Do(large) })
	return func() {
		first.Do(func() {
			useHugePages(smallHeap)
			debug.SetGCPercent(100 * smallHeap / leastHeap)
			afterCollection(large)
		})
	}
}

const (
	leastHeap               = 4 << 20  // Go's, for each 100 percent of growth
	smallHeap               = 32 << 20 // enough for a circle of a few thousand
	heapGoal, heapLimit     = 760 << 20, 920 << 20
	leastGrowth, mostGrowth = 30, 200 // percent
)

func keepPace() {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	live := float64(sample[0].Value.Uint64() + 1)
	debug.SetGCPercent(int(min(max(heapGoal*100/live-100, leastGrowth), mostGrowth)))
	// The limit has Go give back what is free but too scattered to use. It yields to real need.
	debug.SetMemoryLimit(int64(max(heapLimit, 1.5*live)))
	afterCollection(keepPace)
}

// afterCollection calls f after the next collection. A quick command ends before the first.
func afterCollection(f func()) { runtime.AddCleanup(new([64]byte), func(f func()) { f() }, f) }
