package audit

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
)

// orderedFrom is the rank correlation from which times count as rising. Rows that arrive a
// little late stay above it, and two sorted files end to end fall below.
const orderedFrom = 0.8

// fewestTimes are needed to call their order wrong.
const fewestTimes = 10

// Clock is the column of times that best follows the order of some rows.
type Clock struct {
	// Column is its position in the schema.
	Column int
	// Order is the rank correlation of the times with the rows' positions: 1 if the earliest
	// come first, -1 if the latest do, and near 0 if they are in no order.
	Order float64
}

// Rises reports whether the rows are in the order of their times, but for small slips.
func (c Clock) Rises() bool { return c.Order >= orderedFrom }

// Falls reports whether the latest rows come first.
func (c Clock) Falls() bool { return c.Order <= -orderedFrom }

// FindClock returns the column of times that rises best through a sample, which must be in
// the order of the input. If none rises, it is the one with the most order either way.
// It reports false if no column has ten times that are not all the same.
func FindClock(schema datasets.Schema, sample []datasets.Row) (best Clock, found bool) {
	merit := func(c Clock) float64 {
		if c.Rises() {
			return 1 + c.Order
		}
		return math.Abs(c.Order)
	}
	for i, column := range schema.Columns {
		if column.Kind != datasets.Time {
			continue
		}
		var times []float64
		for _, row := range sample {
			if i < len(row.Fields) && !math.IsNaN(row.Fields[i].Number) {
				times = append(times, row.Fields[i].Number)
			}
		}
		if len(times) < fewestTimes || slices.Min(times) == slices.Max(times) {
			continue
		}
		if c := (Clock{i, orderOf(times)}); !found || merit(c) > merit(best) {
			best, found = c, true
		}
	}
	return best, found
}

// orderOf returns the covariance of the times' ranks with their positions, as a share of
// what it would be if they were sorted. So a few long runs of one day each still give 1.
func orderOf(times []float64) float64 {
	sorted := slices.Sorted(slices.Values(times))
	middle := float64(len(times)-1) / 2
	rank := func(time float64) float64 {
		first, _ := slices.BinarySearch(sorted, time)
		end, _ := slices.BinarySearch(sorted, math.Nextafter(time, math.Inf(1)))
		return float64(first+end-1)/2 - middle
	}
	var actual, ideal float64
	for i := range times {
		actual += rank(times[i]) * (float64(i) - middle)
		ideal += rank(sorted[i]) * (float64(i) - middle)
	}
	return actual / ideal
}
