package lsh

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/minfeat/minfeat/internal/parallel"
)

const (
	// bandMiss and sketchMiss are the probabilities, for a pair at the threshold,
	// of agreeing in no band and of being dismissed before the exact comparison.
	bandMiss   = 1e-3
	sketchMiss = 1e-4
	// The default MaxBucket is bucketBudget divided by the number of rows.
	bucketBudget = 1 << 26
	leastBucket  = 64
	mostBucket   = 4096
)

// Options says what counts as similar, and how much work a search may do.
type Options struct {
	// Threshold is the least Jaccard similarity of a match: above 0, at most 1.
	Threshold float64
	// MaxBucket is the most rows that one row is compared with in one band. 0
	// means 4096 for up to 16,384 rows, falling to 64 for a million or more.
	MaxBucket int
	// Threads is the number of goroutines that sort the bands. 0 means all cores.
	// It does not change results.
	Threads int
}

// Validate returns an error for the first option that is out of range.
func (o Options) Validate() error {
	switch {
	case !(o.Threshold > 0 && o.Threshold <= 1):
		return fmt.Errorf("threshold is %v; it must be above 0 and at most 1", o.Threshold)
	case o.MaxBucket < 0:
		return fmt.Errorf("the bucket limit is %d; it must not be negative", o.MaxBucket)
	}
	return nil
}

// Match is a row and its Jaccard similarity to another set.
type Match struct {
	Row        int
	Similarity float64 // exact if the caller gave a function for that, else estimated
}

// Banding is a division of a sketch's first bins into bands.
type Banding struct {
	Bands int // how many there are
	Width int // bins in each
}

// Bands returns the banding used for sketches of k bins at a threshold: the
// widest bands, and then the fewest, that miss a pair at the threshold at most
// once in 1000 times. Memory allows fewer than k/4 bands, so a low threshold may
// need a larger k to reach that: below 0.2, more than 128.
func Bands(k int, threshold float64) Banding {
	most := max(k/4-1, 1)
	for width := k; width >= 1; width-- {
		needed := max(1, math.Ceil(math.Log(bandMiss)/math.Log1p(-math.Pow(threshold, float64(width)))))
		if needed <= float64(min(most, k/width)) {
			return Banding{int(needed), width}
		}
	}
	return Banding{most, 1}
}

// Miss returns the probability that two sets of the given similarity agree in no band.
func (b Banding) Miss(similarity float64) float64 {
	return math.Pow(1-math.Pow(similarity, float64(b.Width)), float64(b.Bands))
}

// span returns where a band lies in a row's codes.
func (b Banding) span(band int) (from, to int) {
	return band * b.Width * codeSize, (band + 1) * b.Width * codeSize
}

// plan is what follows from a list of sets and the options.
type plan struct {
	Banding
	Options
	k int
	// plausible is the fewest agreeing bins that earn an exact comparison.
	plausible int
}

func (s *Sets) plan(o Options) (plan, error) {
	if err := o.Validate(); err != nil {
		return plan{}, err
	}
	if o.MaxBucket == 0 {
		o.MaxBucket = min(max(bucketBudget/max(s.rows, 1), leastBucket), mostBucket)
	}
	k := s.config.K
	p := plan{Banding: Bands(k, o.Threshold), Options: o, k: k, plausible: k}
	agreeing := distuv.Binomial{N: float64(k), P: o.Threshold}
	for p.plausible > 0 && agreeing.CDF(float64(p.plausible-1)) > sketchMiss {
		p.plausible--
	}
	return p, nil
}

var errNeedsExact = errors.New("sketches cannot tell copies from near copies; at threshold 1, pass a function for the exact similarity")

// verify judges a candidate row that agrees with the other set in so many bins.
func (p *plan) verify(row, agreeing int, exact func(row int) float64) (Match, bool) {
	m := Match{row, float64(agreeing) / float64(p.k)}
	if exact != nil && agreeing >= p.plausible {
		m.Similarity = exact(row)
	}
	return m, m.Similarity >= p.Threshold
}

// eachBand returns the arrays that build makes for n bands, in parallel. Each
// goroutine has one buffer, which build may use and replace.
func (p *plan) eachBand(ctx context.Context, n int, build func(band int, buffer *[]uint64) []int32) ([][]int32, error) {
	arrays, buffers := make([][]int32, n), make([][]uint64, parallel.Threads(p.Threads))
	parallel.Spans(n, 1, p.Threads, func(worker, band, _ int) {
		if ctx.Err() == nil {
			arrays[band] = build(band, &buffers[worker])
		}
	})
	return arrays, ctx.Err()
}
