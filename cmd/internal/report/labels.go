package report

import (
	"fmt"

	"github.com/minfeat/minfeat/metrics"
)

// labelCurves judges every label of every row, since a multi-label model decides
// each by itself.
func labelCurves(t *test, candidates metrics.Weighted, toFind float64) *curves {
	chance := share(toFind, t.baseline.Weight()*float64(len(t.labels)))
	pr := precisionRecallChart(precisionRecall(candidates, toFind), chance,
		"Every label is given from one threshold up. The ring is the model’s own decision, and the dashed line is chance.")
	var given, right float64
	for _, r := range t.Results() {
		for _, p := range t.Decision(r) {
			given += r.Weight
			for _, class := range r.Truth {
				if t.labels[class] == p.Label {
					right += r.Weight
				}
			}
		}
	}
	own := metrics.Point{X: share(right, toFind), Y: share(right, given)}
	pr.dot("chosen", own, fmt.Sprintf("Precision %s at recall %s", percent(own.Y), percent(own.X)))
	return &curves{
		EveryLabel:       true,
		Charts:           []*chart{pr, coverageChart(t.weigh(t.Confidence())), reliabilityChart(candidates, "Probability of a label", "Share that was right")},
		Thresholds:       thresholds(candidates, toFind, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 0.9),
		CalibrationError: t.scores.CalibrationError,
	}
}
