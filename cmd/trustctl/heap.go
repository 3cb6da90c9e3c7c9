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
		debug.SetGCPercent(mostGrowth)
		afterCollection(0)
	}
}

const (
	heapGoal                = 760 << 20
	leastGrowth, mostGrowth = 30, 200 // percent
)

// afterCollection sets the pace after each collection. prepared is how much of the heap has huge pages.
func afterCollection(prepared int) {
	runtime.AddCleanup(new([64]byte), func(struct{}) {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		live := float64(sample[0].Value.Uint64() + 1)
		growth := min(max(heapGoal*100/live-100, leastGrowth), mostGrowth)
		debug.SetGCPercent(int(growth))
		// Preparing costs a collection, so it is done in a few large steps.
		if next := live * (1 + growth/100); next > float64(prepared) && prepared < heapGoal {
			prepared = int(min(16*next, heapGoal))
			useHugePages(prepared)
		}
		afterCollection(prepared)
	}, struct{}{})
}
