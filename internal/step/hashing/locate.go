package hashing

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/step/calendar"
)

// Locator finds where rows lie on the axes of some settings.
type Locator struct {
	featurizer *Featurizer
	settings   *spec.Settings
	salts      []salts
	kinds      []raw.Kind     // by axis
	valueSalts []keymix.Salt  // by axis
	entries    map[uint64]int // the axes of sparse entries, by key
	// The axes of columns, of measures, of other views, those with a typical value, and trends.
	columns, measures, views, typical, trends []int
}

// Point is a row's place on each axis: the key of a category, or else a value.
type Point struct {
	Values []float64
	Keys   []uint64

	scorer   *Scorer
	scores   []float64
	comparer *Comparer
	// comparing says that a keyer has turned the comparer to the row that it will locate.
	comparing bool
}

// NewLocator returns a Locator for the axes of f's settings.
func (f *Featurizer) NewLocator() *Locator {
	s, salts := &f.settings, f.salts
	l := &Locator{featurizer: f, settings: s, salts: salts, entries: map[uint64]int{}}
	for i := range s.Axes {
		a := &s.Axes[i]
		kind := s.KindOf(a)
		switch {
		case len(a.Terms) > 0:
			l.trends = append(l.trends, i)
		case a.View > 0 && s.Views[a.View-1].Kind.HasMeasures():
			l.measures = append(l.measures, i)
		case a.View > 0:
			l.views = append(l.views, i)
		default:
			l.columns = append(l.columns, i)
		}
		if a.Typical != nil {
			l.typical = append(l.typical, i)
		}
		if kind == raw.Sparse {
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
	for _, i := range l.columns {
		switch f := &row.Fields[axes[i].Column]; l.kinds[i] {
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
	if len(l.measures) > 0 {
		l.locateMeasures(p, row)
	}
	if len(l.views) > 0 {
		l.locateViews(p, row)
	}
	for _, i := range l.typical {
		if math.IsNaN(p.Values[i]) {
			p.Values[i] = *axes[i].Typical
		}
	}
	for _, i := range l.trends {
		p.Values[i] = 0
		for _, t := range axes[i].Terms {
			p.Values[i] += t.Of(p.Values[t.Axis])
		}
	}
}

func (l *Locator) locateViews(p *Point, row *raw.Row) {
	f, s := l.featurizer, l.settings
	var position int
	var trained bool
	if len(s.Trained) > 0 {
		position, trained = s.Trained.Find(f.RowHash(row))
	}
	var scored *spec.View // whose outputs are in p.scores
	for _, i := range l.views {
		a := &s.Axes[i]
		switch v := &s.Views[a.View-1]; {
		case v.Kind == spec.Value:
			p.Keys[i] = f.valueKey(v.Columns, row)
		case v.Kind != spec.Score:
			p.Values[i] = f.Quantity(v, row)
		case trained:
			p.Values[i] = v.Outputs[a.Index].HeldOutAt(position)
		default:
			if v != scored {
				p.score(f, v, row)
				scored = v
			}
			p.Values[i] = p.scores[a.Index]
		}
	}
}

func (p *Point) score(f *Featurizer, v *spec.View, row *raw.Row) {
	if p.scorer == nil {
		p.scorer = f.NewScorer()
	}
	p.scores = slices.Grow(p.scores[:0], len(v.Outputs))[:len(v.Outputs)]
	p.scorer.score(p.scores, v, row)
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
