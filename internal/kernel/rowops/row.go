package rowops

import "unsafe"

// MaxHot is the number of cells that a hot entry can name.
const MaxHot = 1 << 16

// Row lists the cells of a binary row. The hot ones are low numbers, expected
// to be in the cache, and take two bytes each. The cold ones take four, and are
// the only ones worth fetching ahead of use. The zero Row is empty.
//
// It is a pointer and two lengths, not two slices, because solvers shuffle rows.
type Row struct {
	words     *int32 // the cold cells, then the hot ones
	cold, hot int32
}

// Pack copies the cells to the start of space, and returns them as a Row with
// the rest of space. It needs Words(len(hot), len(cold)) of space.
func Pack(space []int32, hot []uint16, cold []int32) (Row, []int32) {
	rest := space[Words(len(hot), len(cold)):]
	r := Row{unsafe.SliceData(space), int32(len(cold)), int32(len(hot))}
	copy(r.Cold(), cold)
	copy(r.Hot(), hot)
	return r, rest
}

// ColdRow returns the Row of the given cells, which it does not copy.
func ColdRow(cells []int32) Row { return Row{words: unsafe.SliceData(cells), cold: int32(len(cells))} }

// Words returns the space that a row takes.
func Words(hot, cold int) int { return cold + (hot+1)/2 }

// Len returns the number of cells.
func (r Row) Len() int { return int(r.hot + r.cold) }

// Cold returns the cold cells.
func (r Row) Cold() []int32 { return unsafe.Slice(r.words, r.cold) }

// Hot returns the hot cells.
func (r Row) Hot() []uint16 {
	if r.hot == 0 {
		return nil
	}
	return unsafe.Slice((*uint16)(unsafe.Add(unsafe.Pointer(r.words), 4*int(r.cold))), r.hot)
}

func (r Row) space() []int32 { return unsafe.Slice(r.words, Words(int(r.hot), int(r.cold))) }

// tallyGo is the twin of Tally.
func tallyGo(counts []uint8, columns []int32) bool {
	last := int32(-1)
	for _, j := range columns {
		if j <= last || int(j) >= len(counts) {
			return false
		}
		n := uint32(counts[j]) + 1
		counts[j], last = uint8(n-n>>8), j
	}
	return true
}

// splitGo is the twin of Split.
func splitGo(hot []uint16, cold, columns, place []int32, limit uint32) (nHot, nCold int) {
	for _, j := range columns {
		if uint(j) >= uint(len(place)) {
			break
		}
		// Both lists take the cell and one keeps it, which spares a branch.
		cell := place[j]
		hot[nHot], cold[nCold] = uint16(cell), cell
		isHot := int((uint64(uint32(cell)) - uint64(limit)) >> 63)
		nHot, nCold = nHot+isHot, nCold+1-isHot
	}
	return nHot, nCold
}

// gatherGo is the twin of Gather32 and Gather64, and of Sum for one lane: it
// sums v[cell*stride]. It keeps four running sums, as the kernels do to hide
// the latency of an addition.
func gatherGo[F float32 | float64](v []F, stride int, row Row) F {
	a, b, c, d := addUp(v, stride, row.Hot(), 0, 0, 0, 0)
	a, b, c, d = addUp(v, stride, row.Cold(), a, b, c, d)
	return (a + b) + (c + d)
}

func addUp[F float32 | float64, I uint16 | int32](v []F, stride int, cells []I, a, b, c, d F) (_, _, _, _ F) {
	for ; len(cells) >= 4; cells = cells[4:] {
		a += v[int(cells[0])*stride]
		b += v[int(cells[1])*stride]
		c += v[int(cells[2])*stride]
		d += v[int(cells[3])*stride]
	}
	for _, j := range cells {
		a += v[int(j)*stride]
	}
	return a, b, c, d
}

// squaresGo is the twin of Squares.
func squaresGo(v []float32, cells []int32) float32 {
	square := func(j int32) float32 { return float32(v[j] * v[j]) }
	var a, b, c, d float32
	for ; len(cells) >= 4; cells = cells[4:] {
		a, b, c, d = a+square(cells[0]), b+square(cells[1]), c+square(cells[2]), d+square(cells[3])
	}
	for _, j := range cells {
		a += square(j)
	}
	return (a + b) + (c + d)
}

// scatterGo is the twin of Scatter.
func scatterGo(v []float64, row Row, x float64) {
	for _, j := range row.Hot() {
		v[j] += x
	}
	for _, j := range row.Cold() {
		v[j] += x
	}
}
