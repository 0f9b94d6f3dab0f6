package svm

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/prefetch"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
	"github.com/minfeat/minfeat/svm/scoring"
)

// keptWeights is what pruning leaves of one group's table.
type keptWeights struct {
	first  int
	lanes  []uint16 // by cell, a bit for each lane that is kept
	starts []uint32 // by cell, where its values begin
	values []float32
	// whole stands for all of the above if there is one class and no pruning.
	whole *rowops.Table
}

func keepWeights(g *group, gain []float32, prune float64) *keptWeights {
	k := &keptWeights{first: g.first, lanes: make([]uint16, len(gain)), starts: make([]uint32, len(gain))}
	limits := pruneLimits(g, gain, prune)
	g.table.MarkLarge(k.lanes, &limits)
	total := 0
	for j, lanes := range k.lanes {
		k.starts[j] = uint32(total)
		total += bits.OnesCount16(lanes)
	}
	values := pages.Make[float32](total)[:0]
	for j, lanes := range k.lanes {
		for cell := g.table.Cell(j); lanes != 0; lanes &= lanes - 1 {
			values = append(values, cell[bits.TrailingZeros16(lanes)])
		}
	}
	k.values = values
	return k
}

// pruneLimits returns, for each lane, a squared weight such that those below it
// make up about the given share of the total. It reads a sample of the cells
// into a histogram with four bins to each power of two.
func pruneLimits(g *group, gain []float32, share float64) (limits rowops.Vector) {
	if share == 0 {
		return limits
	}
	const sample, binShift = 8192, 21
	histograms := make([][1 << (32 - binShift)]float32, g.classes)
	var totals [rowops.Lanes]float64
	for j := 0; j < len(gain); j += len(gain)/sample + 1 {
		for lane, v := range g.table.Cell(j)[:g.classes] {
			square := v * v / gain[j]
			histograms[lane][math.Float32bits(square)>>binShift] += square
			totals[lane] += float64(square)
		}
	}
	for lane := range histograms {
		left := share * totals[lane]
		for bin, mass := range histograms[lane] {
			if left -= float64(mass); left < 0 {
				limits[lane] = math.Float32frombits(uint32(bin) << binShift)
				break
			}
		}
	}
	return limits
}

// columnsPerTask is the range of columns that a goroutine assembles at a time.
const columnsPerTask = 1 << 14

// assemble lays the kept weights of all groups out by the caller's columns. It
// leaves the bias to its caller.
func assemble(kept []*keptWeights, m *columnMap, threads int) (Sparse, error) {
	if kept[0].whole != nil {
		return assembleOne(kept[0].whole, m, threads), nil
	}
	sizes := make([]uint32, len(m.gain)+1) // by cell, and never empty
	for _, k := range kept {
		for cell, lanes := range k.lanes {
			sizes[cell] += uint32(bits.OnesCount16(lanes))
		}
	}
	// Count the columns and values before each range, then fill the ranges.
	type position struct{ used, values int64 }
	before := make([]position, len(m.place)/columnsPerTask+2)
	forRanges(threads, len(m.place), columnsPerTask, func(_, lo, hi int) {
		var p position
		for _, cell := range m.place[lo:hi] {
			size := sizes[max(cell, 0)] &^ uint32(cell>>31)
			p.used, p.values = p.used+int64(-size>>31), p.values+int64(size)
		}
		before[lo/columnsPerTask+1] = p
	})
	var total position
	for r, p := range before {
		total = position{total.used + p.used, total.values + p.values}
		before[r] = total
	}
	if total.values > scoring.MaxWeights {
		return Sparse{}, fmt.Errorf("svm: the model has %d weights, above the limit of %d; raise Prune", total.values, scoring.MaxWeights)
	}
	s := Sparse{
		Columns: m.columns,
		Used:    pages.Make[int32](int(total.used)),
		Starts:  pages.Make[int64](int(total.used) + 1),
		Classes: pages.Make[int32](int(total.values)),
		Values:  pages.Make[float32](int(total.values)),
	}
	forRanges(threads, len(m.place), columnsPerTask, func(_, lo, hi int) {
		p := before[lo/columnsPerTask]
		// Which columns have weights cannot be predicted, and a wrong guess would keep the
		// cache misses from overlapping. So they are listed first, and their cells are fetched ahead.
		var listed [columnsPerTask + 1]int32
		found := 0
		for j := lo; j < hi; j++ {
			cell := m.place[j]
			listed[found] = int32(j)
			found += int((uint32(^cell) & -sizes[max(cell, 0)]) >> 31)
		}
		for part := range slices.Chunk(listed[:found], fetchedColumns) {
			fetchWeights(kept, m, part)
			for _, j := range part {
				// Single columns that share a cell have their parts of its weights.
				cell := m.place[j]
				p.values = fillWeights(&s, p.values, kept, cell, m.gainOf(int(j))/m.gain[cell])
				s.Used[p.used], s.Starts[p.used+1] = m.column(int(j)), p.values
				p.used++
			}
		}
	})
	return s, nil
}

const fetchedColumns = 64

// fetchWeights starts to fetch what is kept of up to fetchedColumns columns.
func fetchWeights(kept []*keptWeights, m *columnMap, columns []int32) {
	var cells, starts [fetchedColumns]int32
	for i, j := range columns {
		cells[i] = m.place[j]
	}
	prefetch.Elements(m.gain, cells[:len(columns)])
	for _, k := range kept {
		prefetch.Elements(k.lanes, cells[:len(columns)])
		for i, cell := range cells[:len(columns)] {
			starts[i] = int32(k.starts[cell])
		}
		prefetch.Elements(k.values, starts[:len(columns)])
	}
}

// assembleOne is assemble for the whole table of one class. Whether a hashed
// column has a weight cannot be predicted, so its loops do not branch on that.
func assembleOne(table *rowops.Table, m *columnMap, threads int) Sparse {
	s := Sparse{Columns: m.columns}
	if len(m.gain) == 0 {
		s.Starts = []int64{0}
		return s
	}
	// weight returns the weight of a place's cell, and 1 if it counts or else 0.
	weight := func(place int32) (float32, int) {
		v := table.Cell(int(max(place, 0)))[0]
		return v, int((uint32(^place) & -(math.Float32bits(v) &^ (1 << 31))) >> 31)
	}
	before := make([]int, (len(m.place)+columnsPerTask-1)/columnsPerTask+1)
	forRanges(threads, len(m.place), columnsPerTask, func(_, lo, hi int) {
		used := 0
		for _, place := range m.place[lo:hi] {
			_, counts := weight(place)
			used += counts
		}
		before[lo/columnsPerTask+1] = used
	})
	for r := 1; r < len(before); r++ {
		before[r] += before[r-1]
	}
	total := before[len(before)-1]
	s.Used, s.Starts = pages.Make[int32](total), pages.Make[int64](total+1)
	s.Classes, s.Values = pages.Make[int32](total), pages.Make[float32](total)
	forRanges(threads, len(m.place), columnsPerTask, func(_, j, _ int) {
		for u, end := before[j/columnsPerTask], before[j/columnsPerTask+1]; u < end; j++ {
			v, counts := weight(m.place[j])
			s.Used[u], s.Starts[u+1] = m.column(j), int64(u+1)
			s.Values[u] = m.gainOf(j) / m.gain[max(m.place[j], 0)] * v
			u += counts
		}
	})
	return s
}

// column returns the caller's number for index j of place.
func (m *columnMap) column(j int) int32 {
	if m.original != nil {
		return m.original[j]
	}
	return int32(j)
}

// fillWeights writes a share of a cell's weights from position at on, and returns the
// position after them.
func fillWeights(s *Sparse, at int64, kept []*keptWeights, cell int32, share float32) int64 {
	for _, k := range kept {
		lanes := k.lanes[cell]
		if lanes == 0 {
			continue
		}
		for from := k.starts[cell]; lanes != 0; lanes &= lanes - 1 {
			s.Classes[at], s.Values[at] = int32(k.first+bits.TrailingZeros16(lanes)), share*k.values[from]
			at, from = at+1, from+1
		}
	}
	return at
}
