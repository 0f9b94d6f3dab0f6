package svm

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// keptWeights is what pruning leaves of one group's table.
type keptWeights struct {
	first  int
	lanes  []uint16 // by cell, a bit for each lane that is kept
	starts []uint32 // by cell, where its values begin
	values []float32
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
	sizes := make([]uint32, len(m.gain)) // by cell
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
			if cell >= 0 {
				p.used, p.values = p.used+int64(min(sizes[cell], 1)), p.values+int64(sizes[cell])
			}
		}
		before[lo/columnsPerTask+1] = p
	})
	var total position
	for r, p := range before {
		total = position{total.used + p.used, total.values + p.values}
		before[r] = total
	}
	if total.values > maxWeights {
		return Sparse{}, fmt.Errorf("svm: the model has %d weights, above the limit of %d; raise Prune", total.values, maxWeights)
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
		for j := lo; j < hi; j++ {
			if cell := m.place[j]; cell >= 0 && sizes[cell] > 0 {
				column, share := m.describe(j)
				p.values = s.fill(p.values, kept, cell, share)
				s.Used[p.used], s.Starts[p.used+1] = column, p.values
				p.used++
			}
		}
	})
	return s, nil
}

// describe returns the caller's number for index j of place, and the share of
// its cell's weights that are its own.
func (m *columnMap) describe(j int) (column int32, share float32) {
	column, share = int32(j), 1
	if m.original != nil {
		column = m.original[j]
	}
	if cell := m.place[j]; int(cell) >= m.shared {
		share = m.gainOf(j) / m.gain[cell]
	}
	return column, share
}

// fill writes a share of a cell's weights from position at on, and returns the
// position after them.
func (s *Sparse) fill(at int64, kept []*keptWeights, cell int32, share float32) int64 {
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
