package shares

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
)

// A player is a column, or an axis that is made of several columns. Those axes are
// numbered after the columns.
type player int

func axisPlayer(s *spec.Settings, axis int) player { return player(len(s.Schema.Columns) + axis) }

func isColumn(s *spec.Settings, p player) bool { return int(p) < len(s.Schema.Columns) }

// playerOf returns the player who decides a row's place on an axis.
func playerOf(s *spec.Settings, axis int) player {
	if a := &s.Axes[axis]; len(a.Terms) == 0 && (a.View == 0 || len(s.Views[a.View-1].Columns) == 1) {
		return player(a.Column)
	}
	return axisPlayer(s, axis)
}

// isGame reports whether a grid speaks of more than one column.
func isGame(s *spec.Settings, g spec.Grid) bool {
	first := playerOf(s, g[0].Axis)
	return !isColumn(s, first) || slices.ContainsFunc(g, func(c spec.Cut) bool { return playerOf(s, c.Axis) != first })
}

// playedAxes reports for each axis whether a game cuts it.
func playedAxes(s *spec.Settings) []bool {
	played := make([]bool, len(s.Axes))
	for _, g := range s.Grids {
		if isGame(s, g) {
			for _, c := range g {
				played[c.Axis] = true
			}
		}
	}
	return played
}

// columnsOfGrids returns the columns that each grid speaks of.
func columnsOfGrids(s *spec.Settings) [][]int {
	distinct := func(columns []int) []int {
		slices.Sort(columns)
		return slices.Clone(slices.Compact(columns))
	}
	ofAxes := make([][]int, len(s.Axes))
	for axis, a := range s.Axes {
		var columns []int
		for _, t := range a.Terms {
			columns = append(columns, ofAxes[t.Axis]...)
		}
		if a.View > 0 {
			columns = append(columns, s.Views[a.View-1].Columns...)
		} else if len(a.Terms) == 0 {
			columns = append(columns, a.Column)
		}
		ofAxes[axis] = distinct(columns)
	}
	ofGrids := make([][]int, len(s.Grids))
	for i, g := range s.Grids {
		var columns []int
		for _, c := range g {
			columns = append(columns, ofAxes[c.Axis]...)
		}
		ofGrids[i] = distinct(columns)
	}
	return ofGrids
}

// handOn moves the effects of the players that are axes to their columns. The terms of
// a trend are earlier axes, so one pass from the last axis to the first is enough.
func (s *Sharer) handOn(row *raw.Row) {
	settings := s.settings
	for axis := len(settings.Axes) - 1; axis >= 0; axis-- {
		a, effect := &settings.Axes[axis], s.effects[axisPlayer(settings, axis)]
		switch {
		case effect == 0:
		case len(a.Terms) > 0:
			s.handOnTrend(axis, effect)
		case isVectorScore(settings, a):
			v := &settings.Views[a.View-1]
			s.terms = s.featurizer.AppendScoreTerms(s.terms[:0], v, int(a.Index), row)
			s.divide(axis, effect)
			for i, column := range settings.Views[v.Input].Columns {
				s.effects[column] += s.terms[i]
			}
		default:
			addEqually(s.effects, settings.Views[a.View-1].Columns, effect)
		}
	}
}

// isVectorScore reports whether an axis is a weighted sum of a vector's columns.
func isVectorScore(s *spec.Settings, a *spec.Axis) bool {
	v := &s.Views[a.View-1]
	return v.Kind == spec.Score && s.Views[v.Input].Kind == spec.Vector
}

func (s *Sharer) handOnTrend(axis int, effect float64) {
	terms, values := s.settings.Axes[axis].Terms, s.origins.Point().Values
	s.terms = s.terms[:0]
	for _, t := range terms {
		term := t.Of(values[t.Axis])
		if mean := s.background.Axes[t.Axis].Mean; mean != 0 {
			term -= t.Of(float64(mean))
		}
		s.terms = append(s.terms, term)
	}
	s.divide(axis, effect)
	for i, t := range terms {
		s.effects[playerOf(s.settings, t.Axis)] += s.terms[i]
		s.slopes[t.Axis] += s.slopes[axis] * t.Weight
	}
}

// divide replaces the terms of an axis, as distances from their means, by their shares of its
// effect. Each gets its term times the slope of the effect. Since the effect is no straight line
// some is left, which goes by the squares of the terms.
//
// The slope holds only between the axis's cuts. Terms far longer than that stretch, as those of
// the difference of two like numbers are, would multiply its errors, so it fades for them.
func (s *Sharer) divide(axis int, effect float64) {
	var sum, squares, longest float64
	for _, term := range s.terms {
		sum += term
		squares += term * term
		longest = max(longest, math.Abs(term))
	}
	if !(squares > 0 && squares <= math.MaxFloat64) {
		clear(s.terms)
		return
	}
	if cuts := s.ladders[axis]; len(cuts) > 0 {
		reach := (cuts[len(cuts)-1] - cuts[0]) / 2
		s.slopes[axis] *= min(1, (reach/longest)*(reach/longest))
	}
	slope := s.slopes[axis]
	left := effect - slope*sum
	for i, term := range s.terms {
		s.terms[i] = slope*term + left*(term*term/squares)
	}
}

func addEqually(effects []float64, columns []int, effect float64) {
	for _, column := range columns {
		effects[column] += effect / float64(len(columns))
	}
}
