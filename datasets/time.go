package datasets

import (
	"cmp"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/value"
)

// settleTimes looks at the first rows of an input for how it writes times. A later
// input may come from elsewhere, and so prove another order of day and month than
// the schema's, or count in another unit.
func (s *source) settleTimes() error {
	b := s.bound
	findsOrder := s.choice == nil && s.Opt.DateOrder == "" && b.DateOrder != value.YearFirst
	findsUnits := b.schema.Reading.Rules == raw.StoredCells
	if !b.schema.Has(Time) || !findsOrder && !findsUnits {
		return nil
	}
	if err := s.profile(); err != nil {
		return err
	}
	var columns []int
	for field, column := range b.fields {
		if c := b.schema.Columns[field]; c.Kind == Time {
			columns = append(columns, column)
			if findsUnits {
				s.settleStamps(c.Name, column)
			}
		}
	}
	if findsOrder {
		b.DateOrder = cmp.Or(s.sample.DateOrder(columns), b.DateOrder)
	}
	return nil
}

// settleStamps finds the unit of any numbers in a column of times. Small numbers
// fit every unit, so they stay in the one that training saw, if it saw any.
func (s *source) settleStamps(name string, column int) {
	if s.Headings[column].Unit == value.Seconds {
		s.bound.SetStampUnit(column, value.Seconds)
		return
	}
	unit, recent := s.sample.StampUnit(column)
	trained := slices.ContainsFunc(s.bound.schema.Reading.Spellings, func(spelling raw.Spelling) bool { return spelling.Column == name })
	if unit == "" || trained && !recent && s.choice == nil {
		return
	}
	s.bound.SetStampUnit(column, unit)
	if unit == value.ExcelDays {
		s.Warn(s.Line, "days "+name, "column %s holds numbers, which are read as Excel's days, from 1900; if they count something else, write them as dates", table.Excerpt(name))
	}
}
