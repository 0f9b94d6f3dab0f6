package order

import (
	"math"
	"slices"
)

// SortFloats is [slices.Sort]. It sorts a long list by the digits of its numbers, which
// takes no branch that depends on them.
func SortFloats(list []float64) {
	const digitBits, digits, fewest = 11, 6, 1 << 12
	if len(list) < fewest {
		slices.Sort(list)
		return
	}
	digit := func(x float64, place int) uint64 { return Ordinal(x) >> (digitBits * place & 63) & (1<<digitBits - 1) }
	from, to := list, make([]float64, len(list))
	for place := range digits { // an even number, so the result ends up in list
		var starts [1 << digitBits]int
		for _, x := range from {
			starts[digit(x, place)]++
		}
		start := 0
		for d, count := range starts {
			starts[d] = start
			start += count
		}
		for _, x := range from {
			at := &starts[digit(x, place)]
			to[*at] = x
			*at++
		}
		from, to = to, from
	}
}

// Ordinal keeps the order of numbers, and puts NaN below them all.
func Ordinal(x float64) uint64 {
	if math.IsNaN(x) {
		return 0
	}
	bits := math.Float64bits(x + 0) // −0 becomes 0
	return bits ^ (-(bits >> 63) | 1<<63)
}
