package features

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/internal/grid"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
)

// Axis is something about a row that a [Grid] can cut: a category, a number, a
// sparse entry, a part of a time, or a weighted sum of numbers.
type Axis struct {
	// Column is a position in Settings.Schema.Columns.
	Column int `json:"column"`
	// Name or, without one, Index picks the entry of a sparse column. For a time
	// column, Name is "hour", "weekday" or "month", or empty for the time itself.
	Name  string `json:"name,omitempty"`
	Index uint64 `json:"index,omitempty"`
	// Terms, if there are any, make the axis a linear trend: their sum.
	Terms []Term `json:"terms,omitempty"`
}

// Term is Weight·(value − Center) for the value of an earlier axis, or 0 if that is missing.
type Term struct {
	Axis   int     `json:"axis"`
	Weight float64 `json:"weight"`
	Center float64 `json:"center,omitempty"`
}

func (t Term) of(v float64) float64 { return grid.Term(t).Of(v) }

// kindOf returns the kind of an axis's column, or Number for a trend.
func (s *Settings) kindOf(a *Axis) datasets.Kind {
	if len(a.Terms) > 0 {
		return datasets.Number
	}
	return s.Schema.Columns[a.Column].Kind
}

func (s *Settings) validateAxes() error {
	for i := range s.Axes {
		a := &s.Axes[i]
		if a.Column < 0 || a.Column >= len(s.Schema.Columns) {
			return fmt.Errorf("axis %d names column %d of %d", i, a.Column, len(s.Schema.Columns))
		}
		switch kind := s.kindOf(a); {
		case kind == datasets.Text || kind == datasets.Sequence:
			return fmt.Errorf("axis %d names column %q, and grids cannot cut %s", i, s.Schema.Columns[a.Column].Name, kind)
		case kind != datasets.Sparse && a.Name != "" && (kind != datasets.Time || timePartNamed(a.Name) < 0):
			return fmt.Errorf("axis %d names the part %q, which a %s does not have in this version of minfeat", i, a.Name, kind)
		}
		for _, t := range a.Terms {
			if t.Axis < 0 || t.Axis >= i || s.kindOf(&s.Axes[t.Axis]) == datasets.Category || !finite(t.Weight) || !finite(t.Center) {
				return fmt.Errorf("axis %d has the term %+v; it must weigh an earlier axis of numbers", i, t)
			}
		}
	}
	return nil
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// sameAxes reports whether the axes of two settings read the same values from a row.
func (s *Settings) sameAxes(other *Settings) bool {
	column := func(s *Settings, a Axis) string {
		if len(a.Terms) > 0 || a.Column < 0 || a.Column >= len(s.Schema.Columns) {
			return ""
		}
		return identity(s.Schema.Columns, a.Column)
	}
	return slices.EqualFunc(s.Axes, other.Axes, func(a, b Axis) bool {
		return column(s, a) == column(other, b) && a.Name == b.Name && a.Index == b.Index && slices.Equal(a.Terms, b.Terms)
	})
}

// axisName is what people call an axis other than a trend.
func (s *Settings) axisName(a *Axis) string {
	switch c := s.Schema.Columns[a.Column]; {
	case c.Kind == datasets.Sparse && a.Name != "":
		return a.Name
	case c.Kind == datasets.Sparse:
		return "#" + strconv.FormatUint(a.Index, 10)
	case a.Name != "":
		return c.Name + " " + a.Name
	default:
		return c.Name
	}
}

// locator finds where rows lie on the axes of some settings.
type locator struct {
	settings   *Settings
	salts      []salts
	kinds      []datasets.Kind // by axis
	valueSalts []keymix.Salt   // by axis
	entries    map[uint64]int  // the axes of sparse entries, by key
	trends     []int
}

// point is a row's place on each axis: the key of a category, or else a value.
type point struct {
	values []float64
	keys   []uint64
}

func newLocator(s *Settings, salts []salts) *locator {
	l := &locator{settings: s, salts: salts, entries: map[uint64]int{}}
	for i := range s.Axes {
		a := &s.Axes[i]
		kind := s.kindOf(a)
		if len(a.Terms) > 0 {
			l.trends = append(l.trends, i)
		} else if kind == datasets.Sparse {
			l.entries[salts[a.Column].entry([]byte(a.Name), a.Index)] = i
		}
		l.kinds, l.valueSalts = append(l.kinds, kind), append(l.valueSalts, keymix.NewSalt(salts[a.Column].value))
	}
	return l
}

func (l *locator) locate(p *point, row *datasets.Row) {
	axes := l.settings.Axes
	if p.values == nil {
		p.values, p.keys = make([]float64, len(axes)), make([]uint64, len(axes))
	}
	for i, kind := range l.kinds {
		switch f := &row.Fields[axes[i].Column]; kind {
		case datasets.Category:
			p.keys[i] = l.valueSalts[i].Key(f.Text)
		case datasets.Sparse:
			p.values[i] = 0
		case datasets.Time:
			p.values[i] = timePartOf(axes[i].Name, f.Number)
		default:
			p.values[i] = f.Number
		}
	}
	if len(l.entries) > 0 {
		l.locateEntries(p, row)
	}
	for _, i := range l.trends {
		p.values[i] = 0
		for _, t := range axes[i].Terms {
			p.values[i] += t.of(p.values[t.Axis])
		}
	}
}

// locateEntries takes the largest value of an entry that repeats, so that order does not matter.
func (l *locator) locateEntries(p *point, row *datasets.Row) {
	for column := range row.Fields {
		for _, e := range row.Fields[column].Entries {
			i, ok := l.entries[l.salts[column].entry(e.Name, e.Index)]
			if !ok || e.Value == 0 {
				continue
			}
			if l.settings.Unit == 0 {
				e.Value = 1
			}
			if p.values[i] == 0 || e.Value > p.values[i] {
				p.values[i] = e.Value
			}
		}
	}
}
