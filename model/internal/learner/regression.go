package learner

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/search"
	"github.com/minfeat/minfeat/model/internal/target"
)

// CalibrateRegression returns the labels with the units that suit some held-out scores, and the
// spread of their errors, which may be nil. Unless columns is nil, it has those of each held-out row.
func CalibrateRegression(t *target.Summary, heldOut calibrate.Sample, columns [][]int32) (*target.Summary, *linear.Spread) {
	offset := search.Offset(t, heldOut)
	calibrated := *t
	calibrated.Units = new(*t.Units)
	calibrated.Units.Center += float64(offset * t.Units.Scale)
	heldOut.Values = slices.Clone(heldOut.Values)
	for i := range heldOut.Values {
		heldOut.Values[i] -= offset
	}
	spread := calibrate.FitSpread(heldOut, columns, calibrated.Units, t.Quantile() != 0 || t.Units.Log())
	if spread != nil {
		spread.Whole = !t.Fractional
		spread.Holds = t.Units.Log() && t.Quantile() == 0
	}
	return &calibrated, spread
}

// RivalWins reports whether the scores of some held-out rows under the rival link are better
// than their own, in the label's units, by more than chance would give.
func RivalWins(t *target.Summary, own, rival calibrate.Sample) bool {
	const standardErrors = 1.5
	ownLosses, rivalLosses := search.Losses(t, own), search.Losses(t.WithRival(), rival)
	var gain, doubt float64
	for i, loss := range ownLosses {
		gain += loss - rivalLosses[i]
		doubt = math.Hypot(doubt, loss-rivalLosses[i])
	}
	return gain > standardErrors*doubt
}
