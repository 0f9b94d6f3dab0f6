package infer

import (
	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
)

// revise returns a better kind for column i than the frozen rules gave, or nothing.
func (s *Sample) revise(i int, kind table.Kind, leftOut string) table.Kind {
	h, name, p := s.Headings[i], s.Names[i], &s.profiles[i]
	switch {
	case s.Builtin || kind == table.Sparse:
	case p.isTime(h.Name) && s.settleDates(i):
		return table.Time
	case h.Kind != "" && h.Kind != table.Number || !p.integers():
	case leftOut == rowNumber && !isCounterName(h.Name) && s.ordersLabel(i):
		s.doubt("rising "+name, "column %s counts as a row number would, but is read, since the label follows it; "+
			"if it is only the order of the file, add %s", table.Excerpt(name), optname.Ignore.Is(name))
		return table.Number
	case kind == table.Category && !idNames[name] && !isCodeName(h.Name) && !p.spellsCodes():
		// Only its repeats made it a category, and most values are too rare to learn as one.
		if 3*p.distinct > 2*p.n || s.ordersLabel(i) {
			return table.Number
		}
	}
	return ""
}
