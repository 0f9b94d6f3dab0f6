package drift

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/predictor/answer"
)

// Role says that numbers are no measurements, so that some changes are to be expected.
type Role string

const (
	// Codes are a few whole numbers, such as months, of which one batch may have a single one.
	Codes Role = "codes"
	// Serials move on with time: counters, running ids, years and timestamps.
	Serials Role = "serials"
)

// What tells the role of numbers.
const (
	mostCodes = 60 // as the minutes of an hour
	// Years, and dates such as 202405 and 20240517, lie within these years.
	firstYear, lastYear = 1900, 2100
	// Unix times in seconds, or a thousand times these in milliseconds, lie within 1989 to 2096.
	firstUnix, lastUnix = 6e8, 4e9
	// Of the steps of a counter from row to row, so many go up.
	risingShare = 0.95
	// Running ids in any order hardly repeat, and their quantiles are so near to even.
	distinctShare, unevenness = 0.99, 0.05
)

func (l *numberList) role() Role {
	if len(l.others) == 0 {
		return ""
	}
	quantiles := l.exactQuantiles()
	low, high := quantiles[0], quantiles[len(quantiles)-1]
	whole := !slices.ContainsFunc(l.others, func(x float64) bool { return x != math.Trunc(x) })
	distinct := len(slices.Compact(slices.Clone(l.sorted)))
	within := func(from, to, scale float64) bool { return low >= from*scale && high <= to*scale }

	isDate := whole && (within(firstYear, lastYear, 1) || within(firstYear, lastYear, 1e2) || within(firstYear, lastYear, 1e4))
	isTimestamp := within(firstUnix, lastUnix, 1) || within(firstUnix, lastUnix, 1e3)
	isID := whole && ratio(distinct, len(l.others)) >= distinctShare && isEven(quantiles)
	isCounter := distinct > 2 && rises(l.others)
	switch {
	case isDate || isTimestamp || isID || isCounter:
		return Serials
	case whole && high-low <= mostCodes:
		return Codes
	}
	return ""
}

func rises(numbers []float64) bool {
	ups, downs := 0, 0
	for i := 1; i < len(numbers); i++ {
		ups += bit(numbers[i] > numbers[i-1])
		downs += bit(numbers[i] < numbers[i-1])
	}
	return ratio(ups, ups+downs) >= risingShare
}

func isEven(quantiles answer.Quantiles) bool {
	low, high := quantiles[0], quantiles[len(quantiles)-1]
	if low == high {
		return false
	}
	for i, q := range quantiles {
		if math.Abs((q-low)/(high-low)-levels[i]) > unevenness {
			return false
		}
	}
	return true
}
