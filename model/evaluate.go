package model

import (
	"cmp"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/metrics"
)

// calibrationBins is the number of ranges of the expected calibration error.
const calibrationBins = 15

// Evaluation compares predictions with true labels. It keeps about 60 bytes a
// row, and 4 more for each of 3 to 32 classes. It is not safe for concurrent use.
type Evaluation struct {
	model   *Model // nil after validation, in which models differ
	threads int
	// scorer is the latest model to be scored, and fold counts those before it.
	scorer *Model
	fold   int

	labels     *linear.LabelSet
	known      int // leading labels that training saw
	outputs    int // scores that a model of those gives
	multiLabel bool
	regression bool

	tally      metrics.Tally
	residuals  metrics.Residuals
	results    []Result
	seen       int // rows added
	unlabelled int

	abstained     int
	logLoss       float64        // of all rows
	probabilities []float32      // known for each result, in their first order; see keepsProbabilities
	decisions     [][]Prediction // likewise; nil if a decision is always the likeliest label
	candidates    []metrics.Outcome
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
	// Fold numbers the model that scored the row, from 0. Only cross-validation has several.
	Fold int
}

// Correct reports whether the likeliest class is one of the row's.
func (r Result) Correct() bool { return slices.Contains(r.Truth, r.Predicted) }

// NewEvaluation returns an empty evaluation of m, which scores rows on the given
// number of threads (0 for all cores).
func (m *Model) NewEvaluation(threads int) *Evaluation {
	e := newEvaluation(linear.NewLabelSet(m.core.Labels, m.Settings().Schema.ExactLabels), m.core.MultiLabel, threads)
	e.model, e.regression = m, m.core.Units != nil
	return e
}

// newEvaluation returns an empty evaluation for models of parts of t.
func (t *task) newEvaluation(threads int) *Evaluation {
	e := newEvaluation(linear.NewLabelSet(t.labels, t.exactLabels), t.multiLabel, threads)
	e.regression = t.units != nil
	return e
}

func newEvaluation(labels *linear.LabelSet, multiLabel bool, threads int) *Evaluation {
	return &Evaluation{threads: threads, labels: labels, known: len(labels.Names), outputs: linear.Outputs(len(labels.Names), multiLabel), multiLabel: multiLabel}
}

// Add predicts the rows of b, which must have the model's settings, and counts
// the outcomes. It serves evaluations from [Model.NewEvaluation] only.
func (e *Evaluation) Add(b *features.Batch) error {
	if e.model == nil {
		return errNoModel
	}
	first := e.seen
	e.seen += len(b.Rows)
	return e.add(e.model, b, func(i int) int { return first + i })
}

func (e *Evaluation) add(m *Model, b *features.Batch, position func(i int) int) error {
	if err := checkBatch(b, m.Settings()); err != nil {
		return err
	}
	if e.scorer != nil && e.scorer != m {
		e.fold++
	}
	e.scorer = m
	var results []Result
	var rows, truths [][]int32
	classes := make([]int32, 0, len(b.Rows))
	for i, row := range b.Rows {
		r, err := Result{Row: position(i), Fold: e.fold}, linear.CheckColumns(row, m.core.Weights.Columns())
		switch start := len(classes); {
		case err != nil:
			return err
		case b.Skipped != nil && b.Skipped[i]:
			continue
		case !labelled(b, i):
			e.unlabelled++
			continue
		case e.regression:
			if r.Target, err = quantity(b.Labels[i], r.Row); err != nil {
				return err
			}
		default:
			classes = e.labels.AppendClasses(classes, b.Labels[i])
			r.Truth = slices.Clip(classes[start:])
		}
		_, unknown := b.Lacks(i)
		results, rows, truths = append(results, r), append(rows, row), append(truths, e.labels.AppendUnknown(r.Truth, unknown))
	}
	for i, v := range e.judge(m, rows, truths) {
		e.count(m, results[i], &v)
	}
	return nil
}

// count completes a row's result with m's verdict, and adds it to the scores.
func (e *Evaluation) count(m *Model, r Result, v *verdict) {
	r.order, r.Predicted, r.Probability, r.Score = int32(len(e.results)), v.class, v.top.Probability, v.top.Score
	if e.results = append(e.results, r); e.regression {
		e.residuals.Add(r.Target, r.Score, 1)
		return
	}
	if m.core.MultiLabel {
		e.tally.AddRanked(r.Truth, v.given, v.class)
	} else {
		e.tally.Add(r.Truth, v.given)
	}
	if m.core.MultiLabel || !m.core.Rule.IsDefault() {
		e.decisions = append(e.decisions, v.decision)
	}
	e.multiLabel = e.multiLabel || len(r.Truth) != 1
	if e.logLoss += v.logLoss; len(v.given) == 0 {
		e.abstained++
	}
	e.probabilities, e.candidates = append(e.probabilities, v.probabilities...), append(e.candidates, v.candidates...)
}

// Labels returns the classes of training, and after them any that only the
// evaluated rows have.
func (e *Evaluation) Labels() []string { return slices.Clone(e.labels.Names) }

// Tally returns the counts behind the scores, by position in [Evaluation.Labels].
func (e *Evaluation) Tally() *metrics.Tally { return &e.tally }

// Results returns the result of each labelled row, in order. They must not be changed.
func (e *Evaluation) Results() []Result { return e.results }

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
	if e.known != 2 || e.multiLabel {
		return nil
	}
	return e.ranking(class)
}

// Scores sums up an evaluation. Every row counts alike, whatever its weight.
// The scores of classes are from 0 to 1.
type Scores struct {
	Rows       int `json:"rows"`                 // labelled rows scored
	Unlabelled int `json:"unlabelled,omitempty"` // rows left out for having no label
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
	Abstained int `json:"abstained,omitempty"`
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
	if r := &e.residuals; e.regression {
		return Scores{Rows: r.Rows(), Unlabelled: e.unlabelled, R2: new(r.R2()), RMSE: new(r.RMSE()), MAE: new(r.MAE())}
	}
	t := &e.tally
	s := Scores{
		Rows: t.Rows(), Unlabelled: e.unlabelled, Abstained: e.abstained, Accuracy: t.Accuracy(), MacroF1: t.MacroF1(), Majority: t.Majority(),
		CalibrationError: metrics.CalibrationError(e.Confidence(), calibrationBins),
		Classes:          make(map[string]metrics.ClassScores, len(e.labels.Names)),
		Unseen:           slices.Clone(e.labels.Names[e.known:]),
	}
	for class, label := range e.labels.Names {
		s.Classes[label] = t.Class(class)
	}
	s.LogLoss, s.AveragePrecisions = new(e.logLoss/float64(max(s.Rows, 1))), e.averagePrecisions()
	if ranking := e.Ranking(1); ranking != nil {
		s.AUC, s.AveragePrecision = new(metrics.AUC(ranking)), new(s.AveragePrecisions[e.labels.Names[e.Positive()]])
	} else if len(s.AveragePrecisions) > 0 {
		s.AveragePrecision = new(0.0)
		for _, label := range e.labels.Names {
			*s.AveragePrecision += s.AveragePrecisions[label] / float64(len(s.AveragePrecisions))
		}
	}
	if e.multiLabel {
		s.PrecisionAt1, s.MicroF1 = new(t.PrecisionAt1()), new(t.MicroF1())
	}
	return s
}

func (e *Evaluation) sortResults() {
	slices.SortFunc(e.results, func(a, b Result) int { return cmp.Compare(a.Row, b.Row) })
}
