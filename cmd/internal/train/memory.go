package train

import (
	"fmt"
	"os"
	"runtime"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
)

// warnOfMemory tells when --memory could not be kept, since only rows are streamed.
func (j *job) warnOfMemory() {
	if j.memory == 0 {
		return
	}
	if peak := peakMemory(); peak > j.memory+j.memory/5 {
		j.Warnf("the run took %v, more than --memory %v, since only the rows are streamed; lower k or b for a smaller model", peak, j.memory)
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
