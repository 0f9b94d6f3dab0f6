package cli

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/minfeat/minfeat/internal/fsio/allowance"
	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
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

// guardMemory ends the process with an error of its own when what it holds nears all that it
// may take. The system would kill it without a word, or the runtime with a trace.
func (e *Env) guardMemory() {
	afterEachCollection(func(live int64) {
		allowed := allowance.Memory()
		limit := allowed / 10 * 9
		if debug.SetMemoryLimit(-1) > limit {
			debug.SetMemoryLimit(limit)
		}
		if live < limit/10*9 {
			return
		}
		advice := cmp.Or(e.MemoryAdvice, "give it more, or a smaller input")
		e.printError(failure, fmt.Errorf("the job needs more memory than the %v that this process may take; %s", Size(allowed), advice), "")
		e.mu.Lock() // is kept, so that the command cannot report its aborted files too
		atomicfile.AbortAll()
		os.Exit(exitFailure)
	})
}

// SpareMemory has the collector work harder before garbage takes the process past some
// bytes, or past one and a half times what it holds. GOMEMLIMIT overrules it.
func SpareMemory(bytes int64) {
	if os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	afterEachCollection(func(live int64) {
		debug.SetMemoryLimit(min(max(bytes, live+live/2), allowance.Memory()/10*9))
	})
}

// afterEachCollection calls watch with the bytes that each garbage collection has kept.
func afterEachCollection(watch func(live int64)) {
	runtime.AddCleanup(new(*int), func(struct{}) {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		afterEachCollection(watch)
		watch(int64(sample[0].Value.Uint64()))
	}, struct{}{})
}
