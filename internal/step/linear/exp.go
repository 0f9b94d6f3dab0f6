package linear

import "math"

// expSteps is the number of steps into which sumOfExps cuts each power of two.
const expSteps = 256

var expTable = func() (table [expSteps]float64) {
	for k := range table {
		table[k] = math.Exp2(float64(k) / expSteps)
	}
	return table
}()

// sumOfExps returns the sum of exp(slope·(score − top)) over some classes, of which none
// scores above top. It is good to 12 digits, in a third of the time that math.Exp would take.
func sumOfExps(scores []float32, classes []int32, slope, top float64) (sum float64) {
	const (
		step   = math.Ln2 / expSteps
		lowest = -1000 * expSteps // a term that counts for nothing, and still has an exponent
		// Adding this rounds a number to an integer, which is then in the low bits.
		rounder = 0x1.8p52
	)
	perStep := slope / step
	for _, class := range classes {
		x := float64((float64(scores[class]) - top) * perStep)
		if x < lowest {
			continue
		}
		rounded := x + rounder
		steps := math.Float64bits(rounded)
		r := float64((x - (rounded - rounder)) * step)
		power := math.Float64frombits(math.Float64bits(expTable[steps%expSteps]) + steps/expSteps<<52)
		sum += float64(power * (1 + float64(r*(1+float64(r*(0.5+float64(r*(1.0/6))))))))
	}
	return sum
}
