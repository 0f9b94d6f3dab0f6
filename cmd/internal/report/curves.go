package report

import (
	"fmt"

	"github.com/minfeat/minfeat/metrics"
)

// The calibration chart has reliabilityBins ranges, and joins neighbours that
// both have fewer than thinBin rows.
const (
	reliabilityBins = 10
	thinBin         = 10
)

// curves is the section that judges scores and probabilities at every threshold.
type curves struct {
	// Positive is the class to find, if there are two. With more, the curves
	// are those of each row's likeliest label, unless EveryLabel is set.
	Positive         string
	EveryLabel       bool
	Charts           []*chart
	Thresholds       []threshold
	CalibrationError float64
}

// threshold is what comes of acting only on probabilities of at least Probability.
type threshold struct {
	Probability              float64
	Rows, Wrong              float64 // by weight
	Share, Precision, Recall float64
}

var diagonal = []metrics.Point{{X: 0, Y: 0}, {X: 1, Y: 1}}

func newCurves(t *test) *curves {
	if t.twoClasses {
		return twoClassCurves(t)
	}
	toFind := 0.0
	for _, r := range t.Results() {
		toFind += r.Weight * float64(len(r.Truth))
	}
	if candidates := t.WeightedCandidates(); len(candidates.Outcomes) > 0 {
		return labelCurves(t, candidates, toFind)
	}
	confidence := t.weigh(t.Confidence())
	pr := precisionRecallChart(precisionRecall(confidence, toFind), t.scores.Majority,
		"A row is given its likeliest label only above a threshold. The dashed line is the baseline.")
	return &curves{
		Charts:           []*chart{pr, coverageChart(confidence), reliabilityChart(confidence, "Probability of the likeliest label", "Share that was right")},
		Thresholds:       thresholds(confidence, toFind, 0, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99),
		CalibrationError: t.scores.CalibrationError,
	}
}

func twoClassCurves(t *test) *curves {
	class := t.Positive()
	ranking := t.weigh(t.Ranking(class))
	chances := t.weigh(t.Ranking(class))
	for i, r := range t.Results() {
		chances.Outcomes[i].Score = r.Probability
		if int(r.Predicted) != class {
			chances.Outcomes[i].Score = 1 - r.Probability
		}
	}
	own := t.Tally().Class(class)
	var falseAlarms, negatives float64
	for other := range t.labels {
		if other != class {
			falseAlarms += t.Tally().ConfusionWeight(other, class)
			negatives += t.support(other)
		}
	}

	roc := unitChart("ROC", fmt.Sprintf("AUC %s. The ring is the model’s decision, and the dashed line is chance.", percent(*t.scores.AUC)), "False-positive rate", "True-positive rate")
	roc.line("reference", diagonal...)
	roc.line("curve", ranking.ROC()...)
	rate := share(falseAlarms, negatives)
	roc.dot("chosen", metrics.Point{X: rate, Y: own.Recall}, fmt.Sprintf("%s of positives and %s of negatives flagged", percent(own.Recall), percent(rate)))

	pr := precisionRecallChart(ranking.PrecisionRecall(), share(t.support(class), t.Tally().Weight()),
		fmt.Sprintf("Average precision %s. The dashed line is the share of positives.", percent(*t.scores.AveragePrecision)))
	pr.dot("chosen", metrics.Point{X: own.Recall, Y: own.Precision}, fmt.Sprintf("Precision %s at recall %s", percent(own.Precision), percent(own.Recall)))

	positives, _ := weightFrom(chances, 0)
	return &curves{
		Positive:         t.labels[class],
		Charts:           []*chart{roc, pr, reliabilityChart(chances, "Probability of being positive", "Share that was positive")},
		Thresholds:       thresholds(chances, positives, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99),
		CalibrationError: t.scores.CalibrationError,
	}
}

// weightFrom returns the weight of the positive outcomes, and of the negative ones,
// whose probability is at least the given one.
func weightFrom(w metrics.Weighted, probability float64) (positives, negatives float64) {
	for i, o := range w.Outcomes {
		switch {
		case o.Score < probability:
		case o.Positive:
			positives += w.Weight(i)
		default:
			negatives += w.Weight(i)
		}
	}
	return positives, negatives
}

// precisionRecall returns the curve of some probabilities. It counts recall among all
// that there is to find, of which the positive outcomes may be only a part.
func precisionRecall(w metrics.Weighted, toFind float64) []metrics.Point {
	positives, _ := weightFrom(w, 0)
	curve := w.PrecisionRecall()
	for i := range curve {
		curve[i].X *= share(positives, toFind)
	}
	return curve
}

// precisionRecallChart draws steps, since precision between two thresholds is
// not on the straight line that joins them.
func precisionRecallChart(curve []metrics.Point, baseline float64, caption string) *chart {
	c := unitChart("Precision and recall", caption, "Recall", "Precision")
	c.line("reference", metrics.Point{X: 0, Y: baseline}, metrics.Point{X: 1, Y: baseline})
	steps, recall := make([]metrics.Point, 0, 2*len(curve)), 0.0
	for _, p := range curve {
		steps, recall = append(steps, metrics.Point{X: recall, Y: p.Y}, p), p.X
	}
	c.line("curve", steps...)
	return c
}

// coverageChart shows how many mistakes a review of the least sure rows would meet.
func coverageChart(confidence metrics.Weighted) *chart {
	doubts := metrics.Weighted{Outcomes: make([]metrics.Outcome, len(confidence.Outcomes)), Weights: confidence.Weights}
	for i, o := range confidence.Outcomes {
		doubts.Outcomes[i] = metrics.Outcome{Score: -o.Score, Positive: !o.Positive}
	}
	right, wrong := weightFrom(confidence, 0)
	errorRate := share(wrong, right+wrong)
	curve := doubts.ROC()
	for i, p := range curve {
		curve[i].X = p.X*(1-errorRate) + p.Y*errorRate
	}
	c := unitChart("Finding the mistakes", "Rows are reviewed from the least sure up. The dashed line is a review in random order.", "Rows reviewed", "Mistakes found")
	c.line("reference", diagonal...)
	c.line("curve", curve...)
	return c
}

func reliabilityChart(w metrics.Weighted, x, y string) *chart {
	c := unitChart("Calibration", "Honest probabilities lie on the dashed line. The bars are 95% intervals, long where rows are few.", x, y)
	c.line("reference", diagonal...)
	var curve []metrics.Point
	perRow := efficiency(w.Weights)
	for _, bin := range pool(w.Reliability(reliabilityBins)) {
		p := metrics.Point{X: bin.Probability, Y: bin.Observed}
		within := wilson(bin.Observed, float64(bin.Count)*perRow)
		c.line("interval", metrics.Point{X: p.X, Y: within.Low}, metrics.Point{X: p.X, Y: within.High})
		c.dot("point", p, fmt.Sprintf("%s: claimed %s, observed %s", rowsOfWeight(bin.Weight), percent(p.X), percent(p.Y)))
		curve = append(curve, p)
	}
	c.line("curve", curve...)
	return c
}

// pool joins thin bins. A good model leaves few rows between its extremes, and
// a point for each would draw noise.
func pool(bins []metrics.WeightedBin) (pooled []metrics.WeightedBin) {
	for _, b := range bins {
		if len(pooled) == 0 || max(pooled[len(pooled)-1].Count, b.Count) >= thinBin {
			pooled = append(pooled, b)
			continue
		}
		last := &pooled[len(pooled)-1]
		last.Count += b.Count
		last.Weight += b.Weight
		last.Probability += (b.Probability - last.Probability) * share(b.Weight, last.Weight)
		last.Observed += (b.Observed - last.Observed) * share(b.Weight, last.Weight)
	}
	return pooled
}

// thresholds tries each probability on some outcomes. A weight of toFind is full recall.
func thresholds(w metrics.Weighted, toFind float64, probabilities ...float64) []threshold {
	positives, negatives := weightFrom(w, 0)
	var list []threshold
	for _, p := range probabilities {
		right, wrong := weightFrom(w, p)
		given := right + wrong
		list = append(list, threshold{
			Probability: p, Rows: given, Wrong: wrong,
			Share: share(given, positives+negatives), Precision: share(right, given), Recall: share(right, toFind),
		})
	}
	return list
}
