package train

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
)

// limitMemory has the collector keep garbage within --memory, or else within a gigabyte
// if the job allows, and small under --tune.
func (j *job) limitMemory() {
	if j.opt.Memory != 0 {
		const program = 24 << 20 // resident, and not counted by the limit
		debug.SetMemoryLimit(j.opt.Memory - min(j.opt.Memory/4, program))
	} else {
		const usual = 850 << 20
		cli.SpareMemory(usual)
	}
	if j.opt.Tune && os.Getenv("GOGC") == "" {
		// Each candidate leaves a copy of the data behind. Those hold no pointers, so collecting often costs little.
		debug.SetGCPercent(25)
	}
}

// warnOfMemory tells when --memory could not be kept.
func (j *job) warnOfMemory() {
	if j.opt.Memory == 0 {
		return
	}
	if peak, limit := peakMemory(), cli.Size(j.opt.Memory); peak > limit+limit/10 {
		j.Warnf("the run took %v, more than --memory %v; very long or wide rows, or a large model that was read, can cause that", peak, limit)
	}
}

// peakMemory returns the most memory that the process has held. Outside Linux it
// returns the live heap, which is less.
func peakMemory() cli.Size {
	status, _ := os.ReadFile("/proc/self/status")
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	var kilobytes int64
	if _, err := fmt.Sscan(line, &kilobytes); err == nil {
		return cli.Size(kilobytes << 10)
	}
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return cli.Size(stats.HeapAlloc)
}
