package linear

import (
	"math"
	"slices"
)

const (
	// A fit joins a stack if it explains this many rows' worth of the rest, which is
	// two standard errors, and this share of it.
	joinRows, joinShare = 4, 0.001
	// stackSweeps is the rounds of coordinate descent for the weights of a stack.
	stackSweeps = 200
)

// Stack returns each fit's share in the best sum of their held-out scores with no
// negative weight. A fit that adds nothing beyond chance to the better ones gets 0.
func (p *Problem) Stack(fits []*Fit) []float64 {
	gram, rows := p.products(fits)
	target := len(fits)
	var members []int
	weights := make([]float64, len(fits))
	rest := gram[target][target]
	for {
		best, bestWeights := -1, weights
		bestRest := rest * (1 - max(joinRows/rows, joinShare))
		for candidate := range fits {
			if slices.Contains(members, candidate) || gram[candidate][candidate] == 0 {
				continue
			}
			trial, trialRest := nonNegative(gram, append(members, candidate))
			if trialRest < bestRest {
				best, bestWeights, bestRest = candidate, trial, trialRest
			}
		}
		if best < 0 {
			break
		}
		members = append(members, best)
		weights, rest = bestWeights, bestRest
	}
	var total float64
	for i := range weights {
		weights[i] = float64(weights[i] * math.Sqrt(gram[i][i]))
		total += weights[i]
	}
	for i := range weights {
		weights[i] /= max(total, math.SmallestNonzeroFloat64)
	}
	return weights
}

// products returns the inner products of the fits' centred scores and, last, of the
// targets, over the scored rows. It also returns the number of those.
func (p *Problem) products(fits []*Fit) (gram [][]float64, rows float64) {
	var scored []int
	var total float64
	for i, fold := range p.Fold {
		if int(fold) < p.Scored && p.Weights[i] > 0 {
			scored = append(scored, i)
			total += float64(p.Weights[i])
		}
	}
	series := make([][]float32, len(fits)+1)
	gram = make([][]float64, len(series))
	for a := range series {
		series[a] = make([]float32, len(scored))
		gram[a] = make([]float64, len(series))
	}
	for output := range p.Values {
		for a, centred := range series {
			values := p.Values[output]
			if a < len(fits) {
				values = fits[a].HeldOut[output]
			}
			if p.Classes {
				values = withinMargin(values)
			}
			var mean float64
			for _, i := range scored {
				mean += float64(p.Weights[i]*values[i]) / total
			}
			for k, i := range scored {
				centred[k] = float32((float64(values[i]) - mean) * math.Sqrt(float64(p.Weights[i])))
			}
			for b := range a + 1 {
				gram[a][b] += float64(dot(centred, series[b]))
				gram[b][a] = gram[a][b]
			}
		}
	}
	return gram, float64(max(len(scored), 1))
}

// withinMargin cuts scores off at the targets of classes, beyond which they are no worse.
func withinMargin(scores []float32) []float32 {
	cut := make([]float32, len(scores))
	for i, score := range scores {
		cut[i] = min(max(score, -1), 1)
	}
	return cut
}

// nonNegative returns the least-squares weights of some series for the last one, none
// of them negative, and the sum of squares that is left.
func nonNegative(gram [][]float64, members []int) (weights []float64, rest float64) {
	target := len(gram) - 1
	weights = make([]float64, target)
	rest = gram[target][target]
	for range stackSweeps {
		for _, a := range members {
			slope := gram[a][target]
			for _, b := range members {
				slope -= float64(gram[a][b] * weights[b])
			}
			step := max(slope/gram[a][a], -weights[a])
			weights[a] += step
			rest -= float64(step * (float64(2*slope) - float64(step*gram[a][a])))
		}
	}
	return weights, rest
}
