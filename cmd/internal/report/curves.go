package report

import (
	"fmt"

	"github.com/minfeat/minfeat/cmd/internal/cli"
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
	Rows, Wrong              int
	Share, Precision, Recall float64
}

var diagonal = []metrics.Point{{X: 0, Y: 0}, {X: 1, Y: 1}}

func newCurves(t *test) *curves {
	if t.twoClasses {
		return twoClassCurves(t)
	}
	outcomes, truths := t.Confidence(), 0
	for _, r := range t.Results() {
		truths += len(r.Truth)
	}
	if len(t.Candidates()) > 0 {
		return labelCurves(t, truths)
	}
	// PrecisionRecall counts recall among the right answers, and the chart
	// among all the labels that there are to find.
	curve, right := metrics.PrecisionRecall(outcomes), t.Tally().PrecisionAt1()*float64(len(outcomes))
	for i := range curve {
		curve[i].X *= right / float64(truths)
	}
	pr := precisionRecallChart(curve, t.scores.Majority, "A row is given its likeliest label only above a threshold. The dashed line is the baseline.")
	return &curves{
		Charts:           []*chart{pr, coverageChart(outcomes), reliabilityChart(outcomes, "Probability of the likeliest label", "Share that was right")},
		Thresholds:       thresholds(outcomes, truths, 0, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99),
		CalibrationError: t.scores.CalibrationError,
	}
}

func twoClassCurves(t *test) *curves {
	class := t.Positive()
	ranking, chances := t.Ranking(class), t.Ranking(class)
	for i, r := range t.Results() {
		chances[i].Score = r.Probability
		if int(r.Predicted) != class {
			chances[i].Score = 1 - r.Probability
		}
	}
	positives, rows := t.support(class), t.scores.Rows
	own := t.Tally().Class(class)
	falseAlarms := 0
	for other := range t.labels {
		if other != class {
			falseAlarms += t.Tally().Confusion(other, class)
		}
	}

	roc := unitChart("ROC", fmt.Sprintf("AUC %s. The ring is the model’s decision, and the dashed line is chance.", percent(*t.scores.AUC)), "False-positive rate", "True-positive rate")
	roc.line("reference", diagonal...)
	roc.line("curve", metrics.ROC(ranking)...)
	rate := share(falseAlarms, rows-positives)
	roc.dot("chosen", metrics.Point{X: rate, Y: own.Recall}, fmt.Sprintf("%s of positives and %s of negatives flagged", percent(own.Recall), percent(rate)))

	pr := precisionRecallChart(metrics.PrecisionRecall(ranking), share(positives, rows),
		fmt.Sprintf("Average precision %s. The dashed line is the share of positives.", percent(metrics.AveragePrecision(ranking))))
	pr.dot("chosen", metrics.Point{X: own.Recall, Y: own.Precision}, fmt.Sprintf("Precision %s at recall %s", percent(own.Precision), percent(own.Recall)))

	return &curves{
		Positive:         t.labels[class],
		Charts:           []*chart{roc, pr, reliabilityChart(chances, "Probability of being positive", "Share that was positive")},
		Thresholds:       thresholds(chances, positives, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99),
		CalibrationError: t.scores.CalibrationError,
	}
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
func coverageChart(confidence []metrics.Outcome) *chart {
	doubts, wrong := make([]metrics.Outcome, len(confidence)), 0
	for i, o := range confidence {
		doubts[i] = metrics.Outcome{Score: -o.Score, Positive: !o.Positive}
		if !o.Positive {
			wrong++
		}
	}
	curve, errorRate := metrics.ROC(doubts), share(wrong, len(doubts))
	for i, p := range curve {
		curve[i].X = p.X*(1-errorRate) + p.Y*errorRate
	}
	c := unitChart("Finding the mistakes", "Rows are reviewed from the least sure up. The dashed line is a review in random order.", "Rows reviewed", "Mistakes found")
	c.line("reference", diagonal...)
	c.line("curve", curve...)
	return c
}

func reliabilityChart(outcomes []metrics.Outcome, x, y string) *chart {
	c := unitChart("Calibration", "Honest probabilities lie on the dashed line. The bars are 95% intervals, long where rows are few.", x, y)
	c.line("reference", diagonal...)
	var curve []metrics.Point
	for _, bin := range pool(metrics.Reliability(outcomes, reliabilityBins)) {
		p, within := metrics.Point{X: bin.Probability, Y: bin.Observed}, wilson(bin.Observed, bin.Count)
		c.line("interval", metrics.Point{X: p.X, Y: within.Low}, metrics.Point{X: p.X, Y: within.High})
		c.dot("point", p, fmt.Sprintf("%s: claimed %s, observed %s", cli.Count(bin.Count, "row"), percent(p.X), percent(p.Y)))
		curve = append(curve, p)
	}
	c.line("curve", curve...)
	return c
}

// pool joins thin bins. A good model leaves few rows between its extremes, and
// a point for each would draw noise.
func pool(bins []metrics.Bin) (pooled []metrics.Bin) {
	for _, b := range bins {
		if n := len(pooled); n > 0 && max(pooled[n-1].Count, b.Count) < thinBin {
			a := pooled[n-1]
			mean := func(x, y float64) float64 { return x + (y-x)*share(b.Count, a.Count+b.Count) }
			pooled[n-1] = metrics.Bin{Count: a.Count + b.Count, Probability: mean(a.Probability, b.Probability), Observed: mean(a.Observed, b.Observed)}
		} else {
			pooled = append(pooled, b)
		}
	}
	return pooled
}

// thresholds tries each probability on outcomes, among which toFind count as full recall.
func thresholds(outcomes []metrics.Outcome, toFind int, probabilities ...float64) []threshold {
	var list []threshold
	for _, p := range probabilities {
		rows, right := 0, 0
		for _, o := range outcomes {
			if o.Score >= p {
				rows++
				if o.Positive {
					right++
				}
			}
		}
		list = append(list, threshold{p, rows, rows - right, share(rows, len(outcomes)), share(right, rows), share(right, toFind)})
	}
	return list
}
