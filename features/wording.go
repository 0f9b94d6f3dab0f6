package features

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/internal/grid"
)

// describeCell words the cell of g that a row falls in, such as "age 30 to 45 and
// job=admin". values has the row's place on each axis.
func (s *Settings) describeCell(g Grid, values []float64, row *datasets.Row) string {
	var parts []string
	for i, c := range g {
		if slices.ContainsFunc(g[:i], func(earlier Cut) bool { return earlier.Axis == c.Axis }) {
			continue
		}
		switch a := &s.Axes[c.Axis]; {
		case len(a.Terms) > 0:
			parts = append(parts, s.describeTrend(a, values))
		case s.kindOf(a) == datasets.Category && len(row.Fields[a.Column].Text) > 0:
			parts = append(parts, s.axisName(a)+"="+string(row.Fields[a.Column].Text))
		case s.kindOf(a) == datasets.Category || math.IsNaN(values[c.Axis]):
			parts = append(parts, s.axisName(a)+" missing")
		default:
			parts = append(parts, s.axisName(a)+" "+s.describeRange(g, c.Axis, values[c.Axis]))
		}
	}
	return strings.Join(parts, " and ")
}

// describeRange words the stretch between the two cuts of an axis that enclose v.
// It includes its lower end, and not its upper one.
func (s *Settings) describeRange(g Grid, axis int, v float64) string {
	lo, hi := grid.Present, math.Inf(1)
	for _, c := range g {
		if c.Axis == axis && v >= c.At {
			lo = max(lo, c.At)
		} else if c.Axis == axis {
			hi = min(hi, c.At)
		}
	}
	format, after, before := formatNumber, " or more", "under "
	if a := &s.Axes[axis]; s.kindOf(a) == datasets.Time {
		if part := timePartNamed(a.Name); part >= 0 {
			return timeParts[part].describeRange(lo, hi)
		}
		format, after, before = formatTime, " or later", "before "
	}
	switch {
	case lo == grid.Present && math.IsInf(hi, 1):
		return "given"
	case lo == grid.Present:
		return before + format(hi)
	case math.IsInf(hi, 1):
		return format(lo) + after
	}
	return format(lo) + " to " + format(hi)
}

// describeTrend names the numbers that weigh most in a row's trend. It leaves out
// the cell, so that all grids of the trend add up under one name.
func (s *Settings) describeTrend(a *Axis, values []float64) string {
	const named = 3
	size := func(t Term) float64 { return math.Abs(t.of(values[t.Axis])) }
	terms := slices.SortedStableFunc(slices.Values(a.Terms), func(a, b Term) int { return cmp.Compare(size(b), size(a)) })
	var parts []string
	for _, t := range terms[:min(named, len(terms))] {
		if size(t) > 0 {
			parts = append(parts, s.axisName(&s.Axes[t.Axis])+"="+formatNumber(values[t.Axis]))
		}
	}
	if parts == nil {
		return "linear trend"
	}
	return "linear trend, led by " + strings.Join(parts, ", ")
}

// formatNumber avoids exponents for the sizes that people write without.
func formatNumber(v float64) string {
	if size := math.Abs(v); 1e-4 <= size && size < 1e15 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return formatValue(v)
}
