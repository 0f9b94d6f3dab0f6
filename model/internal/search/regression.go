package search

import (
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/target"
)

// Offset returns what held-out rows show that a regression's scores lack. In time order
// their mean also shows how the labels have drifted, which need not go on.
func Offset(t *target.Summary, s calibrate.Sample) float64 {
	switch {
	case t.Quantile() != 0:
		return calibrate.QuantileOffset(s, t.Quantile())
	case t.Emphasises() && !t.InTimeOrder():
		return calibrate.MeanOffset(s, t.Units)
	}
	return 0
}

// eachPrediction calls visit with the label of each held-out row, and with what the finished model would predict.
func eachPrediction(t *target.Summary, s calibrate.Sample, visit func(label, predicted, weight float64)) {
	offset := Offset(t, s)
	for i, value := range s.Values {
		visit(t.Label(value), t.Label(float64(s.Scores[i])+offset), s.Weights[i])
	}
}

// regressionMetric scores in the label's units, whatever the link.
func regressionMetric(t *target.Summary) Metric {
	if t.Quantile() != 0 {
		return Metric{"pinball D²", func(s calibrate.Sample, _ calibrate.Link) float64 {
			pinball := metrics.Pinball{Quantile: t.Quantile()}
			eachPrediction(t, s, pinball.Add)
			return pinball.D2()
		}}
	}
	return Metric{"R²", func(s calibrate.Sample, _ calibrate.Link) float64 {
		var residuals metrics.Residuals
		eachPrediction(t, s, residuals.Add)
		return residuals.R2()
	}}
}

// Losses returns each held-out row's part in what a regression's metric lacks.
func Losses(t *target.Summary, s calibrate.Sample) (losses []float64) {
	eachPrediction(t, s, func(label, predicted, weight float64) {
		loss := (label - predicted) * (label - predicted)
		if t.Quantile() != 0 {
			loss = metrics.PinballLoss(label, predicted, t.Quantile())
		}
		losses = append(losses, weight*loss)
	})
	return losses
}
