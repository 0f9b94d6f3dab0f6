package infer

import (
	"cmp"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/step/value"
)

// timeNames are words in the names of columns whose whole numbers may be times.
var timeNames = table.SetOf("time date datetime timestamp ts epoch unixtime utc created updated at day dt")

// times sums up the values of a column that are dates or times.
type times struct {
	count, failed int
	stamps        int    // numbers that could be times
	dayFirst      int    // values that can only be read so
	monthFirst    int    // likewise
	either        string // the first value that the order changes
}

func (t *times) add(text []byte) {
	if t.failed > someRows+t.count { // spares a column of words the parsing
		return
	}
	_, fault := value.Time(text, "")
	switch fault {
	case value.NoTime:
		if !value.MissingTime(text) {
			t.failed++
			return
		}
	case value.EitherOrder:
		if t.either == "" {
			t.either = table.Excerpt(text)
		}
	default:
		if _, fault := value.Time(text, value.MonthFirst); fault != value.IsTime {
			t.dayFirst++
		} else if _, fault := value.Time(text, value.DayFirst); fault != value.IsTime {
			t.monthFirst++
		}
	}
	t.count++
}

// order returns the order that the values prove, if any.
func (t *times) order() string {
	switch {
	case t.dayFirst > 0 && t.monthFirst == 0:
		return value.DayFirst
	case t.monthFirst > 0 && t.dayFirst == 0:
		return value.MonthFirst
	}
	return ""
}

func (p *profile) isTime(name string) bool {
	if !p.numeric() {
		return p.times.count > p.marks && nearlyAll(p.times.count-p.marks, p.n-p.marks)
	}
	for word := range strings.FieldsFuncSeq(table.FoldName(name), func(r rune) bool { return strings.ContainsRune("_-.", r) }) {
		if timeNames[word] || strings.HasSuffix(word, "date") || strings.HasSuffix(word, "timestamp") {
			return p.times.stamps == len(p.numbers)
		}
	}
	return false
}

// DateOrder returns the order of day and month that the options give, or else
// the first that one of the columns proves.
func (s *Sample) DateOrder(columns []int) string {
	order := s.Opt.DateOrder
	for _, i := range columns {
		order = cmp.Or(order, s.profiles[i].times.order())
		if s.head != nil && i < len(s.head.profiles) {
			order = cmp.Or(order, s.head.profiles[i].times.order())
		}
	}
	return order
}

// settleDates reports whether the dates of column i can all be read in the
// table's order, and asks the user if not.
func (s *Sample) settleDates(i int) bool {
	t, name := &s.profiles[i].times, table.Excerpt(s.Names[i])
	if s.Opt.DateOrder != "" || t.either == "" && t.dayFirst+t.monthFirst == 0 {
		return true
	}
	if s.dateOrder == nil {
		var columns []int
		for j := range s.profiles {
			if s.profiles[j].isTime("") {
				columns = append(columns, j)
			}
		}
		s.dateOrder = new(s.DateOrder(columns))
	}
	switch order := *s.dateOrder; {
	case t.dayFirst+t.monthFirst > 0 && (order == "" || t.order() != order):
		s.doubt("dates "+name, "column %s is not read as times, since some dates have the day first and others the month", name)
	case order == "":
		s.doubt("dates "+name, "column %s is not read as times, since %s may have the day or the month first; set %s to dmy or mdy",
			name, t.either, optname.DateOrder)
	default:
		return true
	}
	return false
}
