package svm

import (
	"math"

	"github.com/minfeat/minfeat/svm/scoring"
)

// Loss is the price of a row's score.
type Loss = scoring.Loss

// The losses for classes, in terms of a row's margin m: its score, negated if
// the row is negative.
const (
	SquaredHinge = scoring.SquaredHinge // max(0, 1−m)²
	Hinge        = scoring.Hinge        // max(0, 1−m)
	Logistic     = scoring.Logistic     // log(1 + exp(−m))
)

// The losses for regression, in terms of a row's residual r: its target less
// its score.
const (
	Squared            = scoring.Squared            // r², which is ridge regression
	EpsilonInsensitive = scoring.EpsilonInsensitive // max(0, |r| − Options.Epsilon)
)

// linearTerm is the part of the dual objective that grows in proportion to a
// row's dual variable.
func (o *Options) linearTerm(e *example, alpha float32) float64 {
	return float64(float64(alpha)*float64(e.target)) - float64(o.Epsilon*math.Abs(float64(alpha)))
}

// value is the loss of a row with margin m. For classes the target is 1, and
// for regression the margin is the score.
func (o *Options) value(m, target float64) float64 {
	short := max(0, target-m)
	switch o.Loss {
	case Squared:
		return (target - m) * (target - m)
	case EpsilonInsensitive:
		return o.tilt(target-m) * max(0, math.Abs(target-m)-o.Epsilon)
	case SquaredHinge:
		return short * short
	case Hinge:
		return short
	}
	return max(0, -m) + math.Log1p(math.Exp(-math.Abs(m)))
}

// tilt is the factor that Quantile gives the loss of a residual, and so the bound
// on a dual variable, of the same sign as side.
func (o *Options) tilt(side float64) float64 {
	switch {
	case o.Quantile == 0:
		return 1
	case side < 0:
		return 2 * (1 - o.Quantile)
	}
	return 2 * o.Quantile
}

// bound is the dual variable of a row at its bound on the same side of 0 as side.
func (o *Options) bound(cost, side float64) float64 {
	return math.Copysign(float64(float32(cost*o.tilt(side))), side)
}

func sigmoid(t float64) float64 { return 1 / (1 + math.Exp(-t)) }

// logisticStep maximises the dual of logistic regression over one variable,
// C·p, of a row with margin m, where k is C times the row's squared length. It
// returns the new p, and the row's duality gap before the step divided by C.
//
// The new p is sigmoid(t) at the root of f(t) = t + m + k·(sigmoid(t) − p).
// Mirrored so that the root is negative, f is convex from the root to 0, and
// Newton's method needs no other safeguard than staying below 0. The dual is
// that of Yu, Huang and Lin, "Dual Coordinate Descent Methods for Logistic
// Regression and Maximum Entropy Models", Machine Learning 2011.
func logisticStep(p, m, k float64) (next, gap float64) {
	mirrored := m+k*(0.5-p) < 0
	if mirrored {
		p, m = 1-p, -m
	}
	t, s := -m, sigmoid(-m)
	// The gap is the Kullback-Leibler divergence of p from s, here to second order.
	gap = (p - s) * (p - s) / (p*(1-p) + s*(1-s) + 1e-12)
	for range 100 {
		if t > 0 {
			t, s = 0, 0.5
		}
		slope := s * (1 - s)
		move := -(t + m + k*(s-p)) / (1 + k*slope)
		if math.Abs(move) < 0.1 {
			s += slope * move
			break
		}
		t += move
		s = sigmoid(t)
	}
	if mirrored {
		return 1 - s, gap
	}
	return s, gap
}
