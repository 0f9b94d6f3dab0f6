package target

import (
	"math"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/recipe"
)

// HasManyClasses reports whether a weight for each class and column would be a burden.
func (s *Summary) HasManyClasses() bool {
	const many = 1000
	return s.Outputs() > many
}

// SuitsShortlist reports whether the exact solver should learn each class against a shortlist of
// rows with the given settings. That costs no accuracy where rare keys tell the classes apart, as
// words do. All rows share the keys of numbers, so those get a shortlist only where they must.
func (s *Summary) SuitsShortlist(settings features.Settings) bool {
	const fewNumbers = 16 // beside a text, whose keys far outnumber theirs
	has := func(kind datasets.Kind) bool {
		return slices.ContainsFunc(settings.Schema.Columns, func(c datasets.Column) bool { return c.Kind == kind })
	}
	hasRareKeys := has(datasets.Text) && len(settings.Bins) <= fewNumbers || has(datasets.Sparse) && len(settings.Bins) == 0
	return s.HasManyClasses() && hasRareKeys || s.Classes() > cautiousClasses
}

// cautiousClasses is the default limit where more classes are likely a mistake, or would take hours.
const cautiousClasses = 10_000

// NeedsShortlist reports whether the classes are too many to learn each from every row,
// unless the caller has set a limit that allows them.
func (s *Summary) NeedsShortlist() bool {
	return s.recipe.Limits.Classes == 0 && s.Classes() > cautiousClasses
}

// checkStreamed refuses more classes than the streaming learner can be expected to finish.
func (s *Summary) checkStreamed() error {
	if !s.Streamed || !s.NeedsShortlist() {
		return nil
	}
	return option.Errorf("%d classes in the first %d rows are over the limit of %d for the streaming learner, which scores every class for every row; "+
		"if the label column holds quantities, use %s; if it holds ids, name another with %s; or else use %s, on feature files under %s, or raise %s",
		s.Classes(), s.AllRows(), cautiousClasses, recipe.RegressionOption, recipe.LabelOption, recipe.ExactOption, recipe.MemoryOption, recipe.MaxClassesOption)
}

// checkMistaken refuses labels that are probably no classes, unless the caller has set a limit.
func (s *Summary) checkMistaken() error {
	const idRows = 200 // from which nearly one class a row is taken for a mistake
	classes, rows := s.Classes(), s.AllRows()
	switch {
	case s.recipe.Limits.Classes != 0 || s.MultiLabel:
		return nil
	case rows >= idRows && classes*10 > rows*9:
		return option.Errorf("%d classes in %d rows would need up to %s, and the label column looks like an id; name another with %s, use %s for quantities, or allow them with %s",
			classes, rows, weightBytes(classes), recipe.LabelOption, recipe.RegressionOption, recipe.MaxClassesOption)
	case classes > cautiousClasses && s.Earlier == nil && areQuantities(s.Labels.Names):
		return option.Errorf("the %d classes in %d rows are all numbers, and look like quantities or ids; use %s for quantities, name another column with %s, or allow them with %s",
			classes, rows, recipe.RegressionOption, recipe.LabelOption, recipe.MaxClassesOption)
	}
	return nil
}

// areQuantities reports whether labels are all numbers, and do not count up from about 0 as
// the numbers of classes do.
func areQuantities(labels []string) bool {
	const firstClass = 10 // a part of the rows may lack the lowest
	least, most := math.Inf(1), math.Inf(-1)
	whole := true
	for _, label := range labels {
		value, err := strconv.ParseFloat(label, 64)
		if err != nil {
			return false
		}
		least = min(least, value)
		most = max(most, value)
		whole = whole && value == math.Trunc(value)
	}
	return !whole || least < 0 || least > firstClass || most > 2*float64(len(labels))
}

// CheckClassLimit refuses too many classes among the first rows, before ids fill the memory.
func CheckClassLimit(classes, rows int, limits linear.Limits) error {
	limit := limits.WithDefaults().Classes
	if classes <= limit {
		return nil
	}
	return option.Errorf("%d classes in the first %d rows are over the limit of %d and would need up to %s; "+
		"if the label column holds quantities, use %s; if it holds ids, name another with %s; or else raise %s",
		classes, rows, limit, weightBytes(classes), recipe.RegressionOption, recipe.LabelOption, recipe.MaxClassesOption)
}

// weightBytes returns the size of the dense weights of some classes, under the usual settings.
func weightBytes(classes int) string {
	const usualColumns, bytesPerWeight = 1 << 20, 4
	return linear.FormatBytes(int64(classes) * usualColumns * bytesPerWeight)
}
