package model

import (
	"errors"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/predictor/answer"
)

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
