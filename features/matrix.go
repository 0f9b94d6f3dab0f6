package features

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Matrix views featurized rows as a gonum matrix of zeros and ones, without
// copying them. Like gonum's own matrices, it panics on an index out of range.
type Matrix struct {
	Rows    [][]int32 // as in [Batch]
	Columns int       // from Settings.Columns
}

var (
	_ mat.Matrix         = Matrix{}
	_ mat.NonZeroDoer    = Matrix{}
	_ mat.RowNonZeroDoer = Matrix{}
	_ mat.ColNonZeroDoer = Matrix{}
)

// Matrix views b's rows as a gonum matrix. If b's Settings are not known, the
// matrix ends with the last column in use.
func (b *Batch) Matrix() Matrix {
	m := Matrix{Rows: b.Rows}
	if b.Settings != nil {
		m.Columns = b.Settings.Columns()
	}
	for _, row := range b.Rows {
		if len(row) > 0 {
			m.Columns = max(m.Columns, int(row[len(row)-1])+1)
		}
	}
	return m
}

// Dims returns the numbers of rows and columns.
func (m Matrix) Dims() (r, c int) { return len(m.Rows), m.Columns }

// At returns the element in row i and column j.
func (m Matrix) At(i, j int) float64 {
	m.checkColumn(j)
	if _, found := slices.BinarySearch(m.row(i), int32(j)); found {
		return 1
	}
	return 0
}

// T returns the transpose, without copying.
func (m Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// DoNonZero calls fn for each element that is not zero, row by row.
func (m Matrix) DoNonZero(fn func(i, j int, v float64)) {
	for i := range m.Rows {
		m.DoRowNonZero(i, fn)
	}
}

// DoRowNonZero calls fn for each element of row i that is not zero.
func (m Matrix) DoRowNonZero(i int, fn func(i, j int, v float64)) {
	for _, j := range m.row(i) {
		fn(i, int(j), 1)
	}
}

// DoColNonZero calls fn for each element of column j that is not zero. It
// searches every row.
func (m Matrix) DoColNonZero(j int, fn func(i, j int, v float64)) {
	m.checkColumn(j)
	for i := range m.Rows {
		if m.At(i, j) != 0 {
			fn(i, j, 1)
		}
	}
}

func (m Matrix) row(i int) []int32 {
	if i < 0 || i >= len(m.Rows) {
		panic(mat.ErrRowAccess)
	}
	return m.Rows[i]
}

func (m Matrix) checkColumn(j int) {
	if j < 0 || j >= m.Columns {
		panic(mat.ErrColAccess)
	}
}
