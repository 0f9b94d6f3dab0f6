package spec

import (
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/internal/step/value"
)

// validateSchema refuses a schema that no reader chooses, and bins that contradict
// each other. validateColumns checks the schema's columns.
func (s Settings) validateSchema() error {
	schema := &s.Schema
	if label, found := firstRepeat(schema.LabelColumns); found {
		return fmt.Errorf("two label columns are named %.50q", label)
	}
	if !slices.Contains([]string{"", value.DayFirst, value.MonthFirst, value.YearFirst}, schema.DateOrder) {
		return fmt.Errorf("the date order is %.50q; it must be %s, %s or %s", schema.DateOrder, value.DayFirst, value.MonthFirst, value.YearFirst)
	}
	if schema.Width < 0 {
		return fmt.Errorf("the width of the table is %d; it cannot be negative", schema.Width)
	}
	type quantity struct {
		column int
		name   string
		index  uint64
	}
	binned := make([]quantity, len(s.Bins))
	for i, b := range s.Bins {
		binned[i] = quantity{b.Column, b.Name, b.Index}
	}
	if q, found := firstRepeat(binned); found {
		return fmt.Errorf("one quantity of column %d has two sets of bins", q.column)
	}
	return nil
}

// firstRepeat returns the first value that equals an earlier one.
func firstRepeat[T comparable](values []T) (repeat T, found bool) {
	seen := make(map[T]bool, len(values))
	for _, v := range values {
		if seen[v] {
			return v, true
		}
		seen[v] = true
	}
	return repeat, false
}
