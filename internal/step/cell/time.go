package cell

import (
	"math"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// SetStampUnit says in which unit the input's numbers in a column of times are.
// It takes the results of [value.StampUnit].
func (r *Reader) SetStampUnit(column int, unit string) {
	for i := range r.times {
		if r.times[i].column == column {
			r.times[i].stampUnit = unit
		}
	}
}

// time reads a cell of a time column. Remarks such as "pending" are common among
// dates, so what is no time is missing, with a doubt.
func (r *Reader) time(s *Scratch, l *link, from *Cell) (float64, error) {
	text := value.Trim(s.Spell(from))
	if value.MissingTime(text) || r.Marked(text) {
		return math.NaN(), nil
	}
	seconds, fault := value.Time(text, r.DateOrder)
	switch fault {
	case value.IsTime:
		return seconds, nil
	case value.EitherOrder:
		return 0, r.fault(l.column, text, "may have the day or the month first", option.Errorf("set %s to dmy or mdy", DateOrderOption))
	case value.OtherOrder:
		return 0, r.fault(l.column, text, "is no date in the order "+r.DateOrder+", in which the others are read",
			option.Errorf("set %s, or read the column with %s", DateOrderOption, CategoryOption))
	}
	if x, ok := value.Float(text); ok {
		return r.stamp(l, x), nil
	}
	if start, ok := value.Period(text); ok && r.storedCells {
		return start, nil
	}
	if length, ok := value.Duration(text); ok && r.storedCells { // the others were short enough to pass for times of day
		return length, nil
	}
	s.Doubts = append(s.Doubts, Doubt{l.column, r.fault(l.column, text, "is not a date or a time", nil)})
	return math.NaN(), nil
}

// stamp reads a number as a time. The other numbers of its input are the best guide
// to its unit. Without them, a recent date in any unit is taken as that, and any
// other number in the unit that training saw.
func (r *Reader) stamp(l *link, x float64) float64 {
	seconds, plausible := value.Stamp(x)
	switch {
	case l.stampUnit != "":
		return value.StampIn(x, l.stampUnit)
	case plausible || !r.storedCells:
		return seconds
	case l.spelling.Unit != "":
		return value.StampIn(x, l.spelling.Unit)
	}
	return value.StampIn(x, value.StampUnit(x, x))
}
