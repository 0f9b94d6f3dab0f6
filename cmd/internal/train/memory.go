package train

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/internal/fsio/allowance"
	"github.com/minfeat/minfeat/model"
)

// limitMemory has the collector keep garbage within --memory, or else within a gigabyte
// if the job allows, and small under --tune.
func (j *job) limitMemory() {
	j.memory = j.opt.Memory
	if j.memory == 0 {
		const usual = 850 << 20
		cli.SpareMemory(usual)
	} else {
		const program = 28 << 20 // resident, and not counted by the limit
		debug.SetMemoryLimit(j.memory - min(j.memory/2, program))
		const tight = 200 << 20
		j.flags.Input.SmallSurvey = j.memory < tight
		// A long row is held many times over, in each buffer on its way.
		const copies = 48
		if limit := &j.flags.Input.Limits.RowBytes; *limit == datasets.DefaultRowBytes {
			*limit = int(min(max(j.memory/copies, 1<<20), datasets.DefaultRowBytes))
		}
	}
	if j.opt.Tune && os.Getenv("GOGC") == "" {
		// Each candidate leaves a copy of the data behind. Those hold no pointers, so collecting often costs little.
		debug.SetGCPercent(25)
	}
}

// reserveForInput takes from the streaming learner's memory what the open input holds beyond
// the usual, such as the index of an archive. It refuses a --memory that is too small for that.
func (j *job) reserveForInput() error {
	if j.memory == 0 || j.opt.Learner != model.Streaming {
		return nil
	}
	// Whole steps keep the chance differences between runs from changing the model.
	const step, leastLeft = 16 << 20, 64 << 20
	held := max(liveBytes()-j.heldBefore, 0) / step * step
	reserved := held + held/4 // with its share of garbage
	j.opt.Memory -= reserved
	peak := int64(peakMemory())
	if j.opt.Memory >= leastLeft && !j.exceeds(peak) {
		return nil
	}
	need := max(reserved+leastLeft, peak)
	return fmt.Errorf("%s: training on this input needs about %v of memory, and may use %v; raise --memory",
		j.train.Name, cli.Size(need+need/4), cli.Size(j.memory))
}

// capLargeFiles leaves feature files where they are, as under --memory, if the process has no room for their rows.
func (j *job) capLargeFiles() {
	shards := j.train.Shards()
	if j.memory != 0 || shards == nil || j.opt.Learner == model.Streaming {
		return
	}
	const fewRows, entryBytes = 10_000, 8
	_, rows := j.train.Progress()
	if rows < fewRows {
		return
	}
	first, err := shards[0].ReadBatch(0, new(featurefile.Buffer))
	if err != nil || len(first.Rows) == 0 {
		return // the reading reports any fault
	}
	var entries int64
	for _, row := range first.Rows {
		entries += int64(len(row))
	}
	most := allowance.Memory() / 3 * 2
	if rows*entries/int64(len(first.Rows))*entryBytes > most {
		j.opt.Memory = most
		j.Notef("the rows do not fit in memory, so they stay in their files, as under --memory %v", cli.Size(most))
	}
}

// exceeds reports whether some bytes are clearly more than --memory.
func (j *job) exceeds(bytes int64) bool { return j.memory != 0 && bytes > j.memory+j.memory/10 }

// warnOfMemory tells when --memory could not be kept.
func (j *job) warnOfMemory() {
	if j.memory == 0 {
		return
	}
	if peak := peakMemory(); j.exceeds(int64(peak)) {
		j.Warnf("the run took %v, more than --memory %v; very long rows, or a large model that was read, can cause that", peak, cli.Size(j.memory))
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
	return cli.Size(liveBytes())
}

// liveBytes returns the heap that is in use.
func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
