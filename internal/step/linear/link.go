package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/svm/scoring"
)

// Link maps scores to probabilities, and keeps their order.
type Link struct {
	// Softmax makes the probabilities of all outputs add up to 1. Without it
	// each is 1/(1+exp(-z)) with z = Slope·score + Offset - Rivalry·(top score),
	// which for one output and no rivalry is the method of Platt (1999).
	Softmax bool    `json:"softmax,omitempty"`
	Slope   float64 `json:"slope"`
	Offset  float64 `json:"offset,omitempty"`
	// Rivalry serves multi-label models. A row that scores low everywhere still
	// has some label, so a score says more the lower the row's top score is.
	Rivalry float64 `json:"rivalry,omitempty"`
	// Curves, if not nil, bend the z of a multi-label model.
	Curves *Curves `json:"curves,omitempty"`
}

// maxParameter bounds the numbers of a link.
const maxParameter = 1e9

// Validate returns an error if l gives no probabilities.
func (l Link) Validate() error {
	if !(l.Slope >= 1/maxParameter && l.Slope <= maxParameter && math.Abs(l.Offset)+math.Abs(l.Rivalry) <= maxParameter) {
		return fmt.Errorf("calibration has slope %v, offset %v and rivalry %v", l.Slope, l.Offset, l.Rivalry)
	}
	if l.Curves != nil {
		return l.Curves.validate()
	}
	return nil
}

// Normalizer returns what Probability needs to know of all of a row's scores.
func (l Link) Normalizer(scores []float32) float64 {
	top := float64(slices.Max(scores))
	if l.Curves != nil {
		return top
	}
	if !l.Softmax {
		return l.Rivalry * top
	}
	sum := 0.0
	for _, s := range scores {
		sum += math.Exp(l.Slope * (float64(s) - top))
	}
	return l.Slope*top + math.Log(sum)
}

// normalizerOf is Normalizer in a time that follows the classes listed.
func (l Link) normalizerOf(row *scoring.Listing) float64 {
	if row.Classes == nil {
		return l.Normalizer(row.Scores)
	}
	best := row.Best()
	if !l.Softmax {
		return l.Normalizer(row.Scores[best:][:1])
	}
	top := float64(row.Scores[best])
	sum := sumOfExps(row.Scores, row.Classes, l.Slope, top)
	if row.Unlisted() > 0 {
		sum += float64(row.Unlisted()) * math.Exp(l.Slope*(float64(row.Rest)-top))
	}
	return l.Slope*top + math.Log(sum)
}

// Probability returns the probability that goes with one of a row's scores.
func (l Link) Probability(score float32, normalizer float64) float64 {
	if l.Curves != nil {
		return Sigmoid(l.bent(float64(score), normalizer))
	}
	z := l.Slope*float64(score) + l.Offset - normalizer
	if l.Softmax {
		return min(math.Exp(z), 1)
	}
	return Sigmoid(z)
}

// Thresholds returns the probability that each label should need, if l is a
// multi-label link that has just been fitted to some rows, and otherwise nil.
func (l Link) Thresholds() []float64 {
	if l.Curves == nil {
		return nil
	}
	return l.Curves.Thresholds
}

// Curves bend the log odds of a multi-label link.
//
// One straight line cannot fit them. An SVM pushes hundreds of hopeless labels to
// just under its margin, close to the contenders, so the true log odds fall steeply
// there and flatten at high scores. A line then makes a row's probabilities add up
// to many times its number of labels, and claims 0.97 for what holds at 0.86.
//
// Each curve rises, is linear between Knots, and keeps its slope beyond the ends.
type Curves struct {
	Knots []float64 `json:"knots"`
	// Top has the log odds of a row's likeliest label at each knot. Rest has those
	// of its other labels, which are capped at the likeliest's to keep their order.
	Top  []float64 `json:"top"`
	Rest []float64 `json:"rest"`

	// Thresholds is what [Link.Thresholds] returns. A file keeps them in its [Rule].
	Thresholds []float64 `json:"-"`
}

func (c *Curves) validate() error {
	for _, values := range [][]float64{c.Knots, c.Top, c.Rest} {
		ok := len(values) == len(c.Knots) && len(values) >= 2 && len(values) <= 1000
		for i := 0; i < len(values) && ok; i++ {
			ok = math.Abs(values[i]) <= maxParameter && (i == 0 || values[i]-values[i-1] >= 1/maxParameter)
		}
		if !ok {
			return errors.New("calibration has curves that do not rise through the same knots")
		}
	}
	return nil
}

// interpolate returns the value at x of the line through the points (xs, ys).
func interpolate(xs, ys []float64, x float64) float64 {
	i := 1
	for i < len(xs)-1 && x > xs[i] {
		i++
	}
	return ys[i-1] + (x-xs[i-1])*(ys[i]-ys[i-1])/(xs[i]-xs[i-1])
}

// Straight returns the log odds of a score before any curve, given its row's top score.
func (l Link) Straight(score, top float64) float64 { return l.Slope*score + l.Offset - l.Rivalry*top }

func (l Link) bent(score, top float64) float64 {
	c := l.Curves
	z := interpolate(c.Knots, c.Top, l.Straight(top, top))
	if score < top {
		z = min(z, interpolate(c.Knots, c.Rest, l.Straight(score, top)))
	}
	return z
}

// Floor returns a score under which no label of a row, its likeliest
// aside, has probability p. That spares computing the probabilities of most.
func (l Link) Floor(p, normalizer float64) float64 {
	const rounding = 1e-3
	z := Logit(min(p, 1-rounding)) - rounding
	if l.Softmax {
		z = math.Log(p) - rounding
	}
	if l.Curves != nil {
		z = interpolate(l.Curves.Rest, l.Curves.Knots, z)
		normalizer *= l.Rivalry
	}
	return (z - l.Offset + normalizer) / l.Slope
}

// Logit returns the log odds of a probability.
func Logit(p float64) float64 { return math.Log(p / (1 - p)) }

// Sigmoid returns the probability of some log odds.
func Sigmoid(z float64) float64 { return 1 / (1 + math.Exp(-z)) }
