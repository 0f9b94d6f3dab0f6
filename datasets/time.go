package datasets

import (
	"cmp"
	"fmt"
	"math"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// settleDates lets the first rows of a later input prove another order of day
// and month than the schema's, since it may come from elsewhere.
func (s *source) settleDates() error {
	b := s.bound
	if len(b.times) == 0 || s.choice != nil || s.Opt.DateOrder != "" || b.dateOrder == value.YearFirst {
		return nil
	}
	if err := s.profile(); err != nil {
		return err
	}
	var columns []int
	for _, l := range b.times {
		columns = append(columns, l.column)
	}
	b.dateOrder = cmp.Or(s.sample.DateOrder(columns), b.dateOrder)
	return nil
}

// time reads a cell of a Time column. Remarks such as "pending" are common among
// dates, so what is no time is missing, with a warning.
func (b *binding) time(c *Chunk, column int, from *table.Cell) (float64, error) {
	text := value.Trim(c.spell(from))
	if value.MissingTime(text) || b.marked(text) {
		return math.NaN(), nil
	}
	seconds, fault := value.Time(text, b.dateOrder)
	switch fault {
	case value.IsTime:
		return seconds, nil
	case value.EitherOrder:
		return 0, option.Errorf("%s may have the day or the month first; set %s to dmy or mdy", table.Excerpt(text), optname.DateOrder)
	case value.OtherOrder:
		return 0, option.Errorf("%s is no date in the order %s, in which the others are read; set %s, or read the column with %s",
			table.Excerpt(text), b.dateOrder, optname.DateOrder, optname.Category)
	}
	if x, ok := value.Float(text); ok {
		seconds, _ = value.Stamp(x)
		return seconds, nil
	}
	c.raw.Log.Warn(c.raw.Seq, "time "+b.names[column], table.At(c.row.File, c.row.Line,
		b.inColumn(column, fmt.Errorf("%s is not a date or a time; such cells are read as missing", table.Excerpt(text)))))
	return math.NaN(), nil
}
