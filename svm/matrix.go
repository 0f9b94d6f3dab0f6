package svm

import (
	"fmt"
	"math"
	"sync/atomic"

	"github.com/minfeat/minfeat/internal/rowops"
)

// example is all that a solver needs of one row, in one place, so that a pass
// in random order reads a shuffled slice of them from start to end.
type example struct {
	cells    []int32
	scale    float32
	norm     float32 // squared length, without the bias
	cost     float32 // C times the row's weight
	row      int32
	positive uint32 // a bit for each lane of the group at work
}

// checkNorm refuses a row so long that float32 steps on it would overflow.
func (e *example) checkNorm() error {
	if !(e.norm <= maxFactor*maxFactor) {
		return fmt.Errorf("svm: row %d has length %g; scale rows to a length near 1", e.row, math.Sqrt(float64(e.norm)))
	}
	return nil
}

// matrix is a Problem's rows, translated to cells.
type matrix struct {
	columnMap
	rows        []example // without cost and positive
	meanOverlap float64
}

const (
	rowsPerTask = 256
	// maxCounters limits the goroutines that count, since each needs an array.
	maxCounters = 4
)

func newMatrix(p Problem) (*matrix, error) {
	m := &matrix{columnMap: columnMap{columns: p.Columns}}
	entries := 0
	for _, row := range p.Rows {
		entries += len(row)
	}
	if p.Columns > 4*entries {
		var err error
		if m.original, err = squeeze(&p, entries); err != nil {
			return nil, err
		}
	}
	counts, err := countColumns(&p)
	if err != nil {
		return nil, err
	}
	m.scale = p.ColumnScale
	m.order(counts, 2, len(p.Rows))
	m.meanOverlap = m.overlap(len(p.Rows), func(i int) ([]int32, float32) { return p.Rows[i], p.rowScale(i) })
	m.copyRows(&p, entries)
	for i := range m.rows {
		e := &m.rows[i]
		m.foldSingles(e)
		e.norm *= e.scale * e.scale
		if err := e.checkNorm(); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// squeeze replaces p by the same problem over only the columns that occur,
// which it returns.
func squeeze(p *Problem, entries int) ([]int32, error) {
	set := newColumnSet(p.Columns)
	for i, row := range p.Rows {
		if err := checkRow(i, row, p.Columns); err != nil {
			return nil, err
		}
		for _, j := range row {
			set.add(j)
		}
	}
	original := set.seal()
	rows, all := make([][]int32, len(p.Rows)), make([]int32, 0, entries)
	for i, row := range p.Rows {
		for _, j := range row {
			all = append(all, set.rank(j))
		}
		rows[i] = all[len(all)-len(row):]
	}
	p.Rows, p.Columns, p.ColumnScale = rows, len(original), pick(p.ColumnScale, original)
	return original, nil
}

// pick returns the scales of some columns, or nil if scale is nil.
func pick(scale []float32, columns []int32) []float32 {
	if scale == nil {
		return nil
	}
	picked := make([]float32, len(columns))
	for k, j := range columns {
		picked[k] = scale[j]
	}
	return picked
}

// countColumns checks the rows and counts, up to 255, the rows of each column.
func countColumns(p *Problem) ([]uint8, error) {
	counters := make([][]uint8, min(p.Threads, maxCounters))
	for w := range counters {
		counters[w] = rowops.Make[uint8](p.Columns)
	}
	var bad atomic.Bool
	forRanges(len(counters), len(p.Rows), rowsPerTask, func(worker, lo, hi int) {
		for _, row := range p.Rows[lo:hi] {
			if !tally(counters[worker], row) {
				bad.Store(true)
			}
		}
	})
	for i := 0; bad.Load(); i++ {
		if err := checkRow(i, p.Rows[i], p.Columns); err != nil {
			return nil, err
		}
	}
	counts := counters[0]
	for _, more := range counters[1:] {
		for j, n := range more {
			counts[j] = uint8(min(uint(counts[j])+uint(n), math.MaxUint8))
		}
	}
	return counts, nil
}

// copyRows translates the rows. It leaves each row's single columns between
// the length and the capacity of its cells, and its norm unscaled.
func (m *matrix) copyRows(p *Problem, entries int) {
	m.rows = make([]example, len(p.Rows))
	space := rowops.Make[int32](entries)
	for i, row := range p.Rows {
		m.rows[i] = example{cells: space[:len(row)], scale: p.rowScale(i), row: int32(i)}
		space = space[len(row):]
	}
	forRanges(p.Threads, len(p.Rows), rowsPerTask, func(_, lo, hi int) {
		var singles []int32
		for i := lo; i < hi; i++ {
			e := &m.rows[i]
			e.cells, e.norm, singles = m.translate(e.cells, p.Rows[i], singles[:0])
			n := len(e.cells)
			e.cells = append(e.cells, singles...)[: n : n+len(singles)]
		}
	})
}

// foldSingles gives the columns that occur in no other row one cell between
// them. That is exact: their weights always move together.
func (m *matrix) foldSingles(e *example) {
	singles := e.cells[len(e.cells):cap(e.cells)]
	if len(singles) == 0 {
		return
	}
	cell, gain := int32(len(m.gain)), float32(0)
	for _, j := range singles {
		m.place[j] = cell
		gain += m.gainOf(int(j))
	}
	m.gain = append(m.gain, gain)
	e.cells = append(e.cells, cell)
	e.norm += gain
}
