package model

import (
	"slices"

	"github.com/minfeat/minfeat/metrics"
)

// calibrationBins is the number of ranges of the expected calibration error.
const calibrationBins = 15

// Scores sums up an evaluation. Each share and mean counts a row by its weight, and
// each int is a number of rows. The scores of classes are from 0 to 1.
type Scores struct {
	Rows       int `json:"rows"`                 // labelled rows scored
	Unlabelled int `json:"unlabelled,omitempty"` // rows left out for having no label
	// Weight is the total weight of the rows. It is set only if the scores are
	// weighted, which means that some row has a weight other than 1.
	Weight *float64 `json:"weight,omitempty"`
	// Accuracy is the share of rows given exactly their labels.
	Accuracy float64 `json:"accuracy"`
	MacroF1  float64 `json:"macro_f1"`
	// Majority is the accuracy, or for multi-label data the precision at 1, of
	// always predicting the most common class of these rows.
	Majority float64 `json:"majority"`
	// CalibrationError is the expected calibration error of the likeliest
	// label's probability, over 15 ranges of equal width.
	CalibrationError float64 `json:"calibration_error"`
	// AUC is set for two classes, and PrecisionAt1 and MicroF1 for multi-label data.
	AUC          *float64 `json:"auc,omitempty"`
	PrecisionAt1 *float64 `json:"precision_at_1,omitempty"`
	MicroF1      *float64 `json:"micro_f1,omitempty"`
	// Classes has the scores of each label.
	Classes map[string]metrics.ClassScores `json:"classes"`
	// Unseen lists the labels that training never saw. Their rows count as mistakes.
	Unseen []string `json:"unseen_labels,omitempty"`
	// Abstained counts the rows that reached no threshold, and so were given no label.
	// AbstainedShare is their share of all rows.
	Abstained      int     `json:"abstained,omitempty"`
	AbstainedShare float64 `json:"abstained_share,omitempty"`
	// AnsweredAccuracy is the accuracy on the rows that got a label. It is set if the
	// model may give a row none, and gave some row one.
	AnsweredAccuracy *float64 `json:"answered_accuracy,omitempty"`
	// LogLoss is the mean, over the rows, of minus the natural logarithm of the true
	// label's probability. For a multi-label model it sums each label's binary loss.
	LogLoss *float64 `json:"log_loss,omitempty"`
	// AveragePrecisions has the area under the precision-recall curve of each class
	// that some row has, if the model has 32 classes at most. Unlike the accuracy and
	// the AUC, it stays low if a rare class is found badly. AveragePrecision is that
	// of [Evaluation.Positive] for two classes, and otherwise their mean.
	AveragePrecision  *float64           `json:"average_precision,omitempty"`
	AveragePrecisions map[string]float64 `json:"average_precisions,omitempty"`
	// A regression has these three scores, and none of the above. R2 is the share of the
	// labels' variance that it explains, and the errors are in the labels' units.
	R2   *float64 `json:"r2,omitempty"`
	RMSE *float64 `json:"rmse,omitempty"`
	MAE  *float64 `json:"mae,omitempty"`
	// A model of a quantile also has its mean [metrics.PinballLoss], the share of the best
	// constant's loss that it saves, and the share of the labels that are at most their prediction.
	PinballLoss *float64 `json:"pinball_loss,omitempty"`
	PinballD2   *float64 `json:"pinball_d2,omitempty"`
	Below       *float64 `json:"below,omitempty"`
	// After [Evaluation.ScoreIntervals], Coverage is the share of the labels that lie within
	// their intervals, and MeanWidth the mean width of those.
	Coverage  *float64 `json:"coverage,omitempty"`
	MeanWidth *float64 `json:"mean_width,omitempty"`
	// ConfidenceInterval is that of the main score, unless there are under two rows.
	ConfidenceInterval *ConfidenceInterval `json:"confidence_interval,omitempty"`
}

// Scores returns the scores of the rows so far.
func (e *Evaluation) Scores() Scores {
	s := Scores{Rows: e.scored, Unlabelled: e.unlabelled}
	if e.weighted {
		s.Weight = new(e.weight)
	}
	if e.regression {
		s.R2 = new(e.residuals.R2())
		s.RMSE = new(e.residuals.RMSE())
		s.MAE = new(e.residuals.MAE())
		e.setQuantileScores(&s)
		e.setIntervalScores(&s)
	} else {
		e.setDecisionScores(&s)
		e.setProbabilityScores(&s)
	}
	s.ConfidenceInterval = e.confidenceInterval(&s)
	return s
}

// setQuantileScores sets the scores of a model of a quantile.
func (e *Evaluation) setQuantileScores(s *Scores) {
	if e.scorer == nil {
		return
	}
	pinball := metrics.Pinball{Quantile: e.scorer.training.Quantile}
	if !(pinball.Quantile > 0 && pinball.Quantile < 1) { // an imported model may record anything
		return
	}
	for _, r := range e.results {
		pinball.Add(r.Target, r.Score, r.Weight)
	}
	s.PinballLoss = new(pinball.Loss())
	s.PinballD2 = new(pinball.D2())
	s.Below = new(pinball.Below())
}

// perWeight divides a weighted sum over the rows by their weight, if they have any.
func (e *Evaluation) perWeight(sum float64) float64 {
	if e.weight == 0 {
		return 0
	}
	return sum / e.weight
}

// setDecisionScores sets the scores that judge the labels which rows were given.
func (e *Evaluation) setDecisionScores(s *Scores) {
	s.Accuracy = e.tally.Accuracy()
	s.MacroF1 = e.tally.MacroF1()
	s.Majority = e.tally.Majority()
	s.Abstained = e.abstained
	s.AbstainedShare = e.perWeight(e.abstainedWeight)
	if answered := e.weight - e.abstainedWeight; answered > 0 && e.scorer.core.Rule.Abstains {
		s.AnsweredAccuracy = new(min(e.answeredRight/answered, 1))
	}
	s.Unseen = slices.Clone(e.labels.Names[e.known:])
	s.Classes = make(map[string]metrics.ClassScores, len(e.labels.Names))
	for class, label := range e.labels.Names {
		s.Classes[label] = e.tally.Class(class)
	}
	if e.multiLabel {
		s.PrecisionAt1 = new(e.tally.PrecisionAt1())
		s.MicroF1 = new(e.tally.MicroF1())
	}
}

// setProbabilityScores sets the scores that judge probabilities and their order.
func (e *Evaluation) setProbabilityScores(s *Scores) {
	confidence := metrics.Weighted{Outcomes: e.Confidence(), Weights: e.Weights()}
	s.CalibrationError = confidence.CalibrationError(calibrationBins)
	s.LogLoss = new(e.perWeight(e.logLoss))
	s.AveragePrecisions = e.averagePrecisions()
	switch {
	case e.hasTwoClasses():
		s.AUC = new(e.ranking(1).AUC())
		s.AveragePrecision = new(s.AveragePrecisions[e.labels.Names[e.Positive()]])
	case len(s.AveragePrecisions) > 0:
		mean := 0.0
		for _, label := range e.labels.Names {
			mean += s.AveragePrecisions[label] / float64(len(s.AveragePrecisions))
		}
		s.AveragePrecision = &mean
	}
}
