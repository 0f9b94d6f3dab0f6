package hashing

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/calendar"
)

// describeCell words the cell of g that a row falls in, such as "age 30 to 45 and
// job=admin". values has the row's place on each axis.
func describeCell(s *spec.Settings, g spec.Grid, values []float64, row *raw.Row) string {
	var parts []string
	for i, c := range g {
		if slices.ContainsFunc(g[:i], func(earlier spec.Cut) bool { return earlier.Axis == c.Axis }) {
			continue
		}
		switch a := &s.Axes[c.Axis]; {
		case len(a.Terms) == 2 && slices.ContainsFunc(g, func(other spec.Cut) bool { return other.Axis != c.Axis }):
			parts = append(parts, describeTerm(s, a.Terms[0], values)+" against "+describeTerm(s, a.Terms[1], values))
		case len(a.Terms) > 0:
			parts = append(parts, describeTrend(s, a, values))
		case s.KindOf(a) == raw.Category && a.View > 0:
			parts = append(parts, axisName(s, a)+"="+describeValue(s, &s.Views[a.View-1], row))
		case s.KindOf(a) == raw.Category && len(row.Fields[a.Column].Text) > 0:
			parts = append(parts, axisName(s, a)+"="+string(row.Fields[a.Column].Text))
		case s.KindOf(a) == raw.Category || math.IsNaN(values[c.Axis]):
			parts = append(parts, axisName(s, a)+" missing")
		default:
			parts = append(parts, axisName(s, a)+" "+describeRange(s, g, c.Axis, values[c.Axis]))
		}
	}
	return strings.Join(parts, " and ")
}

// describeRange words the stretch between the two cuts of an axis that enclose v.
// It includes its lower end, and not its upper one.
func describeRange(s *spec.Settings, g spec.Grid, axis int, v float64) string {
	lo, hi := spec.Lowest, math.Inf(1)
	for _, c := range g {
		if c.Axis == axis && v >= c.At {
			lo = max(lo, c.At)
		} else if c.Axis == axis {
			hi = min(hi, c.At)
		}
	}
	format, after, before := formatValue, " or more", "under "
	if a := &s.Axes[axis]; s.KindOf(a) == raw.Time {
		if part := calendar.PartNamed(a.Name); part >= 0 {
			return calendar.Parts[part].DescribeRange(lo, hi)
		}
		format, after, before = calendar.Format, " or later", "before "
	}
	switch {
	case lo == spec.Lowest && math.IsInf(hi, 1):
		return "given"
	case lo == spec.Lowest:
		return before + format(hi)
	case math.IsInf(hi, 1):
		return format(lo) + after
	}
	return format(lo) + " to " + format(hi)
}

// describeTrend names the numbers that weigh most in a row's trend. It leaves out
// the cell, so that all grids of the trend add up under one name.
func describeTrend(s *spec.Settings, a *spec.Axis, values []float64) string {
	const named = 3
	size := func(t spec.Term) float64 { return math.Abs(t.Of(values[t.Axis])) }
	terms := slices.SortedStableFunc(slices.Values(a.Terms), func(a, b spec.Term) int { return cmp.Compare(size(b), size(a)) })
	var parts []string
	for _, t := range terms[:min(named, len(terms))] {
		if size(t) > 0 {
			parts = append(parts, describeTerm(s, t, values))
		}
	}
	if parts == nil {
		return "linear trend"
	}
	return "linear trend, led by " + strings.Join(parts, ", ")
}

// describeTerm names the number that a term weighs, with its value.
func describeTerm(s *spec.Settings, t spec.Term, values []float64) string {
	a, v := &s.Axes[t.Axis], values[t.Axis]
	if math.IsNaN(v) {
		return axisName(s, a) + " missing"
	}
	if a.View > 0 && s.Views[a.View-1].Kind == spec.Score {
		v = math.Round(100*v) / 100
	} else if a.View > 0 && s.Views[a.View-1].Kind.HasMeasures() {
		v = roundMeasure(v)
	}
	return axisName(s, a) + "=" + formatValue(v)
}

// axisName is what people call an axis other than a trend.
func axisName(s *spec.Settings, a *spec.Axis) string {
	switch c := s.Schema.Columns[a.Column]; {
	case a.View > 0 && s.Views[a.View-1].Kind.HasMeasures():
		return s.MeasureName(&s.Views[a.View-1], int(a.Index))
	case a.View > 0 && len(s.Views[a.View-1].Outputs) > 1:
		return s.ViewName(&s.Views[a.View-1]) + " #" + strconv.FormatUint(a.Index+1, 10)
	case a.View > 0:
		return s.ViewName(&s.Views[a.View-1])
	case c.Kind == raw.Sparse && a.Name != "":
		return a.Name
	case c.Kind == raw.Sparse:
		return "#" + strconv.FormatUint(a.Index, 10)
	case a.Name != "":
		return c.Name + " " + a.Name
	default:
		return c.Name
	}
}
