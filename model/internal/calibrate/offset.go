package calibrate

import (
	"math"

	"github.com/minfeat/minfeat/internal/step/linear"
)

// MeanOffset returns what to add to scores under the log link, so that the held-out
// predictions add up to their labels. The exponential of a mean logarithm is too low.
// An offset counts for less the more it may be due to chance.
func MeanOffset(s Sample, units *linear.Units) float64 {
	// Both sums are in multiples of the exponential of the center.
	size := func(score float64) float64 { return math.Exp(units.Scale * score) }
	var labels, predictions float64
	for i, weight := range s.Weights {
		labels += float64(weight * size(s.Values[i]))
		predictions += float64(weight * size(float64(s.Scores[i])))
	}
	variance := 0.0 // of the logarithm of their ratio
	for i, weight := range s.Weights {
		share := weight * (size(s.Values[i])/labels - size(float64(s.Scores[i]))/predictions)
		variance += float64(share * share)
	}
	offset := math.Log(labels / predictions)
	if !(offset*offset > variance) || math.IsInf(offset, 0) {
		return 0
	}
	return (offset - variance/offset) / units.Scale
}

// QuantileOffset returns what to add to scores, so that the given share of the held-out labels
// lies below them. A fit follows its own rows closely, which draws it towards the median.
func QuantileOffset(s Sample, quantile float64) float64 {
	const fewestBeyond = 3
	if float64(len(s.Values))*min(quantile, 1-quantile) < fewestBeyond {
		return 0
	}
	rows := make([]heldRow, len(s.Values))
	for i, score := range s.Scores {
		rows[i] = heldRow{residual: s.Values[i] - float64(score), weight: s.Weights[i]}
	}
	return sortedBy(rows, func(r heldRow) float64 { return r.residual }).quantile(quantile)
}
