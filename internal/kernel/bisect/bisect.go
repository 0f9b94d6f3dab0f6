// Package bisect turns a sketch's statistic into a count by the method of moments.
package bisect

import "math"

// Count returns the number of keys, up to 2^64, at which a statistic has the
// observed value as its expectation. expected must rise, and be 0 at 0.
func Count(observed float64, expected func(keys float64) float64) float64 {
	if observed <= 0 {
		return 0
	}
	lo, hi := -8.0, 64.0 // binary logarithms
	for range 50 {
		if mid := (lo + hi) / 2; expected(math.Exp2(mid)) < observed {
			lo = mid
		} else {
			hi = mid
		}
	}
	return math.Exp2(hi)
}
