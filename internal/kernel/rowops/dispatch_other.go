//go:build !amd64 || purego

package rowops

// Without kernels each operation is its twin. dispatch_amd64.go has the contracts.

// Sum sums each lane's weights at the cells of row.
func (t *Table) Sum(dst *Vector, row Row, _ []int32, _ Row) { t.sumGo(dst, row) }

// Add adds step times the gain to the weights at the cells of row.
func (t *Table) Add(row Row, step *Vector, _ []int32) { t.addGo(row, step) }

// Step takes the dual step of one row.
func (p *Pass) Step(v *Vector, alpha []float32, r *Example) (moved, unsettled uint32) {
	return p.stepGo(v, alpha, r)
}

// MarkLarge marks the lanes of each column whose weights are large.
func (t *Table) MarkLarge(marks []uint16, limit *Vector) { t.markLargeGo(marks, limit) }

// Gather32 returns the sum of v at the cells of row.
func Gather32(v []float32, row Row) float32 { return gatherGo(v, 1, row) }

// Gather64 returns the sum of v at the cells of row.
func Gather64(v []float64, row Row) float64 { return gatherGo(v, 1, row) }

// Squares returns the sum of the squares of v at the given cells.
func Squares(v []float32, cells []int32) float32 { return squaresGo(v, cells) }

// Scatter adds x to v at the cells of row.
func Scatter(v []float64, row Row, x float64) { scatterGo(v, row, x) }

// Split looks columns up in place and parts the hot cells from the cold.
func Split(hot []uint16, cold, columns, place []int32, limit uint32, _ []int32) (nHot, nCold int) {
	return splitGo(hot, cold, columns, place, limit)
}

// Tally checks the columns and counts them, up to 255.
func Tally(counts []uint8, columns []int32) bool { return tallyGo(counts, columns) }

func mixBlocks(_, _, _ []float32, _, _ float32) int { return 0 }

func distances(dst *Vector, a, b, gain []float32, width int) { distancesGo(dst, a, b, gain, width) }
