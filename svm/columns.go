package svm

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/minfeat/minfeat/internal/rowops"
)

// columnSet numbers a set of columns in ascending order, in 1.5 bits for each
// column that could be in it. It stands in for arrays by column where those
// would be mostly empty.
type columnSet struct {
	bits   []uint64
	before []int32 // members in earlier words
}

func newColumnSet(columns int) *columnSet {
	return &columnSet{bits: make([]uint64, (columns+63)/64)}
}

func (s *columnSet) add(column int32) { s.bits[column>>6] |= 1 << (column & 63) }

// seal ends the additions and returns the members in ascending order.
func (s *columnSet) seal() []int32 {
	s.before = make([]int32, len(s.bits))
	members := []int32{}
	for k, word := range s.bits {
		s.before[k] = int32(len(members))
		for ; word != 0; word &= word - 1 {
			members = append(members, int32(k<<6+bits.TrailingZeros64(word)))
		}
	}
	return members
}

// rank returns the number of a column among the members, or -1.
func (s *columnSet) rank(column int32) int32 {
	k, bit := uint(column>>6), uint64(1)<<(column&63)
	if k >= uint(len(s.bits)) || s.bits[k]&bit == 0 {
		return -1
	}
	return s.before[k] + int32(bits.OnesCount64(s.bits[k]&(bit-1)))
}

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

// tally adds a row to counts, which stop at 255 so that those of a million
// columns fit in a core's cache. It reports whether the row passes checkRow.
func tally(counts []uint8, row []int32) bool {
	last := int32(-1)
	for _, j := range row {
		if j <= last || uint(j) >= uint(len(counts)) {
			return false
		}
		last = j
		n := uint32(counts[j]) + 1
		counts[j] = uint8(n - n>>8)
	}
	return true
}

// Places of columns that have no cell of their own.
const (
	dropped = -1 // in no row, or scaled by 0
	single  = -2 // in one row only
)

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
	return m.scale[j] * m.scale[j]
}

// order gives a cell to each column with a count of at least least, the most
// frequent first, so that the cells in most use share cache lines. It leaves
// room in gain for spare more cells.
func (m *columnMap) order(counts []uint8, least uint8, spare int) {
	var next [9]int32 // by the count's length in bits
	for j, n := range counts {
		if m.gainOf(j) == 0 {
			counts[j], n = 0, 0
		}
		next[bits.Len8(n)]++
	}
	for band := len(next) - 1; band >= bits.Len8(least); band-- {
		next[band], m.shared = int32(m.shared), m.shared+int(next[band])
	}
	m.place = rowops.Make[int32](len(counts))
	m.gain = rowops.Make[float32](m.shared + spare)[:m.shared]
	for j, n := range counts {
		if n < least {
			m.place[j] = dropped - int32(n)
			continue
		}
		cell := &next[bits.Len8(n)]
		m.place[j], m.gain[*cell] = *cell, m.gainOf(j)
		*cell++
	}
}

// translate writes the cells of row to dst, which may be row itself. It
// returns them with the sum of their gains, and appends the row's single
// columns to singles.
func (m *columnMap) translate(dst, row, singles []int32) (cells []int32, gains float32, _ []int32) {
	var places [256]int32
	place, gain, n := m.place, m.gain, 0
	for len(row) > 0 {
		// A loop of its own lets many look-ups miss the cache at once.
		part := row[:min(len(row), len(places))]
		for k, j := range part {
			places[uint8(k)] = place[j]
		}
		for k, cell := range places[:len(part)] {
			if cell >= 0 {
				dst[n] = cell
				gains += gain[cell]
				n++
			} else if cell == single {
				singles = append(singles, part[k])
			}
		}
		row = row[len(part):]
	}
	return dst[:n], gains, singles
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
