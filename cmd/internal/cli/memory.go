package cli

import (
	"os"
	"runtime"
	"runtime/debug"
)

// LimitGarbage is for a command that is about to stream. It has the collector
// work harder before garbage, from many threads or large Parquet pages, takes
// the process past 256 MB. What is loaded by now, such as a model, gets room of
// its own. GOMEMLIMIT overrules it.
func LimitGarbage() {
	if os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	const stream = 200 << 20
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	// A model builds an index of its weights when it is first used.
	debug.SetMemoryLimit(stream + 4*int64(stats.HeapAlloc))
}
