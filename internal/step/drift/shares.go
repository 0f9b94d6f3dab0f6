package drift

import (
	"math"
	"strconv"
)

const (
	// deviations is how many standard errors a change must reach. Chance gives that once
	// in ten million, which leaves room for thousands of columns and of checks.
	deviations = 5.2
	// A share of good cells has collapsed if at most collapsedTo of it is left. One that
	// was under leastGood had too little to lose.
	collapsedTo = 0.6
	leastGood   = 0.1
)

// share is a part of a sample, with the number of independent cells that it is from.
type share struct{ of, cells float64 }

func ratio(part, whole int) float64 {
	if whole == 0 {
		return 0
	}
	return float64(part) / float64(whole)
}

// standardError returns that of the difference of two means, where one value has variance 1.
func standardError(cells, otherCells float64) float64 { return math.Sqrt(1/cells + 1/otherCells) }

// exceeds reports whether a is the larger beyond chance. The arcsine gives every
// share the same variance, also near 0 and 1.
func (a share) exceeds(b share) bool {
	if min(a.cells, b.cells) < FewestRows {
		return false
	}
	angle := func(s share) float64 { return 2 * math.Asin(math.Sqrt(s.of)) }
	return angle(a)-angle(b) >= deviations*standardError(a.cells, b.cells)
}

// collapsed reports whether a share of good cells has lost much of itself.
func collapsed(then, now share) bool {
	return then.of >= leastGood && now.of <= collapsedTo*then.of && then.exceeds(now)
}

func isShare(x float32) bool { return x >= 0 && x <= 1 }

// roundShare keeps the three decimals that a sample can tell, so that a file spells few digits.
func roundShare(x float64) float32 { return float32(math.Round(1000*min(max(x, 0), 1)) / 1000) }

// toDigits rounds x to some significant digits.
func toDigits(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // it was just formatted
	return rounded
}

// widen returns the float64 that is spelt as x is, and so has no digits that x lacks.
func widen(x float32) float64 {
	wide, _ := strconv.ParseFloat(strconv.FormatFloat(float64(x), 'e', -1, 32), 64) // it was just formatted
	return wide
}

// mix returns a mean in which b has the given weight, and a the rest.
func mix(a, b float32, weight float64) float64 { return (1-weight)*float64(a) + weight*float64(b) }

// percent spells a share, and never rounds it to all or to none.
func percent(share float64) string {
	switch {
	case share > 0 && share < 0.005:
		return "<1%"
	case share >= 0.995 && share < 1:
		return ">99%"
	}
	return strconv.FormatFloat(100*share, 'f', 0, 64) + "%"
}

// spell gives a number without an exponent, unless it is huge or tiny.
func spell(x float64) string {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e15) {
		return strconv.FormatFloat(x, 'g', -1, 32)
	}
	return strconv.FormatFloat(x, 'f', -1, 32)
}
