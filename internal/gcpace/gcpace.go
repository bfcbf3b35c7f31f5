// Package gcpace keeps a large heap from doubling between collections.
//
// By default Go lets garbage grow as large as what is live. That suits a small
// heap, but a large one here is mostly the graph, which is never garbage, and
// half as much room costs little time.
package gcpace

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// room is the garbage allowed to a heap between one and two times this size.
const room = 512 << 20

// Start sets the collector's target after each collection, for the rest of the
// process's life. It does nothing if the environment has GOGC.
func Start() {
	if os.Getenv("GOGC") == "" {
		pace([]metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/gogc:percent"}})
	}
}

func pace(samples []metrics.Sample) {
	metrics.Read(samples)
	if next := percent(samples[0].Value.Uint64()); next != int(samples[1].Value.Uint64()) { // setting it stops the world
		debug.SetGCPercent(next)
	}
	// An object with a pointer is never batched with others, so the next collection frees it.
	runtime.AddCleanup(new(*int), pace, samples)
}

// percent returns how much garbage a heap may gather, as a share of what is live.
func percent(live uint64) int { return int(min(max(100*room/max(live, 1), 50), 100)) }
