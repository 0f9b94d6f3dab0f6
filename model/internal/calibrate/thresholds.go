package calibrate

import (
	"math"

	"github.com/minfeat/minfeat/internal/step/linear"
)

const (
	// labelDeviation is how far a label's log odds are expected to lie from those
	// of the link that all share. Most labels have a handful of held-out rows, and
	// following those more freely lowers both micro and macro F1.
	labelDeviation = 0.2
	// leastThreshold keeps a model that finds nothing from giving every label.
	leastThreshold = 0.05
)

// chooseThresholds returns the thresholds that should give the best micro F1.
//
// For calibrated probabilities that is half of the best F1 itself (Lipton, Elkan
// and Naryanaswamy, "Thresholding classifiers to maximize F1 score", 2014), which is
// steadier than the best cut of a sample. Each label's is then shifted by how much
// the link overrates or underrates that label.
func chooseThresholds(l Link, s Sample, unit float64) []float64 {
	const steps = 100
	var all, positive [steps + 1]float64 // by probability
	excess, variance := make([]float64, s.Outputs), make([]float64, s.Outputs)
	for i := range s.Targets {
		row := s.Row(i)
		weight := s.Weights[i] * unit
		normalizer := l.Normalizer(row.Scores)
		for place, score := range row.Scores {
			p := l.Probability(score, normalizer)
			all[int(p*steps)] += weight * row.Count(place)
			if class, ok := row.leader(place); ok {
				excess[class] += weight * p
				variance[class] += weight * p * (1 - p)
			}
		}
		for _, place := range row.Positives {
			positive[int(l.Probability(row.Scores[place], normalizer)*steps)] += weight
			if class, ok := row.leader(int(place)); ok {
				excess[class] -= weight
			}
		}
	}
	var toFind, given, found, best float64
	for _, weight := range positive {
		toFind += weight
	}
	for i := steps; i >= 0 && toFind > 0; i-- {
		given, found = given+all[i], found+positive[i]
		best = max(best, 2*found/(given+toFind))
	}
	common := linear.Logit(max(best/2, leastThreshold))
	thresholds := make([]float64, s.Outputs)
	for class := range thresholds {
		// One step of Newton's method on the label's own offset.
		shift := excess[class] / (variance[class] + 1/(labelDeviation*labelDeviation))
		p := min(max(linear.Sigmoid(common+shift), leastThreshold), 1-leastThreshold)
		thresholds[class] = math.Round(1000*p) / 1000
	}
	return thresholds
}
