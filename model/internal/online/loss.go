package online

import (
	"math"

	"github.com/minfeat/minfeat/svm"
)

// step returns a row's weighted loss, and the negative gradient g at the score
// that the step leads to. That score is score + reach·g. For the logistic loss g
// is one step of Newton's method, and for the others it is exact.
func (r *Recipe) step(score, target, weight, reach float32) (g float32, loss float64) {
	switch r.Loss {
	case svm.Logistic:
		margin := float64(target * score)
		e := expOfMinus(math.Abs(margin))
		wrong := float32(e / (1 + e))
		curvature := wrong * (1 - wrong)
		wrong = [2]float32{wrong, 1 - wrong}[math.Float64bits(margin)>>63] // a branch would often be mispredicted
		g = target * weight * wrong / (1 + float32(weight*curvature*reach))
		// Where the loss is flat Newton's step is long, and would turn a sure mistake
		// into a sure answer.
		if most := (max(-target*score, 0) + sureMargin) / reach; g*target > most {
			g = target * most
		}
		return g, float64(weight) * (max(-margin, 0) + logOfOnePlus(e))
	case svm.Hinge:
		short := max(1-float32(target*score), 0)
		return target * min(weight, short/reach), float64(weight * short)
	case svm.SquaredHinge:
		short := max(1-float32(target*score), 0)
		return 2 * target * weight * short / (1 + float32(2*weight*reach)), float64(weight * short * short)
	case svm.EpsilonInsensitive:
		over := max(float32(math.Abs(float64(target-score)))-r.Epsilon, 0)
		if r.Quantile != 0 && target < score {
			weight *= 2 * (1 - r.Quantile)
		} else if r.Quantile != 0 {
			weight *= 2 * r.Quantile
		}
		return float32(math.Copysign(float64(min(weight, over/reach)), float64(target-score))), float64(weight * over)
	}
	residual := target - score
	return 2 * weight * residual / (1 + float32(2*weight*reach)), float64(weight*residual) * float64(residual)
}

// sureMargin is the most log odds beyond a half, or beyond its own, that one step gives a row's label.
const sureMargin = 4

// Each row waits for the step of the one before. So these two are quicker than package
// math, for errors of under 1e-7 of the result, which single precision does not show.

// expOfMinus returns e to the power of -x, for x of 0 or more.
func expOfMinus(x float64) float64 {
	const least = 700
	if !(x < least) {
		return 0
	}
	halvings := int64(float64(x*math.Log2E) + 0.5)
	r := float64(float64(halvings)*math.Ln2) - x
	// The Padé approximant of degree 3.
	square := float64(r * r)
	even, odd := 120+float64(12*square), float64(r*(60+square))
	return float64((even+odd)*math.Float64frombits(uint64(1023-halvings)<<52)) / (even - odd)
}

// logOfOnePlus returns the logarithm of 1+x, for x from 0 to 1.
func logOfOnePlus(x float64) float64 {
	// Twice the inverse hyperbolic tangent of z, by its continued fraction.
	z := x / (2 + x)
	square := float64(z * z)
	above := 945 - float64(square*(735-float64(64*square)))
	below := 945 - float64(square*(1050-float64(225*square)))
	return 2 * z * above / below
}
