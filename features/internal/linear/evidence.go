package linear

import (
	"math"
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/features/internal/grid"
)

const (
	// A number is judged in evidenceBins bins, cut at the quantiles of edgeRows rows.
	evidenceBins, edgeRows = 8, 256
	// evidenceRows is enough rows to show any effect that is worth having.
	evidenceRows = 20_000
)

// Evidence returns how many standard errors from chance the targets follow a number,
// be it as a slope or as any other shape. Missing numbers are a bin of their own.
// The rows must be in random order.
func Evidence(values []float64, t *grid.Targets) float64 {
	values = values[:min(len(values), evidenceRows)]
	sample := slices.Clone(values[:min(len(values), edgeRows)])
	sample = slices.DeleteFunc(sample, math.IsNaN)
	slices.Sort(sample)
	var edges []float64
	for bin := 1; bin < evidenceBins && len(sample) > 0; bin++ {
		edges = append(edges, sample[bin*len(sample)/evidenceBins])
	}
	// The rows at an edge get a bin apart from those on both sides, lest one common value hide the others.
	const missing = 2 * evidenceBins
	edges = slices.Compact(edges)
	binOf := make([]uint8, len(values))
	for i, v := range values {
		below, found := slices.BinarySearch(edges, v)
		binOf[i] = uint8(2 * below)
		if math.IsNaN(v) {
			binOf[i] = missing
		} else if found {
			binOf[i]++
		}
	}
	var strongest float64
	for _, targets := range t.Values {
		var sum, total float64
		for i := range binOf {
			sum += float64(targets[i] * t.Weights[i])
			total += float64(t.Weights[i])
		}
		mean := float32(sum / max(total, math.SmallestNonzeroFloat64))
		var bins [missing + 1]binSums
		for i, bin := range binOf {
			bins[bin].add(float64((targets[i] - mean) * t.Weights[i]))
		}
		strongest = max(strongest, shapeEvidence(bins[:]), slopeEvidence(bins[:missing]))
	}
	return strongest
}

// binSums sums the residuals of a bin's rows.
type binSums struct{ rows, sum, squares float64 }

func (b *binSums) add(residual float64) {
	b.rows++
	b.sum += residual
	b.squares += float64(residual * residual)
}

// variances returns the variance of each bin's sum if it says nothing. A bin's own
// spread counts where it is the larger, or a few rows of a rare class would prove much.
func variances(bins []binSums) []float64 {
	var rows, squares float64
	for _, b := range bins {
		rows += b.rows
		squares += b.squares
	}
	all := make([]float64, len(bins))
	for i, b := range bins {
		all[i] = max(b.squares, b.rows*squares/max(rows, 1))
	}
	return all
}

// shapeEvidence turns a χ² statistic into a normal one, by Fisher's approximation.
func shapeEvidence(bins []binSums) float64 {
	// The approximation is too bold in the far tail, by about this much.
	const caution = 0.6
	chiSquare, freedom := 0.0, -1.0
	for i, variance := range variances(bins) {
		if variance > 0 {
			chiSquare += bins[i].sum * bins[i].sum / variance
			freedom++
		}
	}
	if freedom < 1 {
		return 0
	}
	return math.Sqrt(2*chiSquare) - math.Sqrt(float64(2*freedom)-1) - caution
}

// slopeEvidence is the statistic of a test for a trend in the ranks of the bins.
func slopeEvidence(bins []binSums) float64 {
	var rows, before, sum, variance float64
	for _, b := range bins {
		rows += b.rows
	}
	for i, binVariance := range variances(bins) {
		rank := before + (bins[i].rows-rows)/2
		before += bins[i].rows
		sum += float64(rank * bins[i].sum)
		variance += float64(rank * rank * binVariance)
	}
	return math.Abs(sum) / math.Sqrt(max(variance, math.SmallestNonzeroFloat64))
}

// Chance returns the evidence that the strongest of some numbers seldom reaches if
// none says anything.
func Chance(numbers int, t *grid.Targets) float64 {
	const margin = 4 // in bits: seldom is about once in 2^margin times
	tests := numbers * len(t.Values)
	return math.Sqrt(2 * math.Ln2 * float64(bits.Len(uint(tests))+margin-2))
}
