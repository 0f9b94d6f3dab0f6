package drift

import (
	"fmt"
	"math"
	"time"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/predictor/answer"
)

// This file has the rules for numbers, times and lengths.

const (
	// rangeMargin widens the range of the quantiles on each side, as a share of it.
	rangeMargin = 0.1
	// timeMargin widens that of times so far that only a misreading gets beyond it.
	timeMargin = 25 * 365 * 24 * 60 * 60
	// Numbers have shifted at a distance of shiftDistance. If a factor of leastFactor or more
	// brings them within fitDistance again, they have another unit, and unitDistance is enough.
	shiftDistance, unitDistance, fitDistance = 0.5, 0.25, 0.1
	leastFactor                              = 1.5
	// lengthFactor is how many times longer or shorter texts and lists must have become.
	lengthFactor = 4
)

// movement compares the numbers other than 0 of a summary and of a sample.
type movement struct {
	then *Numbers
	now  *numberList
	// The independent cells on each side. The values of one list are not independent.
	thenCells, nowCells float64
}

func newMovement(then *Numbers, now *numberList, thenFilled float64, nowFilled int) movement {
	return movement{then, now, thenFilled * float64(1-then.Zeros), float64(nowFilled) * (1 - now.zeroShare())}
}

func (m movement) hasEnough() bool {
	return len(m.then.Quantiles) > 0 && min(m.thenCells, m.nowCells) >= FewestRows
}

// noise returns the standard error of a distance, at the median where it is largest.
func (m movement) noise() float64 { return standardError(m.thenCells, m.nowCells) / 2 }

// reaches reports whether a distance is both of some size and beyond chance.
func (m movement) reaches(distance, least float64) bool {
	return distance >= max(least, deviations*m.noise())
}

func (m movement) medians() (then, now float64) {
	return median(m.then.Quantiles), median(m.now.quantiles())
}

// unitFactor returns the factor by which all numbers seem to have been multiplied, or 0.
func (m movement) unitFactor() float64 {
	const fitDeviations = 2
	factor := sizeOf(m.now.quantiles()) / sizeOf(m.then.Quantiles)
	if math.IsInf(factor, 0) || !(max(factor, 1/factor) >= leastFactor) {
		return 0
	}
	low, high := ends(m.now.quantiles())
	// Any one number is a multiple of another, and a few codes are no measurements.
	if low == high || m.then.distance(m.now.others, factor) > fitDistance+fitDeviations*m.noise() {
		return 0
	}
	return factor
}

// sizeOf returns a measure of size that suits numbers of either sign, and ignores the tails.
func sizeOf(quantiles []float32) (size float64) {
	for _, q := range quantiles[2:5] { // the quartiles
		size += math.Abs(float64(q))
	}
	return size
}

// outside returns the drift of numbers that are now mostly beyond the old range by a margin.
func (m movement) outside(margin float64, spell func(float64) string) *answer.Drift {
	low, high := ends(m.then.Quantiles)
	margin += rangeMargin * (high - low)
	from, to := narrow(low-margin), narrow(high+margin)
	inside := 0
	for _, x := range m.now.others {
		inside += bit(float32(x) >= from) & bit(float32(x) <= to)
	}
	wasInside, isInside := levels[len(levels)-1]-levels[0], ratio(inside, len(m.now.others))
	if !collapsed(share{wasInside, m.thenCells}, share{isInside, m.nowCells}) {
		return nil
	}
	then, now := m.medians()
	detail := fmt.Sprintf("is out of range: %s of its values%s lie beyond the usual %s to %s, and the median is %s, against %s in training",
		percent(1-isInside), m.butZeros(), spell(low), spell(high), spell(now), spell(then))
	return &answer.Drift{Cause: answer.OutOfRange, Then: widen(roundShare(1 - wasInside)), Now: widen(roundShare(1 - isInside)), Detail: detail}
}

func (m movement) butZeros() string {
	if m.then.Zeros > 0 || m.now.zeros > 0 {
		return " other than 0"
	}
	return ""
}

func (m movement) shifted() *answer.Drift {
	then, now := m.medians()
	detail := fmt.Sprintf("has shifted: the median of its values%s is %s, against %s in training", m.butZeros(), spell(now), spell(then))
	return &answer.Drift{Cause: answer.Shifted, Then: then, Now: now, Detail: detail}
}

func judgeNumbers(then *Column, now *observed) *answer.Drift {
	if then.Numbers == nil {
		return nil
	}
	if drift := judgeZeros(then, now); drift != nil {
		return drift
	}
	m := newMovement(then.Numbers, &now.numbers, then.filled(), now.filled)
	if !m.hasEnough() {
		return nil
	}
	if now.Kind == raw.Time {
		return m.outside(timeMargin, spellDay)
	}
	// Like data ends here, without the cost of sorting it.
	distance := then.Numbers.distance(now.numbers.others, 1)
	if !m.reaches(distance, unitDistance) {
		return nil
	}
	factor, role := m.unitFactor(), then.Numbers.Role
	if role == Serials && m.movesOn(factor) {
		return nil
	}
	drift := m.outside(0, spell)
	if drift == nil && (factor != 0 || role != Codes && distance >= shiftDistance) {
		drift = m.shifted()
	}
	if drift != nil && factor != 0 {
		drift.Detail += "; " + unitHint(factor)
	}
	return drift
}

// movesOn reports whether serial numbers have done no more than time would make them do.
// factor is that of unitFactor.
func (m movement) movesOn(factor float64) bool {
	if rises(m.now.others) && isEven(m.now.exactQuantiles()) {
		return true // a counter may also start anew in each file
	}
	low, high := ends(m.then.Quantiles)
	if factor == 0 {
		_, now := m.medians()
		return now >= low-math.Abs(low)/2
	}
	// The ids up to 1,000 and then up to 10,000 look like a multiple, but the latter
	// start where the former end.
	const startShare = 0.03
	start, end := ends(m.now.quantiles())
	return start >= median(m.then.Quantiles) && start-high <= startShare*(end-start)
}

func unitHint(factor float64) string {
	if factor < 1 {
		return "its unit may have changed, since the values are about " + spell(toDigits(1/factor, 2)) + " times smaller"
	}
	return "its unit may have changed, since the values are about " + spell(toDigits(factor, 2)) + " times larger"
}

// judgeZeros finds a column that is now filled with 0, or that had nothing else.
func judgeZeros(then *Column, now *observed) *answer.Drift {
	zeros, hasZeros := widen(then.Numbers.Zeros), now.numbers.zeroShare()
	before := func(of float64) share { return share{of, then.filled()} }
	after := func(of float64) share { return share{of, float64(now.filled)} }
	if len(then.Numbers.Quantiles) == 0 && collapsed(before(1), after(hasZeros)) {
		return byShares(answer.OutOfRange, 0, 1-hasZeros, "is out of range: %s of its values are other than 0")
	}
	// A batch may well have one code, such as the hour 0, or a flag that is off.
	isCode := then.Numbers.Role == Codes && zeros > 0
	if isCode || !collapsed(before(1-zeros), after(1-hasZeros)) {
		return nil
	}
	return byShares(answer.Missing, zeros, hasZeros, "may be missing: %s of its values are 0")
}

func judgeLengths(then *Column, now *observed) *answer.Drift {
	if then.Lengths == nil {
		return nil
	}
	m := newMovement(then.Lengths, &now.lengths, then.filled(), now.filled)
	if !m.hasEnough() || !m.reaches(then.Lengths.distance(now.lengths.others, 1), shiftDistance) {
		return nil
	}
	before, after := m.medians()
	shortest, longest := ends(then.Lengths.Quantiles)
	// Vectors and sequences of one length mean something by each place. Codes in a text just grow.
	fixed := shortest == longest && (now.Kind == raw.Sequence || then.Numbers != nil)
	if !fixed && max(before/after, after/before) < lengthFactor {
		return nil
	}
	unit := "bytes"
	if now.Kind == raw.Sparse {
		unit = "members"
	}
	detail := fmt.Sprintf("has another length: the median is %s %s, against %s in training", spell(after), unit, spell(before))
	return &answer.Drift{Cause: answer.Shifted, Then: before, Now: after, Detail: detail}
}

func spellDay(seconds float64) string {
	const farthest = 1e15 // beyond which a date would overflow
	return time.Unix(int64(min(max(seconds, -farthest), farthest)), 0).UTC().Format(time.DateOnly)
}
