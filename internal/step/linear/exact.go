package linear

import "math"

// float64Digits is the number of binary digits of a float64.
const float64Digits = 53

// shorten drops the binary digits of a baseline that lie far below the given unit. Sums
// with it then need no more digits than their other terms.
func shorten(baseline, unit float64) float64 {
	const keptDigits = 32
	_, exponent := math.Frexp(unit)
	if step := math.Ldexp(1, exponent-keptDigits); unit > 0 && isFinite(baseline/step) {
		return math.Round(baseline/step) * step
	}
	return baseline
}

// makeExact changes the last digits of parts, so that they add up from start to the very total.
//
// All parts become multiples of one step, so large that no sum of them is rounded, in any order.
// If the total has digits below that step, the last part that is small enough carries those.
// Where all parts are far larger than the total, no float64 can, and the sum is within a step.
func makeExact(parts []float64, start, total float64) {
	if len(parts) == 0 {
		return
	}
	ups, downs, largest := max(start, 0), max(-start, 0), 0
	for i, part := range parts {
		ups += max(part, 0)
		downs += max(-part, 0)
		if math.Abs(part) > math.Abs(parts[largest]) {
			largest = i
		}
	}
	_, exponent := math.Frexp(max(ups, downs))
	step := math.Ldexp(1, exponent+1-float64Digits)
	if step == 0 || !isFinite(ups+downs) {
		return
	}
	round := func(v float64) float64 { return math.Round(v/step)*step + 0 }
	coarse := round(total) - round(start)
	for i := range parts {
		parts[i] = round(parts[i])
		coarse -= parts[i]
	}
	parts[largest] += coarse
	fine := (total - round(total)) - (start - round(start))
	if fine != 0 {
		parts[carrier(parts, start, total, fine)] += fine
	}
}

// carrier returns the part that should take an amount below the step of makeExact. Best is
// one with which the sum from left to right is exact, and then one that loses none of the amount.
// A part of 0 stays 0 if another will do as well.
func carrier(parts []float64, start, total, amount float64) int {
	const allMerits = 0b111
	best, bestMerit := 0, -1
	for i := len(parts) - 1; i >= 0; i-- {
		sum := start
		for j, part := range parts {
			if j == i {
				part += amount
			}
			sum += part
		}
		merit := 0
		for _, holds := range []bool{sum == total, (parts[i]+amount)-parts[i] == amount, parts[i] != 0} {
			merit *= 2
			if holds {
				merit++
			}
		}
		if merit > bestMerit {
			best, bestMerit = i, merit
		}
		if merit == allMerits {
			break
		}
	}
	return best
}
