package split

import (
	"math"

	"github.com/minfeat/minfeat/internal/kernel/splitmix"
)

// Stream divides rows by their positions, since the labels to come are not known.
type Stream struct {
	Seed uint64
	// End is the position after the last row if the rows are in time order, and otherwise 0.
	End int
}

// Tests reports whether a fold of the plan scores the row at a position.
func (s Stream) Tests(p Plan, fold, position int) bool {
	if p.Folds == 0 {
		return s.place(position) < p.Share
	}
	return min(int(s.place(position)*float64(p.Folds)), p.Folds-1) == fold
}

// place gives a position a number from 0 to 1, which is low for the rows to test first.
// Steps of the golden ratio spread evenly over any run of rows, and over any period.
func (s Stream) place(position int) float64 {
	if s.End != 0 {
		return (float64(s.End-position) - 0.5) / float64(s.End)
	}
	const golden = 0x9e3779b97f4a7c15
	return math.Ldexp(float64((uint64(position)+s.Seed*s.Seed*golden+s.Seed)*golden>>11), -53)
}

// Validates reports whether a row is the one in every so many that a search is scored
// on. The choice is independent of that of [Stream.Tests].
func (s Stream) Validates(position, every int) bool {
	if s.End != 0 {
		return s.place(position)*float64(every) < 1
	}
	return Scatter(position, s.Seed+1)%uint64(every) == 0
}

// Scatter gives a position bits that nothing in the data lines up with.
func Scatter(position int, salt uint64) uint64 { return splitmix.Mix(uint64(position) ^ salt<<32) }
