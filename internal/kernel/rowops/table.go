// Package rowops holds the inner loops of the linear solvers: sums and updates
// of weights at the columns of one binary row, and the dual step of a row.
//
// The weights lie in a [Table], with a cell for each column. A cell has a lane
// for each of up to 16 classes, and a gain by which its updates are multiplied.
//
// Each loop has an AVX2 kernel and a Go twin, which is its specification: the
// two give the same bits. The kernels do not check bounds, so every cell
// of a Row must be one that the caller has checked or made.
package rowops

import (
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/pages"
)

// Lanes is the most classes that a table holds side by side: one cache line.
const Lanes = 16

// Vector has one value for each lane.
type Vector = [Lanes]float32

// Width returns the lanes of the narrowest table that holds the given number
// of classes, which is at most Lanes.
func Width(classes int) int {
	switch {
	case classes == 1:
		return 1
	case classes <= Lanes/2:
		return Lanes / 2
	}
	return Lanes
}

// Table has a cell of weights, one for each lane, for every column.
type Table struct {
	width int
	// stride is the length of a cell. A cell of one lane also holds its
	// column's gain, so that an update touches one cache line and not two.
	stride int
	cells  []float32
	gain   []float32
}

// TableBytes returns the memory that a table takes.
func TableBytes(width, columns int) int64 {
	return 4 * int64(max(width, 2)) * int64(columns)
}

// NewTable returns a table of zeros whose width is a result of Width. gain has
// a factor for each column that Add applies; it may be nil if Add is not used.
func NewTable(width, columns int, gain []float32) *Table {
	t := &Table{width: width, stride: max(width, 2), gain: gain}
	t.cells = pages.Touch(pages.MakeTable[float32](t.stride * columns))
	if width == 1 {
		for j, g := range gain {
			t.cells[2*j+1] = g
		}
	}
	return t
}

// Reset makes a table of one lane a table of zeros over other gains. It keeps its memory.
func (t *Table) Reset(gain []float32) {
	t.gain = gain
	t.cells = slices.Grow(t.cells[:0], 2*len(gain))[:2*len(gain)]
	for j, g := range gain {
		t.cells[2*j] = 0
		t.cells[2*j+1] = g
	}
}

// Cell returns the weights of a column, which the caller may change.
func (t *Table) Cell(column int) []float32 {
	return t.cells[column*t.stride:][:t.width]
}

// Clear sets every weight to zero.
func (t *Table) Clear() {
	if t.width > 1 {
		clear(t.cells)
		return
	}
	for j := 0; j < len(t.cells); j += 2 {
		t.cells[j] = 0
	}
}

// sumGo is the twin of Sum.
func (t *Table) sumGo(dst *Vector, row Row) {
	for lane := range t.width {
		dst[lane] = gatherGo(t.cells[min(lane, len(t.cells)):], t.stride, row)
	}
}

// addGo is the twin of Add.
func (t *Table) addGo(row Row, step *Vector) {
	gain, gainStride := t.gain, 1
	if t.width == 1 && row.Len() > 0 {
		gain, gainStride = t.cells[1:], t.stride
	}
	for lane, s := range step[:t.width] {
		if s != 0 && row.Len() > 0 {
			addTo(t.cells[lane:], t.stride, row.Hot(), s, gain, gainStride)
			addTo(t.cells[lane:], t.stride, row.Cold(), s, gain, gainStride)
		}
	}
}

func addTo[I uint16 | int32](v []float32, stride int, cells []I, step float32, gain []float32, gainStride int) {
	for _, j := range cells {
		// The conversion forbids a fused multiply-add, which rounds differently.
		v[int(j)*stride] += float32(step * gain[int(j)*gainStride])
	}
}

// markLargeGo is the twin of MarkLarge.
func (t *Table) markLargeGo(marks []uint16, limit *Vector) {
	for j, gain := range t.gain {
		marks[j] = 0
		for lane, v := range t.Cell(j) {
			if v*v > limit[lane]*gain {
				marks[j] |= 1 << lane
			}
		}
	}
}
