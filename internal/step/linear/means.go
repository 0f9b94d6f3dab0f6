package linear

import (
	"errors"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/shares"
)

// Means is what the columns add to the scores of the training rows, on average.
type Means struct {
	// Scores has the mean of each output, with the shift of two classes. For a regression
	// it has the score that gives the mean prediction.
	Scores []float32 `json:"scores"`
	// Plain has, output by output, the mean that each column adds through the features
	// of [shares.Sharer.EachPlain], but for its [PlainFactor]. It is empty for a model of one column.
	Plain []float32 `json:"plain,omitempty"`
	// Sizes has the mean absolute contribution of each column.
	Sizes []float64 `json:"sizes,omitempty"`
	shares.Background
}

// PlainFactor returns what takes a column's [Means.Plain] into the score of a row. A cell has
// about as many keys in every row, so its weights are centred before the row is scaled. A column
// that never changes then adds nothing. The keys of a text or a list grow with the row's length.
func PlainFactor(kind raw.Kind, rowScale float32) float64 {
	if kind == raw.Number || kind == raw.Category || kind == raw.Time {
		return float64(rowScale)
	}
	return 1
}

// check refuses values that do not fit the header. m may be nil.
func (m *Means) check(h *Header) error {
	if m == nil {
		return nil
	}
	outputs, columns := len(h.Bias), len(h.Schema.Columns)
	noneOr := func(length, wanted int) bool { return length == 0 || length == wanted }
	if len(m.Scores) != outputs || !noneOr(len(m.Plain), outputs*columns) || !noneOr(len(m.Sizes), columns) {
		return errors.New("the training rows' means do not fit the model's labels and columns")
	}
	if slices.ContainsFunc(m.Sizes, math.Signbit) {
		return errors.New("a column's mean absolute contribution is negative")
	}
	return m.Check(&h.Settings)
}

// background returns nil if m is nil.
func (m *Means) background() *shares.Background {
	if m == nil {
		return nil
	}
	return &m.Background
}
