package model

import (
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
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
