package predictor

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/predictor/answer"
)

// Predictor is a trained classifier or regression, ready to answer. It is immutable
// and safe for concurrent use. [Load] and [Read] return one, and so does the method
// Predictor of a model.Model.
type Predictor linear.Handle

func (p *Predictor) model() *linear.Model { return (*linear.Handle)(p).Model() }

func newPredictor(m *linear.Model, err error) (*Predictor, error) {
	if err != nil {
		return nil, err
	}
	return (*Predictor)(m.Handle()), nil
}

// Limits refuse a model before its memory is taken. A field left 0 has its default.
type Limits struct {
	// Columns bounds the number of features, k·2^b. The default is 2^28.
	Columns int
	// Bytes bounds the length of a model's file, and the memory beyond 16 MB that
	// its weights do not account for. Left 0, it bounds the weights alone, at 4 GiB.
	Bytes int64
}

// Load reads a model from a file, within the default limits.
func Load(path string) (*Predictor, error) {
	return newPredictor(linear.Load(path, new(json.RawMessage)))
}

// Read reads a model. One that is cut or changed gives an error, and so does one
// that needs something which this version lacks.
func Read(r io.Reader, limits Limits) (*Predictor, error) {
	return newPredictor(linear.Read(r, linear.Limits{Columns: limits.Columns, Bytes: limits.Bytes}, new(json.RawMessage)))
}

// Columns returns the name and the kind of each column that the model reads.
func (p *Predictor) Columns() []raw.Column { return slices.Clone(p.model().Settings().Schema.Columns) }

// Task tells whether the model predicts classes or a number.
func (p *Predictor) Task() raw.Task { return p.model().Task() }

// Labels returns the model's classes: numbers in their order, then other labels in
// theirs. A regression has none.
func (p *Predictor) Labels() []string { return slices.Clone(p.model().Labels) }

// MultiLabel reports whether the model may give a row several labels.
func (p *Predictor) MultiLabel() bool { return p.model().MultiLabel }

// Thresholds returns the probability that each of [Predictor.Labels] needs. Training
// chooses those of a multi-label model, and leaves any other's at 0.
func (p *Predictor) Thresholds() []float64 { return p.model().Thresholds() }

// WithThresholds returns a predictor whose decision has a label only if its
// probability reaches a threshold, so that a row may get none. The key "" stands for
// every label that has no key of its own. Without it, those keep their thresholds.
//
// Where a row has one label, it is the likeliest that reaches its threshold, and a
// label whose threshold is 0 is given only if no other label reaches its own. So
// {"spam": 0.2} gives spam from a probability of 0.2 up, and ham below that.
//
// The result shares p's weights. [Predictor.AppendTop] gives the decision.
func (p *Predictor) WithThresholds(thresholds map[string]float64) (*Predictor, error) {
	return newPredictor(p.model().WithThresholds(thresholds))
}

// Prediction is a Label for a row, with its calibrated Probability and its linear
// Score. That of a regression has only a Score. See [answer.Prediction].
type Prediction = answer.Prediction

// Predict returns the likeliest label, whatever the thresholds. The Score of a
// regression is the number that it predicts.
func (p *Predictor) Predict(in Input) (Prediction, error) {
	s := p.model().Scorer()
	defer s.Release()
	if err := p.score(s, in); err != nil {
		return Prediction{}, err
	}
	return s.Prediction(s.Best()), nil
}

// Decision is the n for which [Predictor.AppendTop] gives the model's decision.
const Decision = 0

// AppendTop appends the n likeliest labels to dst, which may be nil, likeliest first.
//
// With n = [Decision] it appends the labels that the predict command gives: the
// likeliest and, for a multi-label model, all others that reach their thresholds.
// That may be none after [Predictor.WithThresholds], or if training had rows known
// to have no label.
func (p *Predictor) AppendTop(dst []Prediction, in Input, n int) ([]Prediction, error) {
	if n < 0 {
		return dst, fmt.Errorf("the top %d labels were asked for; the number cannot be negative", n)
	}
	s := p.model().Scorer()
	defer s.Release()
	if err := p.score(s, in); err != nil {
		return dst, err
	}
	return s.AppendTop(dst, n), nil
}

// AppendProbabilities appends to dst the probability of each of [Predictor.Labels].
// They add up to 1 unless the model is multi-label.
func (p *Predictor) AppendProbabilities(dst []float64, in Input) ([]float64, error) {
	s := p.model().Scorer()
	defer s.Release()
	if err := p.score(s, in); err != nil {
		return dst, err
	}
	return s.AppendProbabilities(dst), nil
}

// Explanation splits a label's Score into its Bias and its Contributions; see
// [answer.Explanation].
type Explanation = answer.Explanation

// Contribution is the Value that one Token adds to a score; see [answer.Contribution].
type Contribution = answer.Contribution

// Explain returns the words and values that make up the score of a label, or of the
// likeliest label if label is "". For a regression, label must be "", and the parts
// are in the units of the prediction.
//
// Character n-grams are gathered into the words that they came from. For a table,
// [Predictor.ExplainColumns] is easier to read.
func (p *Predictor) Explain(in Input, label string) (Explanation, error) {
	return askOf(p, in, label, p.model().ExplainWords)
}

func (p *Predictor) score(s *linear.Scorer, in Input) error {
	b := buffers.Get().(*buffer)
	defer buffers.Put(b)
	row, err := p.read(s, b, in)
	if err != nil {
		return err
	}
	return s.ScoreRow(row)
}
