package learner

import (
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/drift"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/recipe"
)

// Summarize returns the summary of a new model's columns, or nil. The sample is of its raw
// training rows, and empty if they came as features. rows counts those of any earlier model too.
func Summarize(core *linear.Model, sample []datasets.Row, rows int, from *recipe.Earlier) *drift.Summary {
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
