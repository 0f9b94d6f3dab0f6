// Package histogram sums the residuals of rows by cell and by bin, and scores each cut
// between two bins. It also hashes the side of a cut that each row is on. Growing grids
// spends most of its time on these.
package histogram

// Moments sums rows: their residuals G, curvatures H and squared residuals Q.
type Moments struct{ G, H, Q, _ float32 }

// Add adds the rows of o.
func (m *Moments) Add(o Moments) { m.G, m.H, m.Q = m.G+o.G, m.H+o.H, m.Q+o.Q }

// Gain is the sum of each row's residual times its estimate from the others, which a
// curvature of shrinkage draws towards 0.
func (m Moments) Gain(shrinkage float32) float32 { return (float32(m.G*m.G) - m.Q) / (m.H + shrinkage) }

// MaxBins is the most bins of a cell, and Levels the number of levels that can have a bin.
const MaxBins, Levels = 16, 512

// Width returns the places that a cell with so many bins takes.
func Width(bins int) int { return (bins + 3) &^ 3 }

// Gains returns, for each bin, the summed gain of cutting every cell just above it. Row i
// lies in cells[i], and in the bin of levels[i]. table must have width zeros for each cell,
// as [Width] gives it, and is overwritten.
func Gains(table []Moments, width int, rows []Moments, cells, levels []uint16, binOf *[Levels]uint8, shrinkage float32) (gains [MaxBins]float32) {
	if width != Width(width) || width <= 0 || width > MaxBins || len(table)%width != 0 {
		panic("histogram: the table does not have whole cells of a valid width")
	}
	if len(levels) > 0 && len(table) > 0 {
		fill(table, width, rows[:len(levels)], cells[:len(levels)], levels, binOf)
		addGains(&gains, table, width, shrinkage)
	}
	return gains
}

func fillGo(table []Moments, width int, rows []Moments, cells, levels []uint16, binOf *[Levels]uint8) {
	for i, row := range rows {
		table[int(cells[i])*width+int(binOf[levels[i]%Levels])].Add(row)
	}
}

func addGainsGo(gains *[MaxBins]float32, table []Moments, width int, shrinkage float32) {
	for ; len(table) > 0; table = table[width:] {
		var all, below Moments
		for _, bin := range table[:width] {
			all.Add(bin)
		}
		for j, bin := range table[:width] {
			below.Add(bin)
			above := Moments{G: all.G - below.G, H: all.H - below.H, Q: all.Q - below.Q}
			gains[j] += below.Gain(shrinkage) + above.Gain(shrinkage)
		}
	}
}

// MixSides adds 1 to the hash of each row whose level is cut or more, and multiplies every hash.
func MixSides(hashes []uint32, levels []uint16, cut uint16, multiplier uint32) {
	mixSides(hashes, levels[:len(hashes)], int32(cut)-1, multiplier)
}

func mixSidesGo(hashes []uint32, levels []uint16, below int32, multiplier uint32) {
	for i, level := range levels[:len(hashes)] {
		side := uint32(below-int32(level)) >> 31
		hashes[i] = (hashes[i] + side) * multiplier
	}
}
