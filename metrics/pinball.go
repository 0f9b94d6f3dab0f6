package metrics

import (
	"cmp"
	"math"
	"slices"
)

// PinballLoss is the loss whose mean is least where the given share of the true numbers
// lies below the prediction (Koenker and Bassett, 1978).
func PinballLoss(truth, predicted, quantile float64) float64 {
	return max(quantile*(truth-predicted), (1-quantile)*(predicted-truth))
}

// Pinball scores predictions of a quantile. It keeps 16 bytes a row. Every score of no rows is 0.
type Pinball struct {
	// Quantile, between 0 and 1, is the share of the true numbers that should lie below the predictions.
	Quantile float64

	truths []weightedTruth
	weight float64
	below  float64 // the weight of the rows that are at most their prediction
	loss   float64 // the mean
}

type weightedTruth struct{ truth, weight float64 }

// Add counts one row, as [Residuals.Add] does.
func (p *Pinball) Add(truth, predicted, weight float64) {
	if !(weight > 0) {
		return
	}
	p.truths = append(p.truths, weightedTruth{truth, weight})
	p.weight += weight
	if truth <= predicted {
		p.below += weight
	}
	p.loss += float64(weight / p.weight * (PinballLoss(truth, predicted, p.Quantile) - p.loss))
}

// Loss returns the mean [PinballLoss].
func (p *Pinball) Loss() float64 { return p.loss }

// Below returns the share of the true numbers that are at most their prediction.
func (p *Pinball) Below() float64 { return p.below / max(p.weight, math.SmallestNonzeroFloat64) }

// D2 returns the share of the loss of the best constant that the predictions save, as
// scikit-learn's d2_pinball_score does. Like R², it is 1 at best and may be below 0.
func (p *Pinball) D2() float64 {
	slices.SortFunc(p.truths, func(a, b weightedTruth) int { return cmp.Compare(a.truth, b.truth) })
	constant, left := 0.0, p.Quantile*p.weight
	for i := 0; i < len(p.truths) && left > 0; i++ {
		constant = p.truths[i].truth
		left -= p.truths[i].weight
	}
	baseline := 0.0
	for _, t := range p.truths {
		baseline += float64(t.weight / p.weight * PinballLoss(t.truth, constant, p.Quantile))
	}
	switch {
	case baseline > 0:
		return 1 - p.loss/baseline
	case p.weight > 0 && p.loss == 0:
		return 1
	}
	return 0
}
