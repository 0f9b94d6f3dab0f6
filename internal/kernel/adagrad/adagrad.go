// Package adagrad holds the inner loops of an online learner with one output, whose
// every weight has a step size of its own.
package adagrad

import (
	"math"
	"slices"
)

// RootFrom is the evidence from which it grows as a root.
const RootFrom = 64

// lanes is the number of partial sums. They are added in a fixed order, so that all CPUs agree.
const lanes = 8

// Cell is a weight and its evidence, which grows with the squared gradients that it has met.
type Cell struct{ Weight, Evidence float32 }

// Rate returns the factor of the cell's step size.
func (c *Cell) Rate() float32 { return 1 / (1 + c.Evidence) }

// Update takes a step, given the cell's rate.
func (c *Cell) Update(rate, move, gain float32) {
	c.Weight += float32(move * rate)
	c.Evidence += float32(gain * Min(1, RootFrom*rate))
}

// Min is min for numbers that are not negative, which order as their bits do. It has
// no branch, and takes no care of NaN.
func Min(a, b float32) float32 {
	x, y := math.Float32bits(a), math.Float32bits(b)
	d := int32(x - y)
	return math.Float32frombits(y + uint32(d&(d>>31)))
}

// Row is the scratch space of one step. The zero value is ready for use.
type Row struct {
	// Ahead is the columns of a later row. Their cells are fetched a few at a time
	// during the step, since a burst of such requests would hold the CPU up.
	Ahead   []int32
	scratch []float32
}

// Gather returns the sums of the weights and of the rates of the cells at some columns,
// which must be distinct and in range.
func (r *Row) Gather(cells []Cell, columns []int32) (sum, reach float32) {
	size := 3 * (len(columns) + lanes)
	r.scratch = slices.Grow(r.scratch[:0], size)[:size]
	return gather(cells, columns, r.Ahead, r.scratch)
}

// Scatter updates the cells that were gathered last.
func (r *Row) Scatter(cells []Cell, columns []int32, move, gain float32) {
	scatter(cells, columns, r.Ahead, r.scratch, move, gain)
}

// These are the plain versions of the inner loops, which the assembly must match. They
// keep only the rates in the scratch.

// gatherGo adds each whole group of columns to the lanes, and those left over to the last lanes.
func gatherGo(cells []Cell, columns []int32, rates []float32) (sum, reach float32) {
	var sums, reaches [lanes]float32
	rates = rates[:len(columns)]
	whole := len(columns) / lanes * lanes
	for k, j := range columns {
		lane := uint(k) % lanes
		if k >= whole {
			lane = uint(k-len(columns)) % lanes
		}
		rates[k] = cells[j].Rate()
		sums[lane] += cells[j].Weight
		reaches[lane] += rates[k]
	}
	return total(&sums), total(&reaches)
}

func total(v *[lanes]float32) float32 {
	return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
}

func scatterGo(cells []Cell, columns []int32, rates []float32, move, gain float32) {
	for k, j := range columns {
		cells[j].Update(rates[k], move, gain)
	}
}
