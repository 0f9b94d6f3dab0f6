package model

import (
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/drift"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/predictor"
	"github.com/minfeat/minfeat/predictor/answer"
)

// Model is a trained classifier or regression with all that it needs to read raw
// rows. It is immutable and safe for concurrent use.
type Model struct {
	core     *linear.Model
	training Training
}

func newModel(core *linear.Model, training Training) *Model {
	return &Model{core: core, training: training}
}

// Settings returns the settings of the model's features. Its slices must not be changed.
func (m *Model) Settings() features.Settings { return *m.core.Settings() }

// Featurizer returns the featurizer of the model's settings.
func (m *Model) Featurizer() *features.Featurizer { return (*features.Featurizer)(m.core.Featurizer) }

// Predictor returns a predictor that shares m's weights. It gives the same answers,
// and also takes a row as a map or as a JSON object. Keep it for many rows.
func (m *Model) Predictor() *predictor.Predictor { return (*predictor.Predictor)(m.core.Handle()) }

// Task tells whether the model predicts classes or a number.
func (m *Model) Task() datasets.Task { return m.core.Task() }

// Labels returns the model's classes: numbers in their order, then other labels in
// theirs. A regression has none.
func (m *Model) Labels() []string { return slices.Clone(m.core.Labels) }

// MultiLabel reports whether the model may give a row several labels.
func (m *Model) MultiLabel() bool { return m.core.MultiLabel }

// Training returns how the model was made. Its map and slice must not be changed.
func (m *Model) Training() Training { return m.training }

// Prediction is a Label for a row, with its calibrated Probability and its linear
// Score. That of a regression has only a Score. See [answer.Prediction].
type Prediction = answer.Prediction

// Predict returns the likeliest label of a raw row, without allocating. The row
// must have the columns of the settings' schema.
func (m *Model) Predict(row *datasets.Row) (Prediction, error) {
	s := m.core.Scorer()
	defer s.Release()
	if err := s.ScoreRow(row); err != nil {
		return Prediction{}, err
	}
	return s.Prediction(s.Best()), nil
}

// PredictText returns the likeliest label of a text, without allocating. The
// text stands for the model's first text or sequence column; any other column
// is taken as missing, so use [Model.Predict] for a model of several.
func (m *Model) PredictText(text string) Prediction {
	s := m.core.Scorer()
	defer s.Release()
	_ = s.ScoreRow(s.TextRow(text)) // the row was made to fit
	return s.Prediction(s.Best())
}

// Top returns the n likeliest labels of a raw row, likeliest first, or with n = 0
// the model's decision, as [Model.AppendTop] does for a featurized row.
func (m *Model) Top(row *datasets.Row, n int) ([]Prediction, error) {
	s := m.core.Scorer()
	defer s.Release()
	if err := s.ScoreRow(row); err != nil {
		return nil, err
	}
	return s.AppendTop(nil, n), nil
}

// TopText is [Model.Top] for a text, which is read as by [Model.PredictText].
func (m *Model) TopText(text string, n int) []Prediction {
	s := m.core.Scorer()
	defer s.Release()
	_ = s.ScoreRow(s.TextRow(text)) // the row was made to fit
	return s.AppendTop(nil, n)
}

// AppendTop appends to dst the n likeliest labels of a featurized row, likeliest
// first. With n = 0 it appends the model's decision: the likeliest label and, for
// a multi-label model, all others that reach their [Model.Thresholds]. That may be
// none after [Model.WithThresholds], or if training had rows known to have no label.
func (m *Model) AppendTop(dst []Prediction, columns []int32, n int) ([]Prediction, error) {
	if err := linear.CheckColumns(columns, m.core.Weights.Columns()); err != nil {
		return dst, err
	}
	s := m.core.Scorer()
	defer s.Release()
	s.Score(columns)
	return s.AppendTop(dst, n), nil
}

// AppendProbabilities appends to dst the probability of each of [Model.Labels] for
// a featurized row. They add up to 1 unless the model is multi-label.
func (m *Model) AppendProbabilities(dst []float64, columns []int32) ([]float64, error) {
	if err := linear.CheckColumns(columns, m.core.Weights.Columns()); err != nil {
		return dst, err
	}
	s := m.core.Scorer()
	defer s.Release()
	s.Score(columns)
	return s.AppendProbabilities(dst), nil
}

// Thresholds returns the probability that each of [Model.Labels] needs, as
// [Model.WithThresholds] describes. Training validates those of a multi-label
// model, and leaves any other's at 0.
func (m *Model) Thresholds() []float64 { return m.core.Thresholds() }

// WithThresholds returns a model that gives a label only if its probability reaches
// a threshold, so that a row may get none. The key "" stands for every label that
// has no key of its own. Without it, those keep their thresholds.
//
// Where a row has one label, it is the likeliest that reaches its threshold, and
// a label whose threshold is 0 is given only if no other is. So {"spam": 0.2}
// gives spam from a probability of 0.2 up, and ham below that.
//
// The result shares m's weights. Its decisions are those of [Model.Top] with
// n = 0 and of its evaluations, and it can be saved. [Model.Predict] gives the
// likeliest label whatever the thresholds.
func (m *Model) WithThresholds(thresholds map[string]float64) (*Model, error) {
	core, err := m.core.WithThresholds(thresholds)
	if err != nil {
		return nil, err
	}
	return newModel(core, m.training), nil
}

// Explanation splits a label's Score into its Bias and its Contributions; see
// [answer.Explanation].
type Explanation = answer.Explanation

// Contribution is the Value that one Token adds to a score; see [answer.Contribution].
type Contribution = answer.Contribution

// Explain returns the tokens of a raw row that make up its score for a label,
// or for the likeliest label if label is "". For a regression, label must be "",
// and the parts are in the units of the prediction.
func (m *Model) Explain(row *datasets.Row, label string) (Explanation, error) {
	return m.core.Explain(row, label)
}

// ExplainWords is [Model.Explain] with character n-grams gathered into the words that
// they came from. Left apart, a word's effect is spread over dozens of fragments.
//
// A fragment's value is shared evenly among the places where it occurs. Each share goes
// to the shortest run of whole words that holds it there, so the parts keep their sum.
// In a cell with no space, such as a name or an address, the fragments are what tells,
// and only those that are whole words are gathered.
func (m *Model) ExplainWords(row *datasets.Row, label string) (Explanation, error) {
	return m.core.ExplainWords(row, label)
}

// Breakdown is a Baseline, and what each of a row's Columns adds to it; see [answer.Breakdown].
type Breakdown = answer.Breakdown

// Contributions splits a raw row's score for a label, or for the likeliest label if label is "",
// among its columns. For a regression, label must be "", and the parts are in the units of the
// prediction, whatever the link. They add up from the baseline, which is the mean over the
// training rows, to the Score of the [Prediction].
//
// A column gets the weights of its own keys, less their mean. The weight of a grid's cell or of a
// cross goes to its columns by their Shapley values against what each was like in training, so a
// column that changes nothing gets nothing. docs/explaining.md has the full rule.
//
// A model that has not seen raw rows, or that an earlier release made, has no means. Its
// baseline is the bias, or the mean label of a regression, and its shares are rougher.
func (m *Model) Contributions(row *datasets.Row, label string) (Breakdown, error) {
	return m.core.Contributions(row, label)
}

// ExplainColumns explains a row as "predict --explain" does. For a table it is
// [Model.Contributions] in words: the Bias is the baseline, and each token is a column with
// its cell, or with the strongest words of a long text. For any other model it is [Model.ExplainWords].
func (m *Model) ExplainColumns(row *datasets.Row, label string) (Explanation, error) {
	return m.core.ExplainColumns(row, label)
}

// MeanContributions returns the mean absolute contribution of each column, over a sample of
// the training rows and for their likeliest labels. It tells how much the model leans on the
// column, with no rows at hand. [Model.Importance] tells how much that helps on new rows.
//
// It returns an error for a model that has no means; see [Model.Contributions].
func (m *Model) MeanContributions() ([]float64, error) {
	stored := m.core.Record.Means
	if stored == nil || len(stored.Sizes) == 0 {
		return nil, errors.New("the model has no record of its columns' contributions; train it again on raw rows, with room for that record if it is shrunk")
	}
	return slices.Clone(stored.Sizes), nil
}

// Interval returns the range in which a raw row's label lies with the given probability,
// such as 0.9. That holds over rows like those of training, and the width follows the
// row. The range lies within [Model.Bounds].
//
// The model must be a regression that was trained with rows to hold out, and enough of
// them for the coverage: 99 for 0.99.
func (m *Model) Interval(row *datasets.Row, coverage float64) (low, high float64, err error) {
	if err := m.core.CheckInterval(coverage); err != nil {
		return 0, 0, err
	}
	s := m.core.Scorer()
	defer s.Release()
	if err := s.ScoreRow(row); err != nil {
		return 0, 0, err
	}
	low, high = s.Interval(s.Columns(), coverage)
	return low, high, nil
}

// Bounds returns the least and the most that a regression can predict. They are infinite
// where its labels showed no bound, and NaN for a classifier.
func (m *Model) Bounds() (low, high float64) {
	if m.core.Units == nil {
		return math.NaN(), math.NaN()
	}
	return m.core.Units.Bounds()
}

// Drift is a Column of new rows that is unlike that of training, with the Cause and its
// figures; see [answer.Drift].
type Drift = answer.Drift

// HasSummary reports whether m keeps a summary of its training rows, without which it
// can tell no drift. [predictor.ErrNoSummary] says which models lack one.
func (m *Model) HasSummary() bool { return m.core.Record.Summary != nil }

// NewMonitor returns a monitor that is fed rows one by one, and tells their drift. Its
// error is [predictor.ErrNoSummary].
func (m *Model) NewMonitor() (*predictor.Monitor, error) { return m.Predictor().NewMonitor() }

// Drift returns the columns in which some raw rows are unlike those of training. A random
// sample of 500 is enough, such as [datasets.Reader.Draw] gives; under 30 give no verdict.
// The rows must have the model's columns. The error may be [predictor.ErrNoSummary].
func (m *Model) Drift(sample iter.Seq[*datasets.Row]) ([]Drift, error) {
	return withSummary(m, sample, (*drift.Summary).Drift)
}

// CompareColumns is [Model.Drift] with the figures of training and of the sample for each
// column, whether it has drifted or not.
func (m *Model) CompareColumns(sample iter.Seq[*datasets.Row]) ([]answer.Comparison, error) {
	return withSummary(m, sample, (*drift.Summary).Compare)
}

// withSummary applies a method of m's summary to the rows of a sample that are not Skipped.
func withSummary[T any](m *Model, sample iter.Seq[*datasets.Row], method func(*drift.Summary, []datasets.Column, iter.Seq[*datasets.Row]) []T) ([]T, error) {
	summary, columns := m.core.Record.Summary, m.Settings().Schema.Columns
	if summary == nil {
		return nil, predictor.ErrNoSummary
	}
	var err error
	found := method(summary, columns, func(yield func(*datasets.Row) bool) {
		for row := range sample {
			if row.Skipped {
				continue
			}
			if err = drift.CheckRow(columns, row); err != nil || !yield(row) {
				return
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return found, nil
}
