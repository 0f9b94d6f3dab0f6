package model

import (
	"cmp"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/metrics"
)

// calibrationBins is the number of ranges of the expected calibration error.
const calibrationBins = 15

// Evaluation compares predictions with true labels. It keeps about 60 bytes a
// row, and is not safe for concurrent use.
type Evaluation struct {
	model   *Model // nil after validation, in which models differ
	threads int

	labels     *labelSet
	known      int // leading labels that training saw
	multiLabel bool
	regression bool

	tally      metrics.Tally
	residuals  metrics.Residuals
	results    []Result
	seen       int // rows added
	unlabelled int
}

// Result is what became of one labelled row. Classes are positions in
// [Evaluation.Labels].
type Result struct {
	Row       int     // position among the rows evaluated or validated, from 0
	Truth     []int32 // the row's classes
	Predicted int32   // the likeliest class
	// Probability and Score are those of Predicted.
	Probability, Score float64
	// Target is the true number in a regression, where Score is the predicted
	// one and there are no classes.
	Target float64
}

// Correct reports whether the likeliest class is one of the row's.
func (r Result) Correct() bool { return slices.Contains(r.Truth, r.Predicted) }

// NewEvaluation returns an empty evaluation of m, which scores rows on the given
// number of threads (0 for all cores).
func (m *Model) NewEvaluation(threads int) *Evaluation {
	e := newEvaluation(newLabelSet(m.labels, m.Settings().Schema.ExactLabels), m.multiLabel, threads)
	e.model, e.regression = m, m.units != nil
	return e
}

// newEvaluation returns an empty evaluation for models of parts of t.
func (t *task) newEvaluation(threads int) *Evaluation {
	e := newEvaluation(newLabelSet(t.labels, t.exactLabels), t.multiLabel, threads)
	e.regression = t.units != nil
	return e
}

func newEvaluation(labels *labelSet, multiLabel bool, threads int) *Evaluation {
	return &Evaluation{threads: threads, labels: labels, known: len(labels.names), multiLabel: multiLabel}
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

// verdict is a model's answer for a row.
type verdict struct {
	top    Prediction
	others []string // further labels of a multi-label decision
	err    error
}

func (m *Model) judge(rows [][]int32, threads int) []verdict {
	verdicts := make([]verdict, len(rows))
	parallel.Spans(len(rows), 64, threads, func(_, lo, hi int) {
		var decision []Prediction
		for i := lo; i < hi; i++ {
			v := &verdicts[i]
			if decision, v.err = m.AppendTop(decision[:0], rows[i], 0); v.err != nil {
				return
			}
			v.top = decision[0]
			for _, p := range decision[1:] {
				v.others = append(v.others, p.Label)
			}
		}
	})
	return verdicts
}

func (e *Evaluation) add(m *Model, b *features.Batch, position func(i int) int) error {
	if err := checkBatch(b, m.Settings()); err != nil {
		return err
	}
	var predicted []int32
	truths := make([]int32, 0, len(b.Rows))
	for i, v := range m.judge(b.Rows, e.threads) {
		switch {
		case v.err != nil:
			return v.err
		case b.Skipped != nil && b.Skipped[i]:
			continue
		case !labelled(b, i):
			e.unlabelled++
			continue
		case e.regression:
			target, err := quantity(b.Labels[i], position(i))
			if err != nil {
				return err
			}
			e.residuals.Add(target, v.top.Score, 1)
			e.results = append(e.results, Result{Row: position(i), Score: v.top.Score, Target: target})
			continue
		}
		start := len(truths)
		truths = e.labels.appendClasses(truths, b.Labels[i])
		truth := slices.Clip(truths[start:])
		predicted = append(predicted[:0], e.labels.add(v.top.Label))
		for _, label := range v.others {
			predicted = append(predicted, e.labels.add(label))
		}
		e.multiLabel = e.multiLabel || len(truth) > 1
		e.tally.Add(truth, predicted)
		e.results = append(e.results, Result{Row: position(i), Truth: truth, Predicted: predicted[0], Probability: v.top.Probability, Score: v.top.Score})
	}
	return nil
}

// Labels returns the classes of training, and after them any that only the
// evaluated rows have.
func (e *Evaluation) Labels() []string { return slices.Clone(e.labels.names) }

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
	outcomes := make([]metrics.Outcome, len(e.results))
	for i, r := range e.results {
		outcomes[i] = metrics.Outcome{Score: r.Score, Positive: int(r.Truth[0]) == class}
		if int(r.Predicted) != class {
			outcomes[i].Score = -r.Score
		}
	}
	return outcomes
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
		Rows: t.Rows(), Unlabelled: e.unlabelled, Accuracy: t.Accuracy(), MacroF1: t.MacroF1(), Majority: t.Majority(),
		CalibrationError: metrics.CalibrationError(e.Confidence(), calibrationBins),
		Classes:          make(map[string]metrics.ClassScores, len(e.labels.names)),
		Unseen:           slices.Clone(e.labels.names[e.known:]),
	}
	for class, label := range e.labels.names {
		s.Classes[label] = t.Class(class)
	}
	if ranking := e.Ranking(1); ranking != nil {
		s.AUC = new(metrics.AUC(ranking))
	}
	if e.multiLabel {
		s.PrecisionAt1, s.MicroF1 = new(t.PrecisionAt1()), new(t.MicroF1())
	}
	return s
}

func (e *Evaluation) sortResults() {
	slices.SortFunc(e.results, func(a, b Result) int { return cmp.Compare(a.Row, b.Row) })
}
