//go:build !purego

package rowops

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2

// Sum sets dst[lane] to the sum of the lane's weights at the columns of row,
// for each of the table's lanes. ahead is a row that will be needed soon, or
// nil; the kernels fetch its columns into the cache meanwhile.
func (t *Table) Sum(dst *Vector, row, ahead []int32) {
	switch {
	case !useAVX2:
		t.sumGo(dst, row)
	case t.width == 1:
		sum1(dst, t.cells, row, ahead)
	case t.width == Lanes:
		sum16(dst, t.cells, row, ahead)
	default:
		sum8(dst, t.cells, row, ahead)
	}
}

// Add adds step[lane] times the column's gain to the weights at the columns of
// row. next is the row that will be summed next, or nil; the kernels fetch its
// cells into the cache meanwhile.
func (t *Table) Add(row []int32, step *Vector, next []int32) {
	switch {
	case !useAVX2:
		t.addGo(row, step)
	case t.width == 1:
		add1(t.cells, t.gain, row, step, next)
	case t.width == Lanes:
		add16(t.cells, t.gain, row, step, next)
	default:
		add8(t.cells, t.gain, row, step, next)
	}
}

// Step maximises the dual of a hinge or squared-hinge SVM over one row's
// variables alpha, one for each lane of a table. v holds the row's Sum on
// entry and the step for Add on return. The results have a bit for each lane
// whose variable moved, and for each live lane where it is not settled.
func (p *Pass) Step(v *Vector, alpha []float32, r *Row) (moved, unsettled uint32) {
	switch {
	case useAVX2 && len(alpha) == Lanes:
		return step16(&p.Bias, v, alpha, &r.Scale)
	case useAVX2 && len(alpha) == Lanes/2:
		return step8(&p.Bias, v, alpha, &r.Scale)
	}
	return p.stepGo(v, alpha, r)
}

// MarkLarge sets marks[j], for each column, to a bit for each lane in which the
// squared weight is above limit[lane] times the column's gain.
func (t *Table) MarkLarge(marks []uint16, limit *Vector) {
	marks = marks[:len(t.gain)]
	switch {
	case useAVX2 && t.width == Lanes:
		markLarge16(marks, t.cells, t.gain, limit)
	case useAVX2 && t.width == Lanes/2:
		markLarge8(marks, t.cells, t.gain, limit)
	default:
		t.markLargeGo(marks, limit)
	}
}

// Gather returns the sum of v at the columns of row.
func Gather(v []float64, row []int32) float64 {
	if useAVX2 {
		return gather(v, row)
	}
	return gatherGo(v, row)
}

// Scatter adds x to v at the columns of row.
func Scatter(v []float64, row []int32, x float64) {
	if useAVX2 {
		scatter(v, row, x)
		return
	}
	scatterGo(v, row, x)
}
