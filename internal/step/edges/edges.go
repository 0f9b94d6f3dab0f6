// Package edges chooses where numbers are cut into bins. An edge belongs to the bin above it.
package edges

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/features/spec"
)

// Even returns edges that cut finite values into bins of about equal counts. It sorts values.
func Even(values []float64) []float64 {
	return cut(values, func(start, bins int) int { return start + (len(values)-start)/bins })
}

// FineTails is Even with ever fewer values in a bin towards either end, where bins of equal
// counts are widest. It suits an input so long that a few rows in a thousand teach a bin its weight.
func FineTails(values []float64) []float64 {
	// Equal steps from -1 to 1 become shares of the values along two parabolas.
	n := float64(len(values))
	return cut(values, func(start, bins int) int {
		share := float64(start) / n
		at := math.Copysign(1-math.Sqrt(2*min(share, 1-share)), share-0.5)
		at += (1 - at) / float64(bins)
		tail := float64((1-math.Abs(at))*(1-math.Abs(at))) * n / 2
		if at < 0 {
			return int(tail)
		}
		return len(values) - max(int(tail), 1)
	})
}

// cut sorts values and returns their edges. binEnd gives the end of the first of the bins
// that are left for the values from start on.
func cut(values []float64, binEnd func(start, bins int) int) []float64 {
	slices.Sort(values)
	n := len(values)
	if n == 0 || values[0] == values[n-1] {
		return withoutSpread(values)
	}
	var edges []float64
	if distinct := slices.Compact(slices.Clone(values)); len(distinct) <= spec.MaxBins {
		for i := 1; i < len(distinct); i++ {
			edges = append(edges, between(distinct[i-1], distinct[i]))
		}
		return edges
	}
	// A value that many rows share fills one bin, and the rest share the others.
	for start := 0; len(edges) < spec.MaxBins-1; {
		end := max(start+1, binEnd(start, spec.MaxBins-len(edges)))
		for end < n && values[end] == values[end-1] {
			end++
		}
		if end >= n {
			break
		}
		edges = append(edges, between(values[end-1], values[end]))
		start = end
	}
	return edges
}

// between returns a number above a and at most b.
func between(a, b float64) float64 {
	if mid := float64(a/2) + float64(b/2); mid > a {
		return mid
	}
	return b
}

// withoutSpread serves a quantity that the sample shows no variation in:
// later rows may vary, so it is cut by order of magnitude and at its one value.
func withoutSpread(values []float64) []float64 {
	edges := []float64{-1e3, -10, -1, 0, 1e-9, 0.1, 1, 10, 100, 1e3, 1e4, 1e6}
	if len(values) > 0 && values[0] < math.MaxFloat64 {
		edges = append(edges, values[0], math.Nextafter(values[0], math.MaxFloat64))
		slices.Sort(edges)
	}
	return slices.Compact(edges)
}
