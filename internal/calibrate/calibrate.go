// Package calibrate turns a linear model's scores into probabilities.
package calibrate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// Link maps scores to probabilities, and keeps their order.
type Link struct {
	// Softmax makes the probabilities of all outputs add up to 1. Without it
	// each is 1/(1+exp(-(Slope·score+Offset))), as Platt (1999) proposed.
	Softmax bool    `json:"softmax,omitempty"`
	Slope   float64 `json:"slope"`
	Offset  float64 `json:"offset,omitempty"`
}

// Validate returns an error if l gives no probabilities.
func (l Link) Validate() error {
	if !(l.Slope > 0 && l.Slope <= maxParameter && math.Abs(l.Offset) <= maxParameter) {
		return fmt.Errorf("calibration has slope %v and offset %v", l.Slope, l.Offset)
	}
	return nil
}

const (
	minSlope     = 1e-3
	maxParameter = 1e9
)

// Normalizer returns what Probability needs to know of all of a row's scores.
func (l Link) Normalizer(scores []float32) float64 {
	if !l.Softmax {
		return 0
	}
	top, sum := float64(slices.Max(scores)), 0.0
	for _, s := range scores {
		sum += math.Exp(l.Slope * (float64(s) - top))
	}
	return l.Slope*top + math.Log(sum)
}

// Probability returns the probability that goes with one of a row's scores.
func (l Link) Probability(score float32, normalizer float64) float64 {
	z := l.Slope * float64(score)
	if l.Softmax {
		return min(math.Exp(z-normalizer), 1)
	}
	return 1 / (1 + math.Exp(-z-l.Offset))
}

// Sample is the scores of rows that the weights did not see.
type Sample struct {
	Outputs int
	Scores  []float32 // Outputs for each row
	Targets [][]int32 // the outputs that should be positive; exactly one for a softmax
	Weights []float64
}

// Fit returns the likeliest link of the same kind as prior, and its mean log
// loss on s. A weak pull towards prior keeps a few rows, or rows without a
// mistake, from claiming certainty.
func Fit(s Sample, prior Link) (Link, float64) {
	total := 0.0
	for _, w := range s.Weights {
		total += w
	}
	if total == 0 {
		return prior, 0
	}
	o := &objective{Sample: s, prior: prior, unit: float64(len(s.Weights)) / total}
	// Any point that the search ends at is usable, so its status is of no interest.
	result, _ := optimize.Minimize(optimize.Problem{
		Func: func(x []float64) float64 { return o.at(x).value },
		Grad: func(grad, x []float64) { copy(grad, o.at(x).grad[:]) },
		Hess: func(hess *mat.SymDense, x []float64) {
			h := o.at(x).hess
			hess.SetSym(0, 0, h[0])
			hess.SetSym(0, 1, h[1])
			hess.SetSym(1, 1, h[2])
		},
	}, []float64{prior.Slope, prior.Offset}, &optimize.Settings{GradientThreshold: 1e-5 * float64(len(s.Weights)), MajorIterations: 50}, &optimize.Newton{})
	link := prior
	if result != nil {
		link.Slope, link.Offset = max(result.X[0], minSlope), result.X[1]
	}
	if link.Validate() != nil {
		link = prior
	}
	return link, o.at([]float64{link.Slope, link.Offset}).loss / float64(len(s.Weights))
}

// objective is the negative log posterior of a slope and an offset.
type objective struct {
	Sample
	prior Link
	unit  float64 // makes the mean weight 1
	x     []float64
	last  derivatives
}

type derivatives struct {
	loss, value float64 // without and with the prior
	grad        [2]float64
	hess        [3]float64 // the upper triangle
}

// at remembers its last answer, since the optimiser asks for each part apart.
func (o *objective) at(x []float64) *derivatives {
	d := &o.last
	if slices.Equal(x, o.x) {
		return d
	}
	o.x, *d = append(o.x[:0], x...), derivatives{}
	link := Link{o.prior.Softmax, x[0], x[1]}
	for i, targets := range o.Targets {
		scores, weight := o.Scores[i*o.Outputs:][:o.Outputs], o.Weights[i]*o.unit
		if link.Softmax {
			d.addSoftmax(link.Slope, scores, targets[0], weight)
		} else {
			d.addSigmoids(link, scores, targets, weight)
		}
	}
	// Normal priors, with deviations of the prior's slope and of 1.
	slope, offset, precision := x[0]-o.prior.Slope, x[1]-o.prior.Offset, 1/(o.prior.Slope*o.prior.Slope)
	d.value = d.loss + (precision*slope*slope+offset*offset)/2
	d.grad[0] += precision * slope
	d.grad[1] += offset
	d.hess[0] += precision
	d.hess[2]++
	return d
}

func (d *derivatives) addSoftmax(slope float64, scores []float32, target int32, weight float64) {
	top := slices.Max(scores)
	if slope < 0 {
		top = slices.Min(scores)
	}
	var sum, mean, square float64
	for _, score := range scores {
		s := float64(score - top)
		e := math.Exp(slope * s)
		sum, mean, square = sum+e, mean+e*s, square+e*s*s
	}
	mean, square = mean/sum, square/sum
	right := float64(scores[target] - top)
	d.loss += weight * (math.Log(sum) - slope*right)
	d.grad[0] += weight * (mean - right)
	d.hess[0] += weight * (square - mean*mean)
}

func (d *derivatives) addSigmoids(l Link, scores []float32, targets []int32, weight float64) {
	for _, score := range scores {
		s := float64(score)
		z := l.Slope*s + l.Offset
		e := math.Exp(-math.Abs(z))
		p := e / (1 + e)
		curvature := weight * p * (1 - p)
		if z > 0 {
			p = 1 - p
		}
		d.loss += weight * (max(z, 0) + math.Log1p(e))
		d.grad[0] += weight * p * s
		d.grad[1] += weight * p
		d.hess[0] += curvature * s * s
		d.hess[1] += curvature * s
		d.hess[2] += curvature
	}
	for _, target := range targets {
		s := float64(scores[target])
		d.loss -= weight * (l.Slope*s + l.Offset)
		d.grad[0] -= weight * s
		d.grad[1] -= weight
	}
}
