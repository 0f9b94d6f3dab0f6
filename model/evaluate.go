package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/target"
)

// calibrationBins is the number of ranges of the expected calibration error.
const calibrationBins = 15

// maxTotalWeight leaves room to multiply a sum of weights by any row's log loss.
const maxTotalWeight = 1e290

// Evaluation compares predictions with true labels. Every score counts a row by its
// weight in [features.Batch.Weights]; class weights steer training, and do not count
// here. It keeps about 80 bytes a row, and 4 more for each of 3 to 32 classes. It is
// not safe for concurrent use.
type Evaluation struct {
	model   *Model // nil after validation, in which models differ
	threads int
	// scorer is the latest model to be scored, and fold counts those before it.
	scorer *Model
	fold   int
	// classes are those of the model of classesFold.
	classes     *classMap
	classesFold int

	labels     *linear.LabelSet
	known      int // leading labels that training saw
	outputs    int // scores that a model of those gives
	multiLabel bool
	regression bool

	tally      metrics.Tally
	residuals  metrics.Residuals
	results    []Result
	seen       int // rows added
	scored     int // of those, the labelled ones, of which results may be a sample
	unlabelled int
	weight     float64 // of the scored rows
	weighted   bool    // whether any of them has a weight other than 1

	abstained       int
	abstainedWeight float64
	logLoss         float64        // the weighted sum over all rows
	probabilities   []float32      // known for each result, in their first order; see keepsProbabilities
	decisions       [][]Prediction // likewise; nil if a decision is always the likeliest label
	candidates      []weightedOutcome
}

// weightedOutcome is one of [Evaluation.Candidates], with the weight of its row.
type weightedOutcome struct {
	metrics.Outcome
	weight float64
}

// Result is what became of one labelled row. Classes are positions in
// [Evaluation.Labels].
type Result struct {
	Row       int     // position among the rows evaluated or validated, from 0
	Truth     []int32 // the row's classes
	Predicted int32   // the likeliest class, unless thresholds chose another as the only one
	order     int32   // in which it was added
	// Probability and Score are those of Predicted.
	Probability, Score float64
	// Target is the true number in a regression, where Score is the predicted
	// one and there are no classes.
	Target float64
	// Weight is what the row counts for in the scores: 1 unless it was given another.
	Weight float64
	// Fold numbers the model that scored the row, from 0. Only cross-validation has several.
	Fold int
}

// Correct reports whether the likeliest class is one of the row's.
func (r Result) Correct() bool { return slices.Contains(r.Truth, r.Predicted) }

// NewEvaluation returns an empty evaluation of m, which scores rows on the given
// number of threads (0 for all cores).
func (m *Model) NewEvaluation(threads int) *Evaluation {
	e := newEvaluation(linear.NewLabelSet(m.core.Labels, m.Settings().Schema.ExactLabels), m.core.MultiLabel, threads)
	e.model = m
	e.regression = m.core.Units != nil
	return e
}

// evaluationOf returns an empty evaluation for models of parts of some rows.
func evaluationOf(whole *target.Summary, threads int) *Evaluation {
	e := newEvaluation(whole.SortedLabels(), whole.MultiLabel, threads)
	e.regression = whole.Regression
	return e
}

func newEvaluation(labels *linear.LabelSet, multiLabel bool, threads int) *Evaluation {
	return &Evaluation{threads: threads, labels: labels, known: len(labels.Names), outputs: linear.Outputs(len(labels.Names), multiLabel), multiLabel: multiLabel}
}

// Add predicts the rows of b, which must have the model's settings, and counts
// the outcomes. It serves evaluations from [Model.NewEvaluation] only.
func (e *Evaluation) Add(b *features.Batch) error {
	if e.model == nil {
		return errors.New("rows can be added only to an evaluation of one model")
	}
	first := e.seen
	e.seen += len(b.Rows)
	return e.add(e.model, b, func(i int) int { return first + i })
}

// add counts m's answers for the rows of b. position gives each row's [Result.Row].
func (e *Evaluation) add(m *Model, b *features.Batch, position func(i int) int) error {
	if err := rows.CheckBatch(b, m.Settings()); err != nil {
		return err
	}
	if e.scorer != nil && e.scorer != m {
		e.fold++
	}
	e.scorer = m
	results := make([]Result, 0, len(b.Rows))
	columns, truths := make([][]int32, 0, len(b.Rows)), make([][]int32, 0, len(b.Rows))
	classes := make([]int32, 0, len(b.Rows)) // the Truth of all results, end to end
	totalWeight := e.weight
	for row := range feed.Examples(b, 0) {
		if err := linear.CheckColumns(row.Columns, m.core.Weights.Columns()); err != nil {
			return err
		}
		if !target.Labelled(row) {
			e.unlabelled++
			continue
		}
		r := Result{Row: position(row.Position), Weight: row.Weight, Fold: e.fold}
		totalWeight += r.Weight
		if !(r.Weight >= 0 && totalWeight <= maxTotalWeight) {
			return fmt.Errorf("row %d has the weight %v; weights must be 0 or more, and add up to at most %v", r.Row+1, r.Weight, maxTotalWeight)
		}
		if e.regression {
			value, err := target.Quantity(row.Labels, r.Row)
			if err != nil {
				return err
			}
			r.Target = value
		} else {
			start := len(classes)
			classes = e.labels.AppendClasses(classes, row.Labels)
			r.Truth = slices.Clip(classes[start:])
		}
		results = append(results, r)
		columns = append(columns, row.Columns)
		truths = append(truths, e.labels.AppendUnknown(r.Truth, row.Unknown))
	}
	e.results = slices.Grow(e.results, len(results))
	verdicts := e.judge(m, columns, truths)
	for i := range verdicts {
		e.count(m, results[i], &verdicts[i])
	}
	return nil
}

// count completes a row's result with m's verdict, and adds it to the scores.
func (e *Evaluation) count(m *Model, r Result, v *verdict) {
	r.order = int32(len(e.results))
	r.Predicted = v.class
	r.Probability = v.top.Probability
	r.Score = v.top.Score
	e.results = append(e.results, r)
	e.scored++
	e.weight += r.Weight
	e.weighted = e.weighted || r.Weight != 1
	if e.regression {
		e.residuals.Add(r.Target, r.Score, r.Weight)
		return
	}

	abstains := len(v.given) == 0
	likeliest := v.class
	if abstains && !m.core.MultiLabel {
		likeliest = -1
	}
	e.tally.AddWeighted(r.Truth, v.given, likeliest, r.Weight)
	if abstains {
		e.abstained++
		e.abstainedWeight += r.Weight
	}
	if m.core.MultiLabel || !m.core.Rule.IsDefault() {
		e.decisions = append(e.decisions, v.decision)
	}
	e.multiLabel = e.multiLabel || len(r.Truth) != 1
	e.logLoss += r.Weight * v.logLoss
	e.probabilities = append(e.probabilities, v.probabilities...)
	for _, outcome := range v.candidates {
		e.candidates = append(e.candidates, weightedOutcome{outcome, r.Weight})
	}
}

// Labels returns the classes of training, and after them any that only the
// evaluated rows have.
func (e *Evaluation) Labels() []string { return slices.Clone(e.labels.Names) }

// Tally returns the counts behind the scores, by position in [Evaluation.Labels].
func (e *Evaluation) Tally() *metrics.Tally { return &e.tally }

// Results returns the result of each labelled row, in order. They must not be changed.
func (e *Evaluation) Results() []Result { return e.results }

// Weights returns the weight of each result, or nil if all are 1. With
// [Evaluation.Confidence] or [Evaluation.Ranking] they make a [metrics.Weighted].
func (e *Evaluation) Weights() []float64 {
	if !e.weighted {
		return nil
	}
	weights := make([]float64, len(e.results))
	for i, r := range e.results {
		weights[i] = r.Weight
	}
	return weights
}

// Confidence returns for each row the probability of its likeliest class, and
// whether that was right.
func (e *Evaluation) Confidence() []metrics.Outcome {
	outcomes := make([]metrics.Outcome, len(e.results))
	for i, r := range e.results {
		outcomes[i] = metrics.Outcome{Score: r.Probability, Positive: r.Correct()}
	}
	return outcomes
}

// Ranking returns for each row its score for one class of two, 0 or 1, and
// whether it has that class. It returns nil unless there are two classes.
func (e *Evaluation) Ranking(class int) []metrics.Outcome {
	if !e.hasTwoClasses() {
		return nil
	}
	return e.ranking(class).Outcomes
}

func (e *Evaluation) hasTwoClasses() bool { return e.known == 2 && !e.multiLabel }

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
	// LogLoss is the mean, over the rows, of minus the natural logarithm of the true
	// label's probability. For a multi-label model it sums each label's binary loss.
	LogLoss *float64 `json:"log_loss,omitempty"`
	// AveragePrecisions has the area under the precision-recall curve of each class
	// that some row has, if the model has 32 classes at most. Unlike the accuracy and
	// the AUC, it stays low if a rare class is found badly. AveragePrecision is that
	// of [Evaluation.Positive] for two classes, and otherwise their mean.
	AveragePrecision  *float64           `json:"average_precision,omitempty"`
	AveragePrecisions map[string]float64 `json:"average_precisions,omitempty"`
	// A regression has these three scores and no others. R2 is the share of the
	// labels' variance that it explains, and the errors are in the labels' units.
	R2   *float64 `json:"r2,omitempty"`
	RMSE *float64 `json:"rmse,omitempty"`
	MAE  *float64 `json:"mae,omitempty"`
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
		return s
	}
	e.setDecisionScores(&s)
	e.setProbabilityScores(&s)
	return s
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

func (e *Evaluation) sortResults() {
	slices.SortFunc(e.results, func(a, b Result) int { return cmp.Compare(a.Row, b.Row) })
}
