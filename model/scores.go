package model

import (
	"errors"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/step/linear"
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

// foldIntervals is the part of a model that its intervals need. An evaluation does not keep
// the models of its folds.
type foldIntervals struct {
	units  *linear.Units
	spread *linear.Spread
}

// keepIntervals takes note of the model of the current fold.
func (e *Evaluation) keepIntervals(m *Model) {
	for e.regression && len(e.intervals) <= e.fold {
		e.intervals = append(e.intervals, foldIntervals{m.core.Units, m.core.Record.Spread})
	}
}

// ScoreIntervals has [Evaluation.Scores] judge the intervals of the given coverage too. It
// returns the error of [Model.Interval], if a model of the evaluation has none such.
func (e *Evaluation) ScoreIntervals(coverage float64) error {
	if e.model != nil {
		if err := e.model.core.CheckInterval(coverage); err != nil {
			return err
		}
	} else if !e.regression {
		return linear.ErrNoIntervals
	}
	for _, fold := range e.intervals {
		if err := fold.spread.CheckCoverage(coverage); err != nil {
			return err
		}
	}
	e.coverage = coverage
	return nil
}

// Interval is [Model.Interval] for the row of one of [Evaluation.Results], by the model that scored it.
func (e *Evaluation) Interval(r Result, coverage float64) (low, high float64, err error) {
	if !e.regression {
		return 0, 0, linear.ErrNoIntervals
	}
	if r.Fold < 0 || r.Fold >= len(e.intervals) {
		return 0, 0, errors.New("the result is not one of this evaluation")
	}
	fold := e.intervals[r.Fold]
	if err := fold.spread.CheckCoverage(coverage); err != nil {
		return 0, 0, err
	}
	low, high = fold.spread.Interval(fold.units, r.reach, coverage)
	return low, high, nil
}

func (e *Evaluation) setIntervalScores(s *Scores) {
	if e.coverage == 0 {
		return
	}
	var weight, covered, width float64
	for _, r := range e.results {
		if r.Weight == 0 {
			continue
		}
		low, high, _ := e.Interval(r, e.coverage) // ScoreIntervals has checked it
		weight += r.Weight
		width += float64(r.Weight / weight * (high - low - width))
		if low <= r.Target && r.Target <= high {
			covered += r.Weight
		}
	}
	s.Coverage = new(covered / max(weight, math.SmallestNonzeroFloat64))
	s.MeanWidth = &width
}

// confidenceZ is the quantile of the normal distribution that goes with confidenceLevel.
const confidenceLevel, confidenceZ = 0.95, 1.959963984540054

// ConfidenceInterval is where a score would lie on endless rows like the scored ones. It
// takes the rows to be independent, and leaves out the luck of training.
type ConfidenceInterval struct {
	// Score is the key of the main score: "accuracy", "precision_at_1" or "r2".
	Score string  `json:"score"`
	Level float64 `json:"level"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// confidenceInterval returns the interval of the main one of e's scores, or nil if the
// rows are too few to have one.
func (e *Evaluation) confidenceInterval(s *Scores) *ConfidenceInterval {
	rows := e.effectiveRows()
	c := &ConfidenceInterval{Level: confidenceLevel}
	switch {
	case !(rows >= 2):
		return nil
	case s.R2 != nil:
		c.Score = "r2"
		c.Low, c.High = e.r2Interval(*s.R2, rows)
	case s.PrecisionAt1 != nil:
		c.Score = "precision_at_1"
		c.Low, c.High = wilson(*s.PrecisionAt1, rows)
	default:
		c.Score = "accuracy"
		c.Low, c.High = wilson(s.Accuracy, rows)
	}
	if width := c.High - c.Low; math.IsNaN(width) || math.IsInf(width, 0) {
		return nil
	}
	return c
}

// effectiveRows returns how many rows of equal weight tell as much as the scored ones (Kish, 1965).
func (e *Evaluation) effectiveRows() float64 {
	if !e.weighted {
		return float64(e.scored)
	}
	mean := e.weight / float64(e.scored)
	squares := 0.0
	for _, r := range e.results {
		relative := r.Weight / mean
		squares += relative * relative
	}
	return float64(e.scored) / (squares / float64(len(e.results)))
}

// wilson returns the score interval of a share of some rows (Wilson, 1927).
func wilson(share, rows float64) (low, high float64) {
	pull := confidenceZ * confidenceZ / rows
	center := (share + pull/2) / (1 + pull)
	margin := math.Sqrt(pull*share*(1-share)+pull*pull/4) / (1 + pull)
	return max(0, min(center-margin, share)), min(1, max(center+margin, share))
}

// r2Interval applies the delta method to the logarithm of 1 − R². That is a ratio of two
// means: of the squared residuals, and of the labels' squared distances from their mean.
func (e *Evaluation) r2Interval(r2, rows float64) (low, high float64) {
	if e.residuals.RMSE() == 0 {
		return r2, r2
	}
	var variance, weight float64
	for _, r := range e.results {
		residual := (r.Target - r.Score) / e.residuals.RMSE()
		distance := (r.Target - e.residuals.Mean()) / e.residuals.StdDev()
		influence := residual*residual - distance*distance
		variance += r.Weight * influence * influence
		weight += r.Weight
	}
	factor := math.Exp(confidenceZ * math.Sqrt(variance/weight/rows))
	return 1 - (1-r2)*factor, 1 - (1-r2)/factor
}
