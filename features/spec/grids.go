package spec

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/calendar"
)

// Grid is a partition of the rows by a few cuts, all of which apply to every row.
// A row gets one key for the cell that it falls in.
type Grid []Cut

// Cut splits the rows along one axis: by their category, or else by whether their
// value reaches At. A missing value reaches nothing.
type Cut struct {
	// Axis is a position in Settings.Axes.
	Axis int     `json:"axis"`
	At   float64 `json:"at,omitempty"`
}

const (
	// MaxCuts lets the sides of a grid's cuts fill one word.
	MaxCuts = 64
	// MaxGrids is far beyond any use; it keeps a slip from taking all memory.
	MaxGrids = 1 << 14
)

// Lowest is the At of a cut that every number reaches, and a missing one does not.
const Lowest = -math.MaxFloat64

// Axis is something about a row that a [Grid] can cut: a category, a number, a
// sparse entry, a part of a time, a view, or a weighted sum of numbers.
type Axis struct {
	// Column is a position in Settings.Schema.Columns.
	Column int `json:"column"`
	// Name or, without one, Index picks the entry of a sparse column. For a time
	// column, Name is "hour", "weekday", "month" or "day", or empty for the time itself.
	Name  string `json:"name,omitempty"`
	Index uint64 `json:"index,omitempty"`
	// Terms, if there are any, make the axis a linear trend: their sum.
	Terms []Term `json:"terms,omitempty"`
	// View, if not 0, makes the axis what Settings.Views[View−1] gives. Column is then
	// the view's first, and Index picks the output of a [Score] or the measure of a comparison.
	View int `json:"view,omitempty"`
	// Typical, if set, takes the place of a missing number. It is set where no training
	// row lacked the number, so that the cells of missing ones have learned nothing.
	Typical *float64 `json:"typical,omitempty"`
}

// Term is Weight·(value − Center) for the value of an earlier axis, or 0 if that is missing.
type Term struct {
	Axis   int     `json:"axis"`
	Weight float64 `json:"weight"`
	Center float64 `json:"center,omitempty"`
}

// Of returns the term's share of its trend, given the value of its axis.
func (t Term) Of(v float64) float64 {
	share := float64(t.Weight * (v - t.Center))
	if !finite(share) {
		return 0
	}
	return share
}

// KindOf returns the kind of an axis's column. A view of kind [Value] is a category,
// and any other view or a trend is a number.
func (s *Settings) KindOf(a *Axis) raw.Kind {
	if a.View > 0 && s.Views[a.View-1].Kind == Value {
		return raw.Category
	}
	if len(a.Terms) > 0 || a.View > 0 {
		return raw.Number
	}
	return s.Schema.Columns[a.Column].Kind
}

func (s *Settings) validateGrids() error {
	if len(s.Grids) > MaxGrids {
		return fmt.Errorf("there are %d grids; there may be %d", len(s.Grids), MaxGrids)
	}
	for i, g := range s.Grids {
		if len(g) == 0 || len(g) > MaxCuts {
			return fmt.Errorf("grid %d has %d cuts; it must have from 1 to %d", i, len(g), MaxCuts)
		}
		for _, c := range g {
			if c.Axis < 0 || c.Axis >= len(s.Axes) || !finite(c.At) {
				return fmt.Errorf("grid %d cuts axis %d of %d at %v", i, c.Axis, len(s.Axes), c.At)
			}
		}
	}
	return s.validateAxes()
}

func (s *Settings) validateAxes() error {
	for i := range s.Axes {
		a := &s.Axes[i]
		if a.Column < 0 || a.Column >= len(s.Schema.Columns) {
			return fmt.Errorf("axis %d names column %d of %d", i, a.Column, len(s.Schema.Columns))
		}
		if a.View != 0 && !s.readsView(a) {
			return fmt.Errorf("axis %d names output %d of view %d, which is nothing that a grid can cut", i, a.Index, a.View)
		}
		switch kind := s.KindOf(a); {
		case a.Typical != nil && !finite(*a.Typical):
			return fmt.Errorf("the typical value of axis %d is not finite", i)
		case kind == raw.Text || kind == raw.Sequence:
			return fmt.Errorf("axis %d names column %q, and grids cannot cut %s", i, s.Schema.Columns[a.Column].Name, kind)
		case kind != raw.Sparse && a.Name != "" && (kind != raw.Time || calendar.PartNamed(a.Name) < 0):
			return fmt.Errorf("axis %d names the part %q, which a %s does not have in this version of minfeat", i, a.Name, kind)
		}
		for _, t := range a.Terms {
			if t.Axis < 0 || t.Axis >= i || s.KindOf(&s.Axes[t.Axis]) == raw.Category || !finite(t.Weight) || !finite(t.Center) {
				return fmt.Errorf("axis %d has the term %+v; it must weigh an earlier axis of numbers", i, t)
			}
		}
	}
	return nil
}

// readsView reports whether an axis names a view that has a value for it.
func (s *Settings) readsView(a *Axis) bool {
	if a.View < 1 || a.View > len(s.Views) || len(a.Terms) > 0 {
		return false
	}
	v := &s.Views[a.View-1]
	if v.Kind == Score {
		return a.Index < uint64(len(v.Outputs))
	}
	if v.Kind.HasMeasures() {
		return a.Index < uint64(s.Measures(v))
	}
	return a.Index == 0 && (v.Kind == Value || v.Kind == Repeats || !v.Kind.HasKeys() && v.Kind != Rarity)
}

// isNewAxis reports whether an axis needs format version 3.
func (s *Settings) isNewAxis(a Axis) bool {
	ofTime := 0 <= a.Column && a.Column < len(s.Schema.Columns) && s.Schema.Columns[a.Column].Kind == raw.Time
	return a.View != 0 || a.Typical != nil || ofTime && a.Name == calendar.Day
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// sameAxes reports whether the axes of two settings read the same values from a row.
func (s *Settings) sameAxes(other *Settings) bool {
	column := func(s *Settings, a Axis) string {
		if len(a.Terms) > 0 || a.Column < 0 || a.Column >= len(s.Schema.Columns) {
			return ""
		}
		return s.Identity(a.Column)
	}
	return slices.EqualFunc(s.Axes, other.Axes, func(a, b Axis) bool {
		return column(s, a) == column(other, b) && a.Name == b.Name && a.Index == b.Index && slices.Equal(a.Terms, b.Terms) &&
			a.View == b.View && reflect.DeepEqual(a.Typical, b.Typical)
	})
}
