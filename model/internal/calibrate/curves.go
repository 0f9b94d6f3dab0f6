package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/minfeat/minfeat/internal/step/linear"
)

// knots are close where most decisions fall. The outer two only set a slope.
var knots = [...]float64{-7, -6, -4, -3, -2, -1, 0, 1, 2, 4, 5}

// histogram weighs labels, and those that were true, by their straight log odds.
type histogram [2*histogramReach*histogramSteps + 1]struct{ all, positive float64 }

const histogramReach, histogramSteps = 30, 16

func (h *histogram) add(z, all, positive float64) {
	bin := &h[int(min(max(z+histogramReach, 0), 2*histogramReach)*histogramSteps+0.5)]
	bin.all, bin.positive = bin.all+all, bin.positive+positive
}

// withCurves returns l with the curves and thresholds that suit s, whose weights
// have the mean 1/unit.
func withCurves(l Link, s Sample, unit float64) Link {
	var histograms [2]histogram // of the likeliest labels, and of the rest
	for i := range s.Targets {
		row := s.Row(i)
		scores, weight := row.Scores, s.Weights[i]*unit
		top := slices.Max(scores)
		add := func(score float32, all, positive float64) {
			h := &histograms[0]
			if score < top {
				h = &histograms[1]
			}
			h.add(l.Straight(float64(score), float64(top)), all, positive)
		}
		for place, score := range scores {
			add(score, weight*row.Count(place), 0)
		}
		for _, target := range row.Positives {
			add(scores[target], 0, weight)
		}
	}
	bent := l
	if bent.Curves = (&Curves{Knots: knots[:], Top: histograms[0].fit(), Rest: histograms[1].fit()}); bent.Validate() != nil {
		return l
	}
	bent.Curves.Thresholds = chooseThresholds(bent, s, unit)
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
		excess := labels.all*linear.Sigmoid(z) - labels.positive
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
