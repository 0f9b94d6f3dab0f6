package datasets

import (
	"cmp"

	"github.com/minfeat/minfeat/internal/step/value"
)

// settleDates lets the first rows of a later input prove another order of day
// and month than the schema's, since it may come from elsewhere.
func (s *source) settleDates() error {
	b := s.bound
	if !b.schema.Has(Time) || s.choice != nil || s.Opt.DateOrder != "" || b.DateOrder == value.YearFirst {
		return nil
	}
	if err := s.profile(); err != nil {
		return err
	}
	var columns []int
	for field, column := range b.fields {
		if b.schema.Columns[field].Kind == Time {
			columns = append(columns, column)
		}
	}
	b.DateOrder = cmp.Or(s.sample.DateOrder(columns), b.DateOrder)
	return nil
}
