package report

import (
	"fmt"

	"github.com/minfeat/minfeat/metrics"
)

// labelCurves judges every label of every row, since a multi-label model decides
// each by itself.
func labelCurves(t *test, toFind int) *curves {
	outcomes, likely := t.Candidates(), 0
	for _, o := range outcomes {
		if o.Positive {
			likely++
		}
	}
	// PrecisionRecall counts recall among the candidates, and the chart among all labels.
	curve := metrics.PrecisionRecall(outcomes)
	for i := range curve {
		curve[i].X *= share(likely, toFind)
	}
	pr := precisionRecallChart(curve, share(toFind, t.scores.Rows*len(t.labels)),
		"Every label is given from one threshold up. The ring is the model’s own decision, and the dashed line is chance.")
	given, right := 0, 0
	for _, r := range t.Results() {
		for _, p := range t.Decision(r) {
			given++
			for _, class := range r.Truth {
				if t.labels[class] == p.Label {
					right++
				}
			}
		}
	}
	own := metrics.Point{X: share(right, toFind), Y: share(right, given)}
	pr.dot("chosen", own, fmt.Sprintf("Precision %s at recall %s", percent(own.Y), percent(own.X)))
	return &curves{
		EveryLabel:       true,
		Charts:           []*chart{pr, coverageChart(t.Confidence()), reliabilityChart(outcomes, "Probability of a label", "Share that was right")},
		Thresholds:       thresholds(outcomes, toFind, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 0.9),
		CalibrationError: t.scores.CalibrationError,
	}
}
