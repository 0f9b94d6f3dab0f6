package model

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model/internal/calibrate"
)

// metric scores validation rows, from 0 to 1. R² may be below 0.
type metric struct {
	name  string
	score func(heldOut, calibrate.Link) float64
}

// imbalance is the ratio of the largest class to the mean of the others from
// which accuracy says more about the largest class than about the model.
const imbalance = 4

// chooseMetric returns the metric that suits the class balance.
func (t *task) chooseMetric() metric {
	largest := slices.Max(t.counts)
	balanced := largest*(len(t.counts)-1) < imbalance*(len(t.classes)-largest)
	switch {
	case t.units != nil:
		return metric{"R²", func(s heldOut, _ calibrate.Link) float64 {
			var r metrics.Residuals
			for i, v := range s.values {
				r.Add(v, float64(s.Scores[i]), s.Weights[i])
			}
			return r.R2()
		}}
	case t.negatives > 0 || t.partial != nil: // the likeliest label is not all that is asked
		return metric{"average precision", pooledPrecision}
	case t.multiLabel:
		return tallied("precision at 1", (*metrics.Tally).PrecisionAt1)
	case balanced:
		return tallied("accuracy", (*metrics.Tally).Accuracy)
	case t.outputs() > 1:
		return tallied("macro F1", (*metrics.Tally).MacroF1)
	}
	sign := 1.0 // the rare class is the one to find
	if t.counts[1] == largest {
		sign = -1
	}
	return metric{"average precision", func(s heldOut, _ calibrate.Link) float64 {
		outcomes := make([]metrics.Outcome, len(s.Targets))
		for i, targets := range s.Targets {
			outcomes[i] = metrics.Outcome{Score: sign * float64(s.Scores[i]), Positive: len(targets) > 0 == (sign > 0)}
		}
		return metrics.AveragePrecision(outcomes)
	}}
}

// pooledPrecision ranks the labels of all rows together.
func pooledPrecision(held heldOut, link calibrate.Link) float64 {
	var outcomes []metrics.Outcome
	s := held.Known()
	for i, targets := range s.Targets {
		scores := s.Scores[i*s.Outputs:][:s.Outputs]
		normalizer := link.Normalizer(scores)
		for class, score := range scores {
			o := metrics.Outcome{Score: link.Probability(score, normalizer), Positive: slices.Contains(targets, int32(class))}
			if o.Positive || o.Score >= leastCandidate {
				outcomes = append(outcomes, o)
			}
		}
	}
	return metrics.AveragePrecision(outcomes)
}

// tallied returns a metric of each row's likeliest class.
func tallied(name string, score func(*metrics.Tally) float64) metric {
	return metric{name, func(s heldOut, link calibrate.Link) float64 {
		var tally metrics.Tally
		for i, truth := range s.Targets {
			scores := s.Scores[i*s.Outputs:][:s.Outputs]
			predicted := linear.Best(scores)
			if s.Outputs == 1 {
				truth = []int32{int32(len(truth))}
				predicted = int32(math.Round(link.Probability(scores[0], 0)))
			}
			tally.Add(truth, []int32{predicted})
		}
		return score(&tally)
	}}
}

// badness is what tuning minimises: the metric's errors times the log loss. A
// count of errors is too noisy by itself to tell close candidates apart, and the
// log loss, which is steady, is not what users are judged by.
func (t Trial) badness() float64 {
	const floor = 1e-4
	return (1 - t.Score + floor) * (t.LogLoss + floor)
}

// better reports whether a is worth preferring to b, which came first.
func better(a, b Trial) bool {
	const leastGain = 0.004
	return a.badness() < b.badness()*(1-leastGain)
}

// clearlyBetter is better by some margins for chance, which shrink with the root
// of the mistakes that validation saw.
func (t *tuner) clearlyBetter(a, b Trial, margins float64) bool {
	rows := 0
	for _, fold := range t.folds {
		rows += len(fold.test)
	}
	return a.badness() < b.badness()*(1-margins/math.Sqrt(1+float64(rows)*(1-b.Score)))
}
