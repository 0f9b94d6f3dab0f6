package grid

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/histogram"
)

const (
	// windowRows is the rows that one grid's cuts are judged on.
	windowRows = 8192
	// A number's cut is the best of this many, evenly spaced from a random
	// offset. Trying few axes and few thresholds keeps the grids unlike each other.
	thresholds = histogram.MaxBins - 1
	// Each cut is the best of a few axes, and of one more for each axesPerCandidate.
	fewestCandidates, mostCandidates, axesPerCandidate = 3, 8, 32
	// A cut stays if it keeps this share of the grid's gain. One that gains
	// nothing now may still serve the solver, which fits all grids together.
	keptGain = 0.8
	// A grid is done when its cells have this few rows on average.
	minCellRows = 4
	// slots is the size of the table in which cells are hashed when there are
	// too many to list. A few then merge, which only blurs the search a little.
	slotBits = 15
	slots    = 1 << slotBits
	// golden is the multiplier of Fibonacci hashing.
	golden = 0x9e3779b1
)

type moments = histogram.Moments

func totalGain(cells []moments) (total float32) {
	for _, m := range cells {
		if m.H > 0 {
			total += m.Gain(shrinkage)
		}
	}
	return total
}

// grower makes one grid at a time.
type grower struct {
	axes []*Axis
	rng  *rand.Rand
	// window has the residuals of the rows from start on.
	start  int
	window []moments
	// cellOf numbers the cells from 0. While a grid grows it covers the window,
	// and afterwards all rows.
	cellOf []uint16
	cells  int
	// The axes that the last grid tried, and those that won with a gain.
	tried, won []int

	periods   []uint8 // of all rows, or nil
	before    []uint16
	rows      int
	histogram []moments
	numbers   []uint16
	hashes    []uint32
	open      []float64
}

func newGrower(axes []*Axis, rows, window int) *grower {
	return &grower{axes: axes, rows: rows, window: make([]moments, min(rows, window)), cellOf: make([]uint16, rows), hashes: make([]uint32, rows)}
}

// seed gives the grid with some number its own random choices.
func (g *grower) seed(seed uint64, number int) { g.rng = rand.New(rand.NewPCG(seed, uint64(number))) }

// split is a cut in terms of levels: those from level on, or with 0 each category.
type split struct{ axis, level int }

// grow returns a grid whose every cut is the best of a few that are drawn by the odds.
func (g *grower) grow(plan roundPlan) []Cut {
	g.begin(plan.odds)
	least := max(plan.depth/4, 1)
	var splits []split
	var refused split
	var gain float32
	if plan.focused {
		splits = g.halveAll()
		least = plan.depth / 2
	}
	for range least + g.rng.IntN(plan.depth-len(splits)-least+1) {
		best, bestGain := split{axis: -1}, float32(-math.MaxFloat32)
		for range plan.candidates {
			if axis := g.draw(); axis >= 0 {
				g.tried = append(g.tried, axis)
				if s, gain := g.judge(axis); gain > bestGain || best.axis < 0 {
					best, bestGain = s, gain
				}
			}
		}
		if best.axis < 0 || slices.Contains(splits, best) || len(splits) > 0 && bestGain < keptGain*gain {
			continue
		}
		if !g.applyIfLasting(splits, best) {
			refused = best
			continue
		}
		if bestGain > gain {
			g.won = append(g.won, best.axis)
		}
		splits, gain = append(splits, best), bestGain
		if g.cells*minCellRows > len(g.window) {
			break
		}
	}
	if len(splits) == 0 { // a grid must have a cut
		splits = append(splits, refused)
		g.apply(refused)
	}
	g.placeAll(splits)
	return g.cuts(splits)
}

// halveAll cuts each open axis somewhere near its middle, gain or none. The cuts
// that follow then see what the axes say only together.
func (g *grower) halveAll() (splits []split) {
	for axis, odds := range g.open {
		if odds == 0 {
			continue
		}
		s := split{axis: axis}
		if edges := len(g.axes[axis].edges); edges > 0 {
			s.level = 1 + edges/4 + g.rng.IntN((edges+1)/2)
		}
		if g.applyIfLasting(splits, s) {
			splits = append(splits, s)
		}
	}
	return splits
}

func (g *grower) begin(odds []float64) {
	g.cellOf, g.cells = g.cellOf[:len(g.window)], 1
	clear(g.cellOf)
	g.open, g.tried, g.won = append(g.open[:0], odds...), g.tried[:0], g.won[:0]
}

// draw returns an axis that can still be cut, or -1.
func (g *grower) draw() int {
	total := 0.0
	for _, odds := range g.open {
		total += odds
	}
	axis, left := -1, float64(g.rng.Float64()*total)
	for j, odds := range g.open {
		if odds > 0 {
			if axis, left = j, left-odds; left < 0 {
				break
			}
		}
	}
	return axis
}

// slot returns where a cell and a level meet in a table of slots.
func slot(cell, level uint16) uint32 {
	return (uint32(cell)<<16 | uint32(level)) * golden >> (32 - slotBits)
}

// judge returns a good split of an axis, and the gain of the grid with it.
func (g *grower) judge(axis int) (split, float32) {
	a := g.axes[axis]
	levels, cellOf := a.levels[g.start:][:len(g.window)], g.cellOf[:len(g.window)]
	if a.Values != nil {
		return g.judgeNumber(axis, levels)
	}
	g.histogram = zeroed(g.histogram, min(g.cells*a.width, slots))
	if h := g.histogram; len(h) < slots {
		for i, m := range g.window {
			h[int(cellOf[i])*a.width+int(levels[i])].Add(m)
		}
	} else {
		for i, m := range g.window {
			h[slot(cellOf[i], levels[i])].Add(m)
		}
	}
	return split{axis, 0}, totalGain(g.histogram)
}

func (g *grower) judgeNumber(axis int, levels []uint16) (best split, bestGain float32) {
	edges, offset := len(g.axes[axis].edges), g.rng.Float64()
	at := make([]int, thresholds)
	for j := range at {
		at[j] = 1 + min(int((float64(j)+offset)/thresholds*float64(edges)), edges-1)
	}
	at = slices.Compact(at)
	var binOf [histogram.Levels]uint8
	for j, level := range at {
		binOf[level] = uint8(j + 1)
	}
	for level := 1; level <= edges; level++ {
		binOf[level] = max(binOf[level], binOf[level-1])
	}
	width := histogram.Width(len(at) + 1)
	g.histogram = zeroed(g.histogram, g.cells*width)
	gains := histogram.Gains(g.histogram, width, g.window, g.cellOf, levels, &binOf, shrinkage)
	for j, level := range at {
		if j == 0 || gains[j] > bestGain {
			best, bestGain = split{axis, level}, gains[j]
		}
	}
	return best, bestGain
}

// side returns the part of a split that a level falls in.
func (s split) side(level uint16) uint16 {
	if s.level == 0 {
		return level
	}
	return uint16(uint32(s.level-1-int(level)) >> 31)
}

// apply splits the cells of the window.
func (g *grower) apply(s split) {
	a, width := g.axes[s.axis], 2
	if s.level == 0 {
		width = a.width
	}
	if a.width == width {
		g.open[s.axis] = 0
	}
	size, places := min(g.cells*width, slots), g.hashes[:len(g.window)]
	cellOf := g.cellOf[:len(places)]
	for i, level := range a.levels[g.start:][:len(places)] {
		if size < slots {
			places[i] = uint32(int(cellOf[i])*width + int(s.side(level)))
		} else {
			places[i] = slot(cellOf[i], s.side(level))
		}
	}
	g.renumber(places, size)
}

// renumber numbers the cells of rows by their places, which are below size.
func (g *grower) renumber(places []uint32, size int) {
	g.numbers, g.cellOf = zeroed(g.numbers, size), g.cellOf[:len(places)]
	numbers, cellOf, cells := g.numbers, g.cellOf, uint16(0)
	for i, place := range places {
		number := numbers[place]
		if number == 0 {
			cells++
			number, numbers[place] = cells, cells
		}
		cellOf[i] = number - 1
	}
	g.cells = int(cells)
}

// placeAll finds the cells of the rows outside the window too.
func (g *grower) placeAll(splits []split) {
	const bits = slotBits + 2
	if g.rows == len(g.window) {
		return
	}
	hashes := g.hashes
	clear(hashes)
	for _, s := range splits {
		s.mix(hashes, g.axes[s.axis].levels)
	}
	for i := range hashes {
		hashes[i] >>= 32 - bits
	}
	g.renumber(hashes, 1<<bits)
}

// mix adds each row's side to its hash.
func (s split) mix(hashes []uint32, levels []uint16) {
	if s.level > 0 {
		histogram.MixSides(hashes, levels, uint16(s.level), golden)
		return
	}
	for i, level := range levels[:len(hashes)] {
		hashes[i] = (hashes[i] + uint32(level)) * golden
	}
}

func (g *grower) cuts(splits []split) []Cut {
	cuts := make([]Cut, len(splits))
	for i, s := range splits {
		if cuts[i].Axis = s.axis; s.level > 0 {
			cuts[i].At = g.axes[s.axis].edges[s.level-1]
		}
	}
	return cuts
}
