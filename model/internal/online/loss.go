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
		e := math.Exp(-math.Abs(margin))
		wrong := float32(e / (1 + e))
		curvature := wrong * (1 - wrong)
		if margin < 0 {
			wrong = 1 - wrong
		}
		g = target * weight * wrong / (1 + float32(weight*curvature*reach))
		// Where the loss is flat Newton's step is long, and would turn a sure mistake
		// into a sure answer.
		if most := (max(-target*score, 0) + sureMargin) / reach; g*target > most {
			g = target * most
		}
		return g, float64(weight) * (max(-margin, 0) + math.Log(1+e))
	case svm.Hinge:
		short := max(1-float32(target*score), 0)
		return target * min(weight, short/reach), float64(weight * short)
	case svm.SquaredHinge:
		short := max(1-float32(target*score), 0)
		return 2 * target * weight * short / (1 + float32(2*weight*reach)), float64(weight * short * short)
	case svm.EpsilonInsensitive:
		over := max(float32(math.Abs(float64(target-score)))-r.Epsilon, 0)
		return float32(math.Copysign(float64(min(weight, over/reach)), float64(target-score))), float64(weight * over)
	}
	residual := target - score
	return 2 * weight * residual / (1 + float32(2*weight*reach)), float64(weight*residual) * float64(residual)
}

// sureMargin is the most log odds beyond a half, or beyond its own, that one step gives a row's label.
const sureMargin = 4
