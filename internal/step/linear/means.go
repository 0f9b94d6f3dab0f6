package linear

import (
	"errors"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/step/shares"
)

// Means is what the columns add to the scores of the training rows, on average.
type Means struct {
	// Scores has the mean of each output, with the shift of two classes. For a regression
	// it has the score that gives the mean prediction.
	Scores []float32 `json:"scores"`
	// Plain has, output by output, the mean sum of weights that each column gets from
	// [shares.Sharer.EachPlain]. It and the squares are empty for a model of one column.
	Plain []float32 `json:"plain,omitempty"`
	// Square is the mean of a row's [Scaling.Square], and Squares has each column's plain part of it.
	Square  float32   `json:"square,omitempty"`
	Squares []float32 `json:"squares,omitempty"`
	// Sizes has the mean absolute contribution of each column.
	Sizes []float64 `json:"sizes,omitempty"`
	shares.Background
}

// Square returns the squared length of some of a row's features, before the row is scaled.
func (s Scaling) Square(features []int32) float64 {
	if len(features) == 0 {
		return 0
	}
	scale := float64(s.RowScale(features))
	return 1 / (scale * scale)
}

// check refuses values that do not fit the header. m may be nil.
func (m *Means) check(h *Header) error {
	if m == nil {
		return nil
	}
	outputs, columns := len(h.Bias), len(h.Schema.Columns)
	noneOr := func(length, wanted int) bool { return length == 0 || length == wanted }
	if len(m.Scores) != outputs || !noneOr(len(m.Plain), outputs*columns) || !noneOr(len(m.Sizes), columns) || !noneOr(len(m.Squares), columns) {
		return errors.New("the training rows' means do not fit the model's labels and columns")
	}
	if m.Square < 0 || slices.ContainsFunc(m.Sizes, math.Signbit) {
		return errors.New("a mean size of the training rows is negative")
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
