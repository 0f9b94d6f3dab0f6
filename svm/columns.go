package svm

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// checkRow returns what is wrong with the columns of row i, if anything.
func checkRow(i int, row []int32, columns int) error {
	last := int32(-1)
	for _, j := range row {
		if j < 0 || int(j) >= columns {
			return fmt.Errorf("svm: row %d has column %d, outside 0 to %d", i, j, columns-1)
		}
		if j <= last {
			return fmt.Errorf("svm: row %d has column %d after %d; columns must ascend strictly", i, j, last)
		}
		last = j
	}
	return nil
}

// dropped is the place of a column that is in no row, or is scaled by 0.
const dropped = -1

// single turns a column that is in one row only into its place, which is below
// dropped until the column is folded, and that place back into the column.
func single(x int32) int32 { return -2 - x }

// columnMap takes the caller's columns to the cells of a weight table.
//
// A cell holds v = s·w, where s is the column's scale and w its weight. A
// score is then a plain sum of cells, and only updates need the gain s².
type columnMap struct {
	columns int
	// original, if not nil, lists the caller's columns that occur, and place
	// and scale are indexed like it and not by column.
	original []int32
	place    []int32
	scale    []float32 // nil means ones
	gain     []float32 // by cell
	// shared counts the cells that stand for one column. Each later cell
	// stands for all the single columns of one row.
	shared int
}

func (m *columnMap) gainOf(j int) float32 {
	if m.scale == nil {
		return 1
	}
	return float32(m.scale[j] * m.scale[j])
}

// order gives a cell to each column with a count of at least least (1 or 2), the most
// frequent first, so that the cells in most use share cache lines. It leaves
// room in gain for spare more cells.
func (m *columnMap) order(counts []uint8, least uint8, spare, threads int) {
	// Each range of columns has its own run of cells in each band of counts.
	type bands [9]int32 // by the count's length in bits
	next := make([]bands, (len(counts)+columnsPerTask-1)/columnsPerTask)
	forRanges(threads, len(counts), columnsPerTask, func(_, lo, hi int) {
		var sizes bands
		for j := lo; j < hi; j++ {
			if m.gainOf(j) == 0 {
				counts[j] = 0
			}
			sizes[bits.Len8(counts[j])]++
		}
		next[lo/columnsPerTask] = sizes
	})
	for band := len(bands{}) - 1; band >= bits.Len8(least); band-- {
		for r := range next {
			next[r][band], m.shared = int32(m.shared), m.shared+int(next[r][band])
		}
	}
	m.place = pages.Make[int32](len(counts))
	m.gain = pages.Make[float32](m.shared + spare)[:m.shared]
	forRanges(threads, len(counts), columnsPerTask, func(_, lo, hi int) {
		// The counts of hashed columns cannot be predicted, so the columns with a
		// cell are listed without a branch.
		var listed [columnsPerTask]int32
		found, next := 0, next[lo/columnsPerTask]
		for j := int32(lo); j < int32(hi); j++ {
			n := int32(counts[j])
			m.place[j] = dropped + n*(single(j)-dropped) // right where n is 0 or 1
			listed[found] = j
			found += int(uint32(int32(least)-1-n) >> 31)
		}
		for _, j := range listed[:found] {
			cell := &next[bits.Len8(counts[j])]
			m.place[j], m.gain[*cell] = *cell, m.gainOf(int(j))
			*cell++
		}
	})
}

// hotCells returns how many cells count as hot in tables of a width: about as
// many as stay in a core's own cache.
func hotCells(width int) uint32 {
	return uint32(min(rowops.MaxHot, (768<<10)/rowops.TableBytes(width, 1)))
}

// translator turns rows of columns into rows of cells.
type translator struct {
	*columnMap
	hotLimit uint32
	hot      []uint16
	cold     []int32
	singles  []int32 // the single columns of all rows so far
}

// split leaves the cells of row in t.hot and t.cold, and appends its single
// columns to t.singles. next is the row to be split next, or nil. split reports
// whether all columns were in range.
func (t *translator) split(row, next []int32) bool {
	t.hot, t.cold = slices.Grow(t.hot[:0], len(row))[:len(row)], slices.Grow(t.cold[:0], len(row))[:len(row)]
	nHot, nCold := rowops.Split(t.hot, t.cold, row, t.place, t.hotLimit, next)
	// Each entry goes to both lists and at most one keeps it, without a branch.
	cold, singles := t.cold[:nCold], slices.Grow(t.singles, nCold)
	kept, found := 0, len(singles)
	singles = singles[:found+nCold]
	for _, cell := range cold {
		cold[kept], singles[found] = cell, single(cell)
		kept += int(^uint32(cell) >> 31)
		found += int(uint32(cell&(cell+1)) >> 31)
	}
	t.hot, t.cold, t.singles = t.hot[:nHot], cold[:kept], singles[:found]
	return nHot+nCold == len(row)
}

// overlap estimates the mean inner product of two different rows from a fixed
// sample of pairs. row returns the columns and the scale of one of n rows.
func (m *columnMap) overlap(n int, row func(i int) ([]int32, float32)) float64 {
	pairs, total := min(n/2, 64), 0.0
	for p := range pairs {
		a, scaleA := row(p * (n / 2 / pairs))
		b, scaleB := row(n - 1 - p*(n/2/pairs))
		for len(a) > 0 && len(b) > 0 {
			switch {
			case a[0] < b[0]:
				a = a[1:]
			case a[0] > b[0]:
				b = b[1:]
			default:
				total += math.Abs(float64(m.gainOf(int(a[0]))) * float64(scaleA) * float64(scaleB))
				a, b = a[1:], b[1:]
			}
		}
	}
	return total / float64(max(pairs, 1))
}
