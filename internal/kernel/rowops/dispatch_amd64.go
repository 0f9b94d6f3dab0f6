//go:build !purego

package rowops

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2

// Sum sets dst[lane] to the sum of the lane's weights at the cells of row, for
// each of the table's lanes. Meanwhile the kernels fetch into the cache the
// cells next and the list of the row ahead, either of which may be empty.
func (t *Table) Sum(dst *Vector, row Row, next []int32, ahead Row) {
	switch {
	case !useAVX2:
		t.sumGo(dst, row)
	case t.width == 1:
		sum1(dst, t.cells, t.gain, row.Hot(), row.Cold(), next, ahead.space())
	case t.width == Lanes:
		sum16(dst, t.cells, t.gain, row.Hot(), row.Cold(), next, ahead.space())
	default:
		sum8(dst, t.cells, t.gain, row.Hot(), row.Cold(), next, ahead.space())
	}
}

// Add adds step[lane] times the cell's gain to the weights at the cells of
// row. Meanwhile the kernels fetch the cells next into the cache.
func (t *Table) Add(row Row, step *Vector, next []int32) {
	switch {
	case !useAVX2:
		t.addGo(row, step)
	case t.width == 1:
		add1(step, t.cells, t.gain, row.Hot(), row.Cold(), next)
	case t.width == Lanes:
		add16(step, t.cells, t.gain, row.Hot(), row.Cold(), next)
	default:
		add8(step, t.cells, t.gain, row.Hot(), row.Cold(), next)
	}
}

// Step maximises the dual of a hinge or squared-hinge SVM over one row's
// variables alpha, one for each lane of a table. v holds the row's Sum on
// entry and the step for Add on return. The results have a bit for each lane
// whose variable moved, and for each live lane where it is not settled.
func (p *Pass) Step(v *Vector, alpha []float32, r *Example) (moved, unsettled uint32) {
	switch {
	case useAVX2 && len(alpha) == 1:
		return step1(&p.Bias, v, alpha, &r.Scale)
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

// Gather32 returns the sum of v at the cells of row.
func Gather32(v []float32, row Row) float32 {
	if useAVX2 {
		return gather32(v, row.Hot(), row.Cold())
	}
	return gatherGo(v, 1, row)
}

// Gather64 returns the sum of v at the cells of row.
func Gather64(v []float64, row Row) float64 {
	if useAVX2 {
		return gather64(v, row.Hot(), row.Cold())
	}
	return gatherGo(v, 1, row)
}

// Squares returns the sum of the squares of v at the given cells.
func Squares(v []float32, cells []int32) float32 {
	if useAVX2 {
		return squares(v, cells)
	}
	return squaresGo(v, cells)
}

// Scatter adds x to v at the cells of row.
func Scatter(v []float64, row Row, x float64) {
	if useAVX2 {
		scatter(v, row.Hot(), row.Cold(), x)
		return
	}
	scatterGo(v, row, x)
}

// Split looks columns up in place. It lists the results from 0 to below limit,
// which is at most MaxHot, in hot and the others in cold, and returns the
// lengths of the two lists. Each must be as long as columns. Split stops at
// a column outside place. Meanwhile the kernel fetches the places of next.
func Split(hot []uint16, cold, columns, place []int32, limit uint32, next []int32) (nHot, nCold int) {
	if useAVX2 && min(len(hot), len(cold)) >= len(columns) {
		return split(hot, cold, columns, place, limit, next)
	}
	return splitGo(hot, cold, columns, place, limit)
}

// Tally adds one to the count of each column, up to 255, so that the counts of
// a million columns fit in a core's cache. It stops and returns false at a
// column that is outside counts or not above the one before.
func Tally(counts []uint8, columns []int32) bool {
	if useAVX2 {
		return tally(counts, columns)
	}
	return tallyGo(counts, columns)
}

// mixBlocks is mixGo on as many blocks of 8 as there are. It returns their length.
func mixBlocks(a, b, z []float32, part, follow float32) int {
	if !useAVX2 {
		return 0
	}
	mix(a, b, z, &[3]float32{0.5, part, follow})
	return len(a) &^ 7
}

func distances(dst *Vector, a, b, gain []float32, width int) {
	switch {
	case !useAVX2:
		distancesGo(dst, a, b, gain, width)
	case width == Lanes:
		distances16(dst, a, b, gain)
	default:
		distances8(dst, a, b, gain)
	}
}
