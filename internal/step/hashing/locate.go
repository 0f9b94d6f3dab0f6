package hashing

import (
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/step/calendar"
)

// Locator finds where rows lie on the axes of some settings.
type Locator struct {
	settings   *spec.Settings
	salts      []salts
	kinds      []raw.Kind     // by axis
	valueSalts []keymix.Salt  // by axis
	entries    map[uint64]int // the axes of sparse entries, by key
	trends     []int
}

// Point is a row's place on each axis: the key of a category, or else a value.
type Point struct {
	Values []float64
	Keys   []uint64
}

// NewLocator returns a Locator for the axes of s.
func NewLocator(s *spec.Settings) *Locator {
	salts := columnSalts(s)
	l := &Locator{settings: s, salts: salts, entries: map[uint64]int{}}
	for i := range s.Axes {
		a := &s.Axes[i]
		kind := s.KindOf(a)
		if len(a.Terms) > 0 {
			l.trends = append(l.trends, i)
		} else if kind == raw.Sparse {
			l.entries[salts[a.Column].entry([]byte(a.Name), a.Index)] = i
		}
		l.kinds, l.valueSalts = append(l.kinds, kind), append(l.valueSalts, keymix.NewSalt(salts[a.Column].value))
	}
	return l
}

// Locate sets p to the place of a row.
func (l *Locator) Locate(p *Point, row *raw.Row) {
	axes := l.settings.Axes
	if p.Values == nil {
		p.Values, p.Keys = make([]float64, len(axes)), make([]uint64, len(axes))
	}
	for i, kind := range l.kinds {
		switch f := &row.Fields[axes[i].Column]; kind {
		case raw.Category:
			p.Keys[i] = l.valueSalts[i].Key(f.Text)
		case raw.Sparse:
			p.Values[i] = 0
		case raw.Time:
			p.Values[i] = calendar.PartOf(axes[i].Name, f.Number)
		default:
			p.Values[i] = f.Number
		}
	}
	if len(l.entries) > 0 {
		l.locateEntries(p, row)
	}
	for _, i := range l.trends {
		p.Values[i] = 0
		for _, t := range axes[i].Terms {
			p.Values[i] += t.Of(p.Values[t.Axis])
		}
	}
}

// locateEntries takes the largest value of an entry that repeats, so that order does not matter.
func (l *Locator) locateEntries(p *Point, row *raw.Row) {
	for column := range row.Fields {
		for _, e := range row.Fields[column].Entries {
			i, ok := l.entries[l.salts[column].entry(e.Name, e.Index)]
			if !ok || e.Value == 0 {
				continue
			}
			if l.settings.Unit == 0 {
				e.Value = 1
			}
			if p.Values[i] == 0 || e.Value > p.Values[i] {
				p.Values[i] = e.Value
			}
		}
	}
}
