package drift

import (
	"errors"
	"math"
	"slices"

	"github.com/minfeat/minfeat/predictor/answer"
)

// levels has the share of the numbers that lies below each quantile. The least and the
// greatest number are not among them, since each is one row's own, and often an outlier.
var levels = answer.Quantiles{0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99}

// Numbers describes how some numbers are spread. Zeros are counted apart, since
// in many columns they would take up most of the quantiles.
type Numbers struct {
	Zeros float32 `json:"zeros,omitempty"`
	// Quantiles has one for each of levels, or none if all numbers were 0.
	Quantiles []float32 `json:"quantiles,omitempty"`
	Role      Role      `json:"role,omitempty"`
}

// numberList is the numbers of a sample. They are compared as they are stored, in 32 bits.
type numberList struct {
	others []float64 // than 0, in the order of the rows
	zeros  int
	sorted []float64 // others, once quantiles were asked for
}

func narrow(x float64) float32 { return float32(min(max(x, -math.MaxFloat32), math.MaxFloat32)) }

func (l *numberList) add(x float64) {
	switch {
	case float32(x) == 0:
		l.zeros++
	case math.Abs(x) <= math.MaxFloat32:
		l.others = append(l.others, x)
	case !math.IsNaN(x):
		l.others = append(l.others, float64(narrow(x)))
	}
}

func (l *numberList) count() int { return l.zeros + len(l.others) }

func (l *numberList) zeroShare() float64 { return ratio(l.zeros, l.count()) }

// quantiles returns those of the numbers other than 0, or nil if there is none.
func (l *numberList) quantiles() (quantiles []float32) {
	if len(l.others) == 0 {
		return nil
	}
	for _, q := range l.exactQuantiles() {
		quantiles = append(quantiles, float32(q))
	}
	return quantiles
}

func (l *numberList) exactQuantiles() (quantiles answer.Quantiles) {
	if l.sorted == nil {
		l.sorted = slices.Clone(l.others)
		slices.Sort(l.sorted)
	}
	for i, level := range levels {
		quantiles[i] = l.sorted[int(level*float64(len(l.sorted)))]
	}
	return quantiles
}

func median(quantiles []float32) float64 { return widen(quantiles[len(quantiles)/2]) }

// ends returns the lowest and the highest quantile.
func ends(quantiles []float32) (low, high float64) {
	return widen(quantiles[0]), widen(quantiles[len(quantiles)-1])
}

func newNumbers(l *numberList) *Numbers {
	if l.count() == 0 {
		return nil
	}
	return &Numbers{Zeros: roundShare(l.zeroShare()), Quantiles: l.quantiles()}
}

// distance returns the Kolmogorov-Smirnov distance of n from some numbers, after those are
// divided by a positive factor. It looks only at n's quantiles. A run of equal numbers
// may hold a quantile anywhere within it, so that counts in the numbers' favour.
func (n *Numbers) distance(numbers []float64, factor float64) (distance float64) {
	for i, quantile := range n.Quantiles {
		edge := narrow(float64(quantile) * factor)
		below, above := 0, 0
		for _, x := range numbers {
			below += bit(float32(x) < edge)
			above += bit(float32(x) > edge)
		}
		distance = max(distance, ratio(below, len(numbers))-levels[i], ratio(above, len(numbers))-(1-levels[i]))
	}
	return distance
}

// bit is 1 if b, and else 0. It compiles to no branch, which here would be a coin toss.
func bit(b bool) (n int) {
	if b {
		n = 1
	}
	return n
}

// below returns the share of the numbers other than 0 that are at most x, as far as
// straight lines between the quantiles tell.
func (n *Numbers) below(x float64) float64 {
	next := slices.IndexFunc(n.Quantiles, func(q float32) bool { return float64(q) > x })
	switch next {
	case -1:
		return 1
	case 0:
		return 0
	}
	low, high := float64(n.Quantiles[next-1]), float64(n.Quantiles[next])
	return levels[next-1] + (levels[next]-levels[next-1])*(x-low)/(high-low)
}

// mergeNumbers describes a mixture in which later has the given weight. Either may be nil.
func mergeNumbers(earlier, later *Numbers, weight float64) *Numbers {
	switch {
	case earlier == nil:
		return later
	case later == nil:
		return earlier
	}
	merged := &Numbers{Zeros: roundShare(mix(earlier.Zeros, later.Zeros, weight)), Role: earlier.Role}
	switch {
	case len(earlier.Quantiles) == 0:
		merged.Quantiles = later.Quantiles
	case len(later.Quantiles) == 0:
		merged.Quantiles = earlier.Quantiles
	default:
		for i, level := range levels {
			// The quantile of a mixture lies between those of its parts.
			low, high := float64(min(earlier.Quantiles[i], later.Quantiles[i])), float64(max(earlier.Quantiles[i], later.Quantiles[i]))
			const halvings = 48
			for range halvings {
				middle := (low + high) / 2
				if (1-weight)*earlier.below(middle)+weight*later.below(middle) >= level {
					high = middle
				} else {
					low = middle
				}
			}
			if merged.Role == Codes {
				high = math.Round(high)
			}
			merged.Quantiles = append(merged.Quantiles, float32(high))
		}
		slices.Sort(merged.Quantiles) // whatever the rounding did
	}
	return merged
}

func (n *Numbers) check() error {
	switch {
	case n == nil:
		return nil
	case !isShare(n.Zeros):
		return errShare
	case len(n.Quantiles) != 0 && len(n.Quantiles) != len(levels) || !slices.IsSorted(n.Quantiles):
		return errors.New("the quantiles are not seven numbers in rising order")
	}
	return nil
}
