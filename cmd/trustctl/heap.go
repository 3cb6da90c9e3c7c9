package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// paceHeap suits the collector to a short process. While little is live the heap
// may grow to several times that, which saves most collections; as it nears
// heapGoal it may grow less, which keeps the import of a large circle under 1 GiB.
func paceHeap() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		afterCollection(func() { useHugePages(heapGoal); keepPace() })
	}
}

const (
	heapGoal                = 760 << 20
	leastGrowth, mostGrowth = 30, 200 // percent
)

func keepPace() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	growth := heapGoal*100/float64(live[0].Value.Uint64()+1) - 100
	debug.SetGCPercent(int(min(max(growth, leastGrowth), mostGrowth)))
	afterCollection(keepPace)
}

// afterCollection calls f after the next collection. A quick command ends before the first.
func afterCollection(f func()) { runtime.AddCleanup(new([64]byte), func(f func()) { f() }, f) }
