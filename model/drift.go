package model

import (
	"iter"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/drift"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/predictor"
	"github.com/minfeat/minfeat/predictor/answer"
)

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

// summarize returns the summary of a new model's columns, or nil. The sample is of its raw
// training rows, and empty if they came as features. rows counts those of any earlier model too.
func summarize(core *linear.Model, sample []datasets.Row, rows int, from *recipe.Earlier) *drift.Summary {
	columns := core.Settings().Schema.Columns
	each := func(yield func(*datasets.Row) bool) {
		for i := 0; i < len(sample) && yield(&sample[i]); i++ {
		}
	}
	switch {
	case from != nil && from.Record.Summary != nil && len(sample) == 0:
		return from.Record.Summary
	case from != nil && from.Record.Summary != nil:
		return from.Record.Summary.Update(columns, each, min(1, float64(rows-from.Rows)/float64(max(rows, 1))))
	case len(sample) < drift.FewestRows:
		return nil
	}
	return drift.Summarize(columns, each)
}
