package svm

import (
	"fmt"
	"math"

	"github.com/minfeat/minfeat/internal/kernel/columnset"
	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// example is all that a solver needs of one row, in one place, so that a pass
// in random order reads a shuffled slice of them from start to end.
type example struct {
	cells  rowops.Row
	scale  float32
	norm   float32 // squared length, without the bias
	cost   float32 // C times the row's weight
	target float32 // 1 for classes: the margin that a row should have
	row    int32
	// These have a bit for each lane of the group at work. A row takes no part
	// in a lane in which its label is unknown: its dual variable there stays 0.
	positive, unknown uint16
}

// normalize gives a row of scale 1 unit length, unless it has none.
func (e *example) normalize() {
	if e.norm > 0 {
		e.scale, e.norm = float32(1/math.Sqrt(float64(e.norm))), 1
	}
}

// checkNorm refuses a row so long that float32 steps on it would overflow.
func checkNorm(i int, norm float32) error {
	if !(norm <= maxFactor*maxFactor) {
		return fmt.Errorf("svm: row %d has length %g; scale rows to a length near 1", i, math.Sqrt(float64(norm)))
	}
	return nil
}

// matrix is a Problem's rows, translated to cells.
type matrix struct {
	columnMap
	rows    []example // without cost, target and labels
	labels  [][]int32
	targets []float64
	entries int
	shape   shape
}

const (
	rowsPerTask = 256
	// maxCounters limits the goroutines that count, since each needs an array.
	maxCounters = 4
)

// newMatrix prepares p for tables of the given width.
func newMatrix(p Problem, width int) (*matrix, error) {
	m := &matrix{columnMap: columnMap{columns: p.Columns}, labels: p.Labels, targets: p.Targets, entries: countEntries(p.Rows)}
	if p.Targets != nil {
		m.labels = make([][]int32, len(p.Rows))
	}
	if p.Columns > 4*m.entries {
		var err error
		if m.original, err = squeeze(&p, m.entries); err != nil {
			return nil, err
		}
	}
	counts, err := countColumns(&p)
	if err != nil {
		return nil, err
	}
	m.scale = p.ColumnScale
	m.order(counts, 2, len(p.Rows)+1, p.Threads)
	m.rows = make([]example, len(p.Rows))
	parts := make([]part, min(p.Threads, len(p.Rows)/rowsPerTask+1))
	forEach(len(parts), len(parts), func(_, k int) {
		lo, hi := k*len(p.Rows)/len(parts), (k+1)*len(p.Rows)/len(parts)
		parts[k] = m.copyRows(&p, lo, hi, pages.Make[int32](countEntries(p.Rows[lo:hi])), hotCells(width))
	})
	for k := range parts {
		parts[k].firstCell, m.gain = len(m.gain), m.gain[:len(m.gain)+parts[k].cells]
	}
	forEach(len(parts), len(parts), func(_, k int) { m.foldSingles(&parts[k]) })
	var inRows, inCells float64 // sums of gains
	for i := range m.rows {
		e := &m.rows[i]
		inRows += float64(e.norm)
		e.norm *= e.scale * e.scale
		if err := checkNorm(i, e.norm); err != nil {
			return nil, err
		}
		if p.UnitRows {
			e.normalize()
		}
	}
	for _, gain := range m.gain {
		inCells += float64(gain)
	}
	m.shape = shape{rarity: 1, rowLength: float64(m.entries) / float64(max(len(p.Rows), 1))}
	if inRows > 0 {
		m.shape.rarity = inCells / inRows * (1 + float64(p.Classes-1)/rarityClasses)
	}
	m.shape.overlap = m.overlap(len(p.Rows), func(i int) ([]int32, float32) { return p.Rows[i], m.rows[i].scale })
	return m, nil
}

func countEntries(rows [][]int32) (entries int) {
	for _, row := range rows {
		entries += len(row)
	}
	return entries
}

// squeeze replaces p by the same problem over only the columns that occur,
// which it returns.
func squeeze(p *Problem, entries int) ([]int32, error) {
	set := columnset.New(p.Columns)
	for i, row := range p.Rows {
		if err := checkRow(i, row, p.Columns); err != nil {
			return nil, err
		}
		for _, j := range row {
			set.Add(j)
		}
	}
	original := set.Seal()
	rows, all := make([][]int32, len(p.Rows)), make([]int32, 0, entries)
	for i, row := range p.Rows {
		for _, j := range row {
			all = append(all, set.Rank(j))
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
		counters[w] = pages.Touch(pages.Make[uint8](p.Columns))
	}
	err := tryEach(len(counters), (len(p.Rows)+rowsPerTask-1)/rowsPerTask, func(worker, task int) error {
		for i := task * rowsPerTask; i < min(len(p.Rows), (task+1)*rowsPerTask); i++ {
			if !rowops.Tally(counters[worker], p.Rows[i]) {
				return checkRow(i, p.Rows[i], p.Columns)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	counts := counters[0]
	for _, more := range counters[1:] {
		forRanges(p.Threads, len(counts), columnsPerTask, func(_, lo, hi int) {
			for j := lo; j < hi; j++ {
				counts[j] = uint8(min(uint(counts[j])+uint(more[j]), math.MaxUint8))
			}
		})
	}
	return counts, nil
}

// part is a range of translated rows with their single columns, of which
// row lo+k has those before ends[k].
type part struct {
	lo      int
	singles []int32
	ends    []int
	// Its rows with single columns take this many cells, from firstCell on.
	cells, firstCell int
}

// copyRows translates rows lo to hi into space, and leaves their norms unscaled.
// A row with single columns gets a last cold cell for foldSingles to fill in.
func (m *matrix) copyRows(p *Problem, lo, hi int, space []int32, hotLimit uint32) part {
	t := translator{columnMap: &m.columnMap, hotLimit: hotLimit}
	ends, cells := make([]int, 0, hi-lo), 0
	for i := lo; i < hi; i++ {
		before := len(t.singles)
		t.split(p.Rows[i], p.Rows[min(i+1, hi-1)])
		e := example{scale: p.rowScale(i), row: int32(i)}
		cold := t.cold
		if len(t.singles) > before {
			cold = append(cold, int32(m.shared)) // a gain of 0 as yet
			cells++
		}
		e.cells, space = rowops.Pack(space, t.hot, cold)
		e.norm = rowops.Gather32(m.gain[:m.shared+1], e.cells)
		m.rows[i], ends = e, append(ends, len(t.singles))
	}
	return part{lo: lo, singles: t.singles, ends: ends, cells: cells}
}

// foldSingles gives the columns that occur in no other row one cell between
// them. That is exact: their weights always move together.
func (m *matrix) foldSingles(p *part) {
	cell, start := int32(p.firstCell), 0
	for k, end := range p.ends {
		if end == start {
			continue
		}
		var gain float32
		for _, j := range p.singles[start:end] {
			m.place[j] = cell
			gain += m.gainOf(int(j))
		}
		e := &m.rows[p.lo+k]
		cold := e.cells.Cold()
		m.gain[cell], cold[len(cold)-1] = gain, cell
		e.norm += gain
		cell, start = cell+1, end
	}
}
