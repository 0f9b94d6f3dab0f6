package svm

import "fmt"

// matrix is a problem's rows with the columns renumbered.
type matrix struct {
	rows     [][]int32
	scale    []float32 // by row
	norm     []float32 // squared length of each row
	gain     []float32 // squared ColumnScale of each new column
	original []int32
	columns  int
}

func newMatrix(p *Problem) (*matrix, error) {
	m := &matrix{columns: p.Columns}
	place := make([]int32, p.Columns)
	for i, row := range p.Rows {
		last := int32(-1)
		for _, j := range row {
			if j <= last || int(j) >= p.Columns {
				return nil, fmt.Errorf("svm: row %d has column %d", i, j)
			}
			last = j
			place[j] = 1
		}
	}
	for j := range place {
		s := float32(1)
		if p.ColumnScale != nil {
			s = p.ColumnScale[j]
		}
		if place[j] == 0 || s*s == 0 {
			place[j] = -1
			continue
		}
		place[j] = int32(len(m.gain))
		m.gain = append(m.gain, s*s)
		m.original = append(m.original, int32(j))
	}
	for i, row := range p.Rows {
		out := make([]int32, 0, len(row))
		var sum float32
		for _, j := range row {
			if k := place[j]; k >= 0 {
				out = append(out, k)
				sum += m.gain[k]
			}
		}
		r := float32(1)
		if p.RowScale != nil {
			r = p.RowScale[i]
		}
		m.rows, m.scale, m.norm = append(m.rows, out), append(m.scale, r), append(m.norm, sum*r*r)
	}
	return m, nil
}
