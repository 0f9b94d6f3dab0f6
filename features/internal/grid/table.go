// Package grid chooses small partitions of a table's space, whose cells become keys.
//
// A grid cuts a few axes, each at a threshold or by category, and applies every
// cut to every cell: it is an oblivious decision tree. Drawn at random, many
// grids make the sketch's inner product a kernel (Rahimi and Recht, "Random
// Features for Large-Scale Kernel Machines", 2007). Grown on the residuals of
// gradient boosting, they put their cuts where the labels change, and the solver
// then fits the weights of all cells together (He et al., "Practical Lessons from
// Predicting Clicks on Ads at Facebook", 2014).
//
// Results are the same on every CPU and thread count: only +, −, ×, ÷ and square
// roots are used, and products are rounded before they are added.
package grid

import (
	"math"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/features/spec"
)

// MaxRows is the most rows that a table can have, so that levels fit 16 bits.
const MaxRows = math.MaxUint16

// Axis is one quantity or category of a table. Rows must be in random order.
type Axis struct {
	// Values has each row's number, or NaN. It is nil for a category.
	Values []float64
	// Typical is the median of a number that no row lacks, and otherwise nil.
	Typical *float64
	// levels has each row's category, or the number of edges that its value reaches.
	levels []uint16
	width  int // levels there are
	edges  []float64
}

// Cut splits an axis at a threshold. A category is split into all its values.
type Cut struct {
	Axis int
	At   float64
}

// Category returns the axis of rows whose categories have the given keys.
func Category(keys []uint64) *Axis {
	a, seen := &Axis{levels: make([]uint16, len(keys))}, map[uint64]uint16{}
	for i, key := range keys {
		level, ok := seen[key]
		if !ok {
			level = uint16(len(seen))
			seen[key] = level
		}
		a.levels[i] = level
	}
	a.width = len(seen)
	return a
}

const (
	// maxEdges is the thresholds of a number that a cut can choose from, as in
	// the histograms of boosted trees.
	maxEdges = 255
	// edgeRows is the rows that place them, 16 to a bin.
	edgeRows = 4096
)

// Number returns the axis of rows with the given values, which it keeps.
func Number(values []float64) *Axis {
	a := &Axis{Values: values, levels: make([]uint16, len(values))}
	sorted := slices.DeleteFunc(slices.Clone(values[:min(len(values), edgeRows)]), func(v float64) bool { return !finite(v) })
	slices.Sort(sorted)
	if len(sorted) > 0 && slices.ContainsFunc(values, math.IsNaN) {
		a.edges = append(a.edges, spec.Lowest)
	} else if len(sorted) > 0 {
		a.Typical = new(sorted[len(sorted)/2])
	}
	// Every gap between values gets an edge if they are few, and else the next after each quantile.
	few := len(slices.Compact(slices.Clone(sorted))) <= maxEdges
	for i, last := 1, -1; i < len(sorted); i++ {
		if quantile := i * maxEdges / len(sorted); sorted[i] > sorted[i-1] && (few || quantile > last) {
			a.edges, last = append(a.edges, between(sorted[i-1], sorted[i])), quantile
		}
	}
	a.width = len(a.edges) + 1
	for i, v := range values {
		a.levels[i] = uint16(reached(a.edges, v))
	}
	return a
}

// Varies reports whether a cut could tell any two rows apart.
func (a *Axis) Varies() bool { return a.width > 1 }

// Graded reports whether a is a number with more than two values.
func (a *Axis) Graded() bool { return a.Values != nil && a.width > 2 }

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// reached counts the ascending edges that are at most v.
func reached(edges []float64, v float64) int {
	n := 0
	for step := 256; step > 0; step /= 2 {
		if next := n + step; next <= len(edges) {
			past := 0
			if edges[next-1] <= v {
				past = 1
			}
			n += step & -past // without a branch, which could not be predicted
		}
	}
	return n
}

// between returns a threshold above a and at most b that is short to write,
// since people read it: a whole number between neighbours, or else one near the middle.
func between(a, b float64) float64 {
	mid, slack := float64(a/2)+float64(b/2), float64(b/4)-float64(a/4)
	if b-a == 1 && b == math.Trunc(b) || mid <= a {
		return b
	}
	for digits := 1; digits < 17; digits++ {
		if x := rounded(mid, digits); math.Abs(x-mid) <= slack && a < x && x <= b {
			return x
		}
	}
	return mid
}

// rounded returns v with the given number of significant digits.
func rounded(v float64, digits int) float64 {
	var buffer [32]byte
	x, err := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], v, 'e', digits-1, 64)), 64)
	if err != nil {
		return v // rounding up would overflow
	}
	return x
}
