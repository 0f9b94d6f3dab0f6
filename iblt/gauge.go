package iblt

import (
	"math"
	"math/bits"

	"github.com/minfeat/minfeat/internal/kernel/bisect"
)

const (
	gaugeBins   = 32
	gaugeLevels = 32
)

// gauge estimates the number of different keys in a table that is too full to
// list. It is a Flajolet-Martin sketch that allows subtraction: in place of the
// bit for a level and bin it has a sum, which is zero when the keys there cancel.
// Its standard error is about 12%.
type gauge [gaugeLevels * gaugeBins]uint16

// add uses separate bits of a key's check value for its level, bin and summand.
func (g *gauge) add(check uint64, count int64) {
	level := bits.TrailingZeros64(check | 1<<(gaugeLevels-1))
	bin := int(check >> 32 % gaugeBins)
	g[level*gaugeBins+bin] += uint16(count) * (uint16(check>>48) | 1)
}

func (g *gauge) estimate() float64 {
	occupied := 0.0
	for _, sum := range g {
		if sum != 0 {
			occupied++
		}
	}
	return bisect.Count(occupied, func(keys float64) (expected float64) {
		for level := range gaugeLevels {
			expected -= gaugeBins * math.Expm1(-math.Ldexp(keys/gaugeBins, -level-1))
		}
		return expected
	})
}
