//go:build !amd64 || purego

package rowops

// Without kernels each operation is its twin. dispatch_amd64.go has the contracts.

// Sum sums each lane's weights at the columns of row.
func (t *Table) Sum(dst *Vector, row, _ []int32) { t.sumGo(dst, row) }

// Add adds step times the gain to the weights at the columns of row.
func (t *Table) Add(row []int32, step *Vector, _ []int32) { t.addGo(row, step) }

// Step takes the dual step of one row.
func (p *Pass) Step(v *Vector, alpha []float32, r *Row) (moved, unsettled uint32) {
	return p.stepGo(v, alpha, r)
}

// MarkLarge marks the lanes of each column whose weights are large.
func (t *Table) MarkLarge(marks []uint16, limit *Vector) { t.markLargeGo(marks, limit) }

// Gather returns the sum of v at the columns of row.
func Gather(v []float64, row []int32) float64 { return gatherGo(v, row) }

// Scatter adds x to v at the columns of row.
func Scatter(v []float64, row []int32, x float64) { scatterGo(v, row, x) }
