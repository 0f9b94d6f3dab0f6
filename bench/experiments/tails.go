package main

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/minfeat/minfeat/distinct"
	"github.com/minfeat/minfeat/oneperm"
)

const (
	binBits = 8
	bins    = 1 << binBits // the most that inequality (2) allows with the default tables
)

// tailSeeds makes the 5% target five standard errors wide. With fewer seeds the
// target widens to stay so.
const tailSeeds = 10_000

// hyperLogLogError is the standard error that theory gives for large sets.
var hyperLogLogError = 1.04 / math.Sqrt(bins)

// tailSizes has a set with about a key a bin, where simple tabulation is at its
// worst, and one too large for Theorem 1. Both are multiples of 6.
var tailSizes = []int{300, 42_000}

// sample holds an error for each seed.
type sample []float64

func (s sample) rms() float64 {
	var squares float64
	for _, e := range s {
		squares += e * e
	}
	return math.Sqrt(squares / float64(len(s)))
}

// tail returns, from 0 to the given error, the share of errors that are larger.
func (s sample) tail(upTo float64) (points plotter.XYs) {
	sizes := make([]float64, len(s))
	for i, e := range s {
		sizes[i] = math.Abs(e)
	}
	slices.Sort(sizes)
	const steps = 100
	for i := range steps + 1 {
		x := upTo * float64(i) / steps
		below, _ := slices.BinarySearch(sizes, x)
		if below == len(sizes) {
			break
		}
		points = append(points, plotter.XY{X: x, Y: 1 - float64(below)/float64(len(sizes))})
	}
	return points
}

// trial is one input at one size, with the errors of each hash function on it.
type trial struct {
	input int
	keys  []uint64
	// balls is the union of the two sets, and its first third their intersection:
	// the paper's red balls. For the product set the rest are random, as there.
	balls             []uint64
	similarity, count [len(hashes)]sample
}

func newTrials(sizes []int) (trials []*trial) {
	for _, n := range sizes {
		for input := range inputs {
			t := &trial{input: input, keys: keysOf(input, n), balls: keysOf(input, n)}
			if input == productKeys {
				copy(t.balls[n/3:], keysOf(randomKeys, n))
			}
			trials = append(trials, t)
		}
	}
	return trials
}

func (t *trial) name() string { return fmt.Sprintf("%s, %d keys", inputs[t.input], len(t.keys)) }

func measureTails(sizes []int, seeds int) []*trial {
	trials, scratch := newTrials(sizes), make([]uint64, slices.Max(sizes))
	family := must(oneperm.New(oneperm.Config{K: bins, Empty: oneperm.Zero}))
	a, b := family.NewSketch(), family.NewSketch()
	for seed := range uint64(seeds) {
		for h := range hashes {
			hash := hashes[h].draw(seed)
			for _, t := range trials {
				values := scratch[:len(t.keys)]
				hash(values, t.keys)
				t.count[h] = append(t.count[h], countError(values))
				if t.input == productKeys {
					hash(values, t.balls)
				}
				t.similarity[h] = append(t.similarity[h], similarityError(a, b, values))
			}
		}
	}
	return trials
}

func countError(values []uint64) float64 {
	counter := must(distinct.NewHyperLogLog(distinct.Config{Precision: binBits}))
	counter.AddHashes(values...)
	return counter.Estimate()/float64(len(values)) - 1
}

// similarityError overwrites values. The paper takes the bin from a hash's top bits
// and the rank from the next, so they move to where oneperm looks for those.
func similarityError(a, b *oneperm.Sketch, values []uint64) float64 {
	for i, h := range values {
		values[i] = h<<binBits>>24<<24 | h>>(64-binBits)<<(24-binBits)
	}
	a.Reset()
	a.AddHashes(values[:len(values)/3]...)
	b.Reset()
	b.AddHashes(values...)
	return must(a.Similarity(b)).Jaccard - 1.0/3
}

// checkTargets holds mixed tabulation's RMSE to within tolerance of truly random
// hashing's, and on large sets HyperLogLog's to within a tenth of theory's.
func checkTargets(trials []*trial, tolerance float64) error {
	var errs []error
	check := func(t *trial, what string, got, want, tolerance float64) {
		if !(math.Abs(got/want-1) <= tolerance) {
			errs = append(errs, fmt.Errorf("%s: the RMSE of %s is %.4f, not within %.0f%% of %.4f", t.name(), what, got, 100*tolerance, want))
		}
	}
	for _, t := range trials {
		check(t, "similarity", t.similarity[mixed].rms(), t.similarity[random].rms(), tolerance)
		check(t, "HyperLogLog", t.count[mixed].rms(), t.count[random].rms(), tolerance)
		if len(t.keys) > 10*bins {
			check(t, "HyperLogLog", t.count[mixed].rms(), hyperLogLogError, max(0.1, tolerance))
		}
	}
	return errors.Join(errs...)
}

func reportTails(dir string, seeds int) error {
	trials := measureTails(tailSizes, seeds)
	return errors.Join(
		reportStatistic(dir, "similarity", "error in similarity", trials, func(t *trial) []sample { return t.similarity[:] }),
		reportStatistic(dir, "hyperloglog", "relative error in count", trials, func(t *trial) []sample { return t.count[:] }),
		checkTargets(trials, 0.05*math.Sqrt(max(1, tailSeeds/float64(seeds)))))
}

func reportStatistic(dir, name, axis string, trials []*trial, samples func(*trial) []sample) error {
	fmt.Printf("\n%s: RMSE over that of truly random hashing (largest error)\n", name)
	printHeader(append([]string{"input"}, hashNames()...)...)
	var panels []panel
	for _, t := range trials {
		ideal := samples(t)[random].rms()
		cells, p := []string{t.name()}, panel{title: t.name()}
		for h, s := range samples(t) {
			size := fmt.Sprintf("%.3f×", s.rms()/ideal)
			if h == random {
				size = fmt.Sprintf("%.4f", ideal)
			}
			cells = append(cells, fmt.Sprintf("%s (%.2f)", size, max(slices.Max(s), -slices.Min(s))))
			p.lines = append(p.lines, line{hashes[h].name, h, s.tail(8 * ideal)})
		}
		printRow(cells...)
		panels = append(panels, p)
	}
	return chart{xLabel: axis, yLabel: "share of seeds with a larger error", logY: true, legendLeft: true, columns: len(inputs), panels: panels}.save(dir, "tails-"+name)
}

func hashNames() (names []string) {
	for _, h := range hashes {
		names = append(names, h.name)
	}
	return names
}
