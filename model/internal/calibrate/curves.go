package calibrate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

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

	thresholds []float64
}

// knots are close where most decisions fall. The outer two only set a slope.
var knots = [...]float64{-7, -6, -4, -3, -2, -1, 0, 1, 2, 4, 5}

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

// straight returns the log odds of a score before any curve, given its row's top score.
func (l Link) straight(score, top float64) float64 { return l.Slope*score + l.Offset - l.Rivalry*top }

func (l Link) bent(score, top float64) float64 {
	c := l.Curves
	z := interpolate(c.Knots, c.Top, l.straight(top, top))
	if score < top {
		z = min(z, interpolate(c.Knots, c.Rest, l.straight(score, top)))
	}
	return z
}

// Floor returns a score under which no label of a multi-label row, its likeliest
// aside, has probability p. That spares computing the probabilities of most.
func (l Link) Floor(p, normalizer float64) float64 {
	const rounding = 1e-3
	z := logit(min(p, 1-rounding)) - rounding
	if l.Curves != nil {
		z, normalizer = interpolate(l.Curves.Rest, l.Curves.Knots, z), l.Rivalry*normalizer
	}
	return (z - l.Offset + normalizer) / l.Slope
}

func logit(p float64) float64   { return math.Log(p / (1 - p)) }
func sigmoid(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

// histogram weighs labels, and those that were true, by their straight log odds.
type histogram [2*histogramReach*histogramSteps + 1]struct{ all, positive float64 }

const histogramReach, histogramSteps = 30, 16

func (h *histogram) add(z, all, positive float64) {
	bin := &h[int(min(max(z+histogramReach, 0), 2*histogramReach)*histogramSteps+0.5)]
	bin.all, bin.positive = bin.all+all, bin.positive+positive
}

// withCurves returns l with the curves and thresholds that suit s, whose weights
// have the mean 1/unit.
func (l Link) withCurves(s Sample, unit float64) Link {
	var histograms [2]histogram // of the likeliest labels, and of the rest
	for i, targets := range s.Targets {
		scores, weight := s.Scores[i*s.Outputs:][:s.Outputs], s.Weights[i]*unit
		top := slices.Max(scores)
		add := func(score float32, all, positive float64) {
			h := &histograms[0]
			if score < top {
				h = &histograms[1]
			}
			h.add(l.straight(float64(score), float64(top)), all, positive)
		}
		for _, score := range scores {
			add(score, weight, 0)
		}
		for _, target := range targets {
			add(scores[target], 0, weight)
		}
	}
	bent := l
	if bent.Curves = (&Curves{Knots: knots[:], Top: histograms[0].fit(), Rest: histograms[1].fit()}); bent.Validate() != nil {
		return l
	}
	bent.Curves.thresholds = bent.chooseThresholds(s, unit)
	return bent
}

// curveOf returns the values at the knots for parameters x: how far the first lies
// from the straight line, then the logarithm of each slope, which keeps it positive.
func curveOf(x []float64) []float64 {
	values := []float64{knots[0] + x[0]}
	for i := 1; i < len(knots); i++ {
		values = append(values, values[i-1]+math.Exp(x[i])*(knots[i]-knots[i-1]))
	}
	return values
}

// fit returns the most probable curve. Where labels are few, it stays smooth and
// near the straight line.
func (h *histogram) fit() []float64 {
	x := make([]float64, len(knots))
	// Any point that the search ends at is usable, so its status is of no interest.
	result, _ := optimize.Minimize(optimize.Problem{
		Func: func(x []float64) float64 { return h.objective(make([]float64, len(x)), x) },
		Grad: func(grad, x []float64) { h.objective(grad, x) },
	}, x, &optimize.Settings{GradientThreshold: 1e-3, MajorIterations: 200}, &optimize.BFGS{})
	if result != nil {
		x = result.X
	}
	return curveOf(x)
}

// objective returns the negative log posterior of x, and sets its gradient.
func (h *histogram) objective(grad, x []float64) (value float64) {
	// The deviations of normal priors: on the shift, on each log slope, and on the
	// difference between neighbouring ones.
	const shift, slope, bend = 3, 2, 0.5
	clear(grad)
	prior := func(v, deviation float64) (derivative float64) {
		value += v * v / (2 * deviation * deviation)
		return v / (deviation * deviation)
	}
	values := curveOf(x)
	var byValue [len(knots)]float64
	for bin, labels := range h {
		if labels.all == 0 {
			continue
		}
		at := float64(bin)/histogramSteps - histogramReach
		i, _ := slices.BinarySearch(knots[1:len(knots)-1], at)
		share := (at - knots[i]) / (knots[i+1] - knots[i])
		z := values[i] + share*(values[i+1]-values[i])
		value += labels.all*(max(z, 0)+math.Log1p(math.Exp(-math.Abs(z)))) - labels.positive*z
		excess := labels.all*sigmoid(z) - labels.positive
		byValue[i], byValue[i+1] = byValue[i]+excess*(1-share), byValue[i+1]+excess*share
	}
	later := 0.0 // a parameter moves all the values from its own on
	for i := len(x) - 1; i > 0; i-- {
		later += byValue[i]
		grad[i] += later*(values[i]-values[i-1]) + prior(x[i], slope)
		if i > 1 {
			d := prior(x[i]-x[i-1], bend)
			grad[i], grad[i-1] = grad[i]+d, grad[i-1]-d
		}
	}
	grad[0] = later + byValue[0] + prior(x[0], shift)
	return value
}
