package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/target"
)

// Metric scores validation rows by their weights, from 0 to 1. R² may be below 0.
type Metric struct {
	Name  string
	Score func(calibrate.Sample, calibrate.Link) float64
}

// imbalance is the ratio of the largest class to the mean of the others from which
// accuracy says more about the largest class than about the model.
const imbalance = 4

// MetricFor returns the metric that suits the labels and their balance.
func MetricFor(t *target.Summary) Metric {
	switch {
	case t.Regression:
		return regressionMetric(t)
	case t.Negatives > 0 || t.HasUnknown: // the likeliest label is not all that is asked
		return Metric{"average precision", pooledPrecision}
	case t.MultiLabel:
		return tallied("precision at 1", (*metrics.Tally).PrecisionAt1)
	case !Imbalanced(t):
		return tallied("accuracy", (*metrics.Tally).Accuracy)
	case t.Outputs() > 1:
		return tallied("macro F1", (*metrics.Tally).MacroF1)
	}
	return rarePrecision(t.Masses[1] < t.Masses[0])
}

// Imbalanced reports whether one class far outweighs the others.
func Imbalanced(t *target.Summary) bool {
	largest := slices.Max(t.Masses)
	others := floats.Sum(t.Masses) - largest
	return largest*float64(t.Classes()-1) >= imbalance*others
}

// rarePrecision ranks the rows of two classes by how likely the rarer is.
func rarePrecision(secondIsRare bool) Metric {
	sign := 1.0
	if !secondIsRare {
		sign = -1
	}
	return Metric{"average precision", func(s calibrate.Sample, _ calibrate.Link) float64 {
		ranking := metrics.Weighted{Outcomes: make([]metrics.Outcome, len(s.Targets)), Weights: s.Weights}
		for i, targets := range s.Targets {
			isSecond := len(targets) > 0
			ranking.Outcomes[i] = metrics.Outcome{Score: sign * float64(s.Scores[i]), Positive: isSecond == secondIsRare}
		}
		return ranking.AveragePrecision()
	}}
}

// pooledPrecision ranks the labels of all rows together.
func pooledPrecision(s calibrate.Sample, link calibrate.Link) float64 {
	const leastRanked = 0.01 // the many labels below this probability hardly change the score
	var ranking metrics.Weighted
	s = s.Known()
	for i, weight := range s.Weights {
		row := s.Row(i)
		normalizer := link.Normalizer(row.Scores)
		for place, score := range row.Scores {
			outcome := metrics.Outcome{Score: link.Probability(score, normalizer), Positive: slices.Contains(row.Positives, int32(place))}
			if outcome.Positive || outcome.Score >= leastRanked {
				ranking.Outcomes = append(ranking.Outcomes, outcome)
				ranking.Weights = append(ranking.Weights, weight*row.Count(place))
			}
		}
	}
	return ranking.AveragePrecision()
}

// tallied returns a metric of each row's likeliest class.
func tallied(name string, score func(*metrics.Tally) float64) Metric {
	return Metric{name, func(s calibrate.Sample, link calibrate.Link) float64 {
		var tally metrics.Tally
		for i, truth := range s.Targets {
			row := s.Row(i)
			likeliest := row.Likeliest()
			if s.Outputs == 1 {
				truth = []int32{int32(len(truth))}
				likeliest = int32(math.Round(link.Probability(row.Scores[0], 0)))
			}
			tally.AddWeighted(truth, []int32{likeliest}, likeliest, s.Weights[i])
		}
		return score(&tally)
	}}
}
