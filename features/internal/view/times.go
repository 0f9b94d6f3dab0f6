package view

import (
	"math"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/internal/grid"
	"github.com/minfeat/minfeat/features/internal/linear"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/calendar"
)

// pairedTimes is the most time columns whose gaps are tried.
const pairedTimes = 8

// offerTimes keeps the days of the month and the gaps that the labels follow.
func (c *chooser) offerTimes() {
	var times []int
	for column := range c.roles {
		if c.kindOf(column) == raw.Time {
			times = append(times, column)
		}
	}
	paired := times[:min(len(times), pairedTimes)]
	for i, to := range paired {
		for _, from := range paired[:i] {
			c.keepIfTelling(spec.View{Kind: spec.Gap, Columns: []int{from, to}}, len(paired)*(len(paired)-1)/2)
		}
	}
	for _, column := range times {
		if c.followsDay(column, len(times)) {
			c.Axes = append(c.Axes, spec.Axis{Column: column, Name: calendar.Day})
		}
	}
}

// followsDay reports whether the labels follow the day of the month. The rows of a date
// count as one, or a single busy day would pass for a pattern.
func (c *chooser) followsDay(column, rivals int) bool {
	const day = 24 * 60 * 60
	var days []float64
	dates := grid.Targets{Values: make([][]float32, len(c.Targets.Values))}
	positions := map[float64]int{}
	for i, row := range c.Rows {
		seconds := row.Fields[column].Number
		if !finite(seconds) {
			continue
		}
		date := math.Floor(seconds / day)
		position, seen := positions[date]
		if !seen {
			position = len(days)
			positions[date] = position
			days = append(days, calendar.PartOf(calendar.Day, seconds))
			dates.Weights = append(dates.Weights, 0)
			for output := range dates.Values {
				dates.Values[output] = append(dates.Values[output], 0)
			}
		}
		dates.Weights[position] += c.Targets.Weights[i]
		for output, targets := range c.Targets.Values {
			dates.Values[output][position] += float32(targets[i] * c.Targets.Weights[i])
		}
	}
	for _, sums := range dates.Values {
		for position, weight := range dates.Weights {
			sums[position] /= max(weight, math.SmallestNonzeroFloat32)
		}
	}
	return linear.Evidence(days, &dates) >= linear.Chance(rivals, &dates)
}
