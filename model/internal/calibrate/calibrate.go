// Package calibrate fits the link that turns a linear model's scores into probabilities.
package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/minfeat/minfeat/internal/step/linear"
)

// Link maps scores to probabilities, and keeps their order.
type Link = linear.Link

// Curves bend the log odds of a multi-label link.
type Curves = linear.Curves

const minSlope = 1e-3

// Sample is the scores of rows that the weights did not see.
type Sample struct {
	Outputs int
	Scores  []float32 // Outputs for each row
	// Targets has the outputs that should be positive, which is exactly one for a
	// softmax, and then ^output for each that may be either.
	Targets [][]int32
	Values  []float64 // of a regression, in place of Targets
	Weights []float64

	digests []Row // in place of Scores, if the outputs are many
}

// hopeless is the score that stands for an unknown output.
const hopeless = -30

// Positives cuts a list of targets before its unknown outputs.
func Positives(targets []int32) []int32 {
	for len(targets) > 0 && targets[len(targets)-1] < 0 {
		targets = targets[:len(targets)-1]
	}
	return targets
}

// Known returns s without its unknown outputs. They become negative ones with a
// score so low that every link, and every ranking, is right about them.
func (s Sample) Known() Sample {
	if s.digests == nil && s.Outputs >= digestedOutputs {
		scores := s.Scores
		s.Scores = nil
		s.AddScores(scores)
	}
	if s.digests != nil || !slices.ContainsFunc(s.Targets, func(targets []int32) bool { return len(Positives(targets)) < len(targets) }) {
		return s
	}
	s.Scores, s.Targets = slices.Clone(s.Scores), slices.Clone(s.Targets)
	for i, targets := range s.Targets {
		s.Targets[i] = Positives(targets)
		for _, unknown := range targets[len(s.Targets[i]):] {
			s.Scores[i*s.Outputs+int(^unknown)] = hopeless
		}
	}
	return s
}

// RareEvents returns the number of rows of the rarer of two classes, if the scores hardly
// ever favour that class, and otherwise 0. Such scores are only of use as rates. Those of
// a hinge loss lie close together at its margin, and need a far steeper link than usual.
func (s Sample) RareEvents() int {
	const fewest, favouredShare = 20, 0.05
	if s.Outputs != 1 {
		return 0
	}
	var rows [2]int
	var weight, favoured [2]float64
	for i, targets := range s.Targets {
		rows[len(targets)]++
		weight[len(targets)] += s.Weights[i]
		if s.Scores[i] > 0 {
			favoured[1] += s.Weights[i]
		} else {
			favoured[0] += s.Weights[i]
		}
	}
	for class, other := range []int{1, 0} {
		if rows[class] >= fewest && 3*weight[class] < weight[other] && favoured[class] < favouredShare*weight[class] {
			return rows[class]
		}
	}
	return 0
}

// Fit returns the likeliest link of the same kind as prior, and its mean log
// loss on s. A weak pull towards prior keeps a few rows, or rows without a
// mistake, from claiming certainty.
//
// With many labels a row, the line is fitted to each row's contenders, and then
// bent by [Curves]. The loss returned is that of a line fitted to all the labels,
// which is the steadier measure of the scores.
func Fit(s Sample, prior Link) (Link, float64) {
	total := 0.0
	for _, w := range s.Weights {
		total += w
	}
	if total == 0 {
		return prior, 0
	}
	unit := float64(len(s.Weights)) / total
	s, prior.Curves = s.Known(), nil
	link, loss := fit(s, prior, unit)
	if prior.Softmax || s.Outputs == 1 {
		return link, loss
	}
	if s.Outputs > contenders {
		link, _ = fit(s.contenders(), prior, unit)
	}
	return withCurves(link, s, unit), loss
}

// Adjust moves a link that was fitted to some rows towards what suits s, which may have
// any number of rows. A link of several labels a row, or with curves, stays as it is.
func Adjust(link Link, fittedRows int, s Sample) Link {
	const priorRows = 7 // about what the prior of a fit is worth
	if link.Curves != nil || !link.Softmax && s.Outputs > 1 {
		return link
	}
	meanWeight := floats.Sum(s.Weights) / float64(len(s.Weights))
	adjusted, _ := fit(s.Known(), link, priorRows/float64(priorRows+fittedRows)/meanWeight)
	return adjusted
}

func fit(s Sample, prior Link, unit float64) (Link, float64) {
	o := &objective{Sample: s, prior: prior, unit: unit, deviations: [...]float64{prior.Slope, 1, 1}}
	if s.RareEvents() > 0 {
		o.deviations = [...]float64{10 * prior.Slope, 10 * prior.Slope, 1}
	}
	// Any point that the search ends at is usable, so its status is of no interest.
	result, _ := optimize.Minimize(optimize.Problem{
		Func: func(x []float64) float64 { return o.at(x).value },
		Grad: func(grad, x []float64) { copy(grad, o.at(x).grad[:]) },
		Hess: func(hess *mat.SymDense, x []float64) {
			for i, row := range o.at(x).hess {
				for j := i; j < len(row); j++ {
					hess.SetSym(i, j, row[j])
				}
			}
		},
	}, parameters(prior), &optimize.Settings{GradientThreshold: 1e-5 * float64(len(s.Weights)), MajorIterations: 50}, &optimize.Newton{})
	link := prior
	if result != nil {
		link = Link{Softmax: prior.Softmax, Slope: max(result.X[0], minSlope), Offset: result.X[1], Rivalry: result.X[2]}
	}
	if link.Validate() != nil {
		link = prior
	}
	return link, o.at(parameters(link)).loss / float64(len(s.Weights))
}

// contenders is the number of a row's labels that a multi-label link is fitted
// to. The hundreds of hopeless ones would bend it away from those that users see.
const contenders = 5

// contenders returns s with only the highest scores of each row.
func (s Sample) contenders() Sample {
	out := Sample{Outputs: contenders, Targets: make([][]int32, len(s.Targets)), Weights: s.Weights}
	var left []float32
	for i := range s.Targets {
		row := s.Row(i)
		left = append(left[:0], row.Scores...)
		for rank := range int32(contenders) {
			top := linear.Best(left)
			if slices.Contains(row.Positives, top) {
				out.Targets[i] = append(out.Targets[i], rank)
			}
			out.Scores = append(out.Scores, left[top])
			left[top] = min(left[top], 0) + hopeless
		}
	}
	return out
}

func parameters(l Link) []float64 { return []float64{l.Slope, l.Offset, l.Rivalry} }

// objective is the negative log posterior of a link's parameters.
type objective struct {
	Sample
	prior      Link
	deviations [3]float64 // of the parameters from those of prior
	unit       float64    // makes the mean weight 1
	x          []float64
	last       derivatives
}

type derivatives struct {
	loss, value float64 // without and with the prior
	grad        [3]float64
	hess        [3][3]float64 // the upper triangle
}

// at remembers its last answer, since the optimiser asks for each part apart.
func (o *objective) at(x []float64) *derivatives {
	d := &o.last
	if slices.Equal(x, o.x) {
		return d
	}
	o.x, *d = append(o.x[:0], x...), derivatives{}
	link := Link{Softmax: o.prior.Softmax, Slope: x[0], Offset: x[1], Rivalry: x[2]}
	for i, weight := range o.Weights {
		row := o.Row(i)
		if link.Softmax {
			d.addSoftmax(link.Slope, &row, weight*o.unit)
		} else {
			d.addSigmoids(link, &row, weight*o.unit)
		}
	}
	d.value = d.loss
	for i, mean := range parameters(o.prior) {
		precision := 1 / (o.deviations[i] * o.deviations[i])
		d.value += precision * (x[i] - mean) * (x[i] - mean) / 2
		d.grad[i] += precision * (x[i] - mean)
		d.hess[i][i] += precision
	}
	return d
}

func (d *derivatives) addSoftmax(slope float64, row *Row, weight float64) {
	scores := row.Scores
	top := slices.Max(scores)
	if slope < 0 {
		top = slices.Min(scores)
	}
	var sum, mean, square float64
	for place, score := range scores {
		s := float64(score - top)
		e := row.Count(place) * math.Exp(slope*s)
		sum, mean, square = sum+e, mean+e*s, square+e*s*s
	}
	mean, square = mean/sum, square/sum
	right := float64(scores[row.Positives[0]] - top)
	d.loss += weight * (math.Log(sum) - slope*right)
	d.grad[0] += weight * (mean - right)
	d.hess[0][0] += weight * (square - mean*mean)
}

func (d *derivatives) addSigmoids(l Link, row *Row, weight float64) {
	scores := row.Scores
	rival := 0.0 // z = Slope·s + Offset + Rivalry·rival
	if len(scores) > 1 {
		rival = -float64(slices.Max(scores))
	}
	// Sums over the outputs of z's first and second derivative, times powers of s.
	var loss, first, firstS, second, secondS, secondSS float64
	base := l.Offset + l.Rivalry*rival
	for place, score := range scores {
		s := float64(score)
		z := l.Slope*s + base
		e := math.Exp(-math.Abs(z))
		p := e / (1 + e)
		curvature := p * (1 - p)
		if z > 0 {
			p = 1 - p
		}
		count := row.Count(place)
		p *= count
		curvature *= count
		loss += count * (max(z, 0) + math.Log1p(e))
		first, firstS = first+p, firstS+p*s
		second, secondS, secondSS = second+curvature, secondS+curvature*s, secondSS+curvature*s*s
	}
	for _, target := range row.Positives {
		s := float64(scores[target])
		loss, first, firstS = loss-(l.Slope*s+base), first-1, firstS-s
	}
	d.loss += weight * loss
	grad := [3]float64{firstS, first, first * rival}
	hess := [3][3]float64{{secondSS, secondS, secondS * rival}, {0, second, second * rival}, {0, 0, second * rival * rival}}
	for i := range grad {
		d.grad[i] += weight * grad[i]
		for j := range grad {
			d.hess[i][j] += weight * hess[i][j]
		}
	}
}
