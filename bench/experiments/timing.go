package main

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/plot/plotter"

	"github.com/minfeat/minfeat/oneperm"
)

var (
	timingBins  = []float64{16, 64, 256, 1024, 4096}
	timingSizes = []int{1 << 10, 1 << 16}
)

// contenders each sketch a set, and read the result so that no work is put off.
var contenders = []struct {
	name  string
	style int
	new   func(*oneperm.Family) (sketch func(keys []uint64))
}{
	{"k×minwise", multiplyShift, func(f *oneperm.Family) func([]uint64) {
		s := f.NewMinwise()
		return func(keys []uint64) { s.Reset(); s.Add(keys...) }
	}},
	{"bottom-k", simple, func(f *oneperm.Family) func([]uint64) {
		s, none := f.NewBottomK(), f.NewBottomK()
		return func(keys []uint64) { s.Reset(); s.Add(keys...); must(s.Similarity(none)) }
	}},
	{"k-partition", mixed, func(f *oneperm.Family) func([]uint64) {
		s, columns := f.NewSketch(), []int32(nil)
		return func(keys []uint64) { s.Reset(); s.Add(keys...); columns = s.AppendBins(columns[:0], 8) }
	}},
}

// nanosecondsAKey returns the best time among the seeds for sets of n keys.
func nanosecondsAKey(contender, k, n, seeds int) float64 {
	keys, best := keysOf(randomKeys, 1<<16), math.Inf(1)
	for seed := range uint64(seeds) {
		sketch := contenders[contender].new(must(oneperm.New(oneperm.Config{K: k, Seed: seed, Empty: oneperm.Zero})))
		start := time.Now()
		for rest := keys; len(rest) >= n; rest = rest[n:] {
			sketch(rest[:n])
		}
		best = min(best, float64(time.Since(start))/float64(len(keys)))
	}
	return best
}

func reportTiming(dir string, seeds int) error {
	printHeader("keys", "sketch", "k", "ns a key")
	var panels []panel
	for _, n := range timingSizes {
		p := panel{title: fmt.Sprintf("sets of %d keys", n)}
		for i, c := range contenders {
			l := line{name: c.name, style: c.style}
			for _, k := range timingBins {
				ns := nanosecondsAKey(i, int(k), n, seeds)
				l.points = append(l.points, plotter.XY{X: k, Y: ns})
				printRow(fmt.Sprint(n), c.name, fmt.Sprint(k), fmt.Sprintf("%.1f", ns))
			}
			p.lines = append(p.lines, l)
		}
		panels = append(panels, p)
	}
	return chart{
		xLabel: "k", yLabel: "nanoseconds a key", xTicks: timingBins, logX: true, logY: true,
		legendLeft: true, legendTop: true, columns: len(panels), panels: panels,
	}.save(dir, "timing")
}
