// Package linear fits the linear models by which views are judged, and which then
// serve as scores.
//
// Each model is cross-fitted: a row's score comes from a fit without that row's fold,
// and the weights are the mean over those fits. Held-out scores can be compared and
// combined as if they were a test's (Wolpert, "Stacked Generalization", 1992).
//
// Results are the same on every thread count.
package linear

import (
	"context"

	"github.com/minfeat/minfeat/features/internal/grid"
)

// Folds is the number of parts that the rows are cut into.
const Folds = 5

// Problem is what the models of one table have in common.
type Problem struct {
	grid.Targets
	// Fold has each row's fold, and Scored is how many of the folds are held out in turn.
	Fold   []uint8
	Scored int

	Seed    uint64
	Threads int
}

// Fit is a cross-fitted model. Its slices are by output.
type Fit struct {
	Weights [][]float32
	Bias    []float64
	// HeldOut has each row's score, or 0 if its fold is not scored.
	HeldOut [][]float32
	// Loss is the loss of those scores.
	Loss float64
	// Leads says that those scores are leads over the other outputs; see [spec.Leads].
	Leads bool
}

func (p *Problem) newFit(weights int) *Fit {
	f := &Fit{Bias: make([]float64, len(p.Values))}
	for range p.Values {
		f.Weights = append(f.Weights, make([]float32, weights))
		f.HeldOut = append(f.HeldOut, make([]float32, len(p.Fold)))
	}
	return f
}

// solver trains on all folds but one, each time going on from its last solution.
type solver interface {
	// solve trains without a fold at the price c, and sets that fold's scores in heldOut.
	solve(ctx context.Context, fold int, c float64, heldOut [][]float32) error
	// addTo adds a share of the last solution to a fit.
	addTo(f *Fit, share float32)
	// loss judges the held-out scores of the first folds.
	loss(scores [][]float32, folds int) float64
}

const (
	// tolerance is the duality gap, as a share of the objective, at which a fit is done.
	tolerance = 0.05
	// C is tried from firstC up to lastC in steps of cFactor, until a step gains less than leastGain.
	firstC, lastC, cFactor = 0.125, 32, 4
	leastGain              = 0.005
)

// chooseC returns the best C on the first fold, and its loss. That fold's scores and
// its share of the weights are then in f.
func (p *Problem) chooseC(ctx context.Context, s solver, first float64, f *Fit) (best, bestLoss float64, err error) {
	scores := p.newFit(0).HeldOut
	for c := first; c <= lastC; c *= cFactor {
		if err := s.solve(ctx, 0, c, scores); err != nil {
			return 0, 0, err
		}
		loss := s.loss(scores, 1)
		if c > first && loss > (1-leastGain)*bestLoss {
			break
		}
		best, bestLoss = c, loss
		for output := range f.Weights {
			clear(f.Weights[output])
			copy(f.HeldOut[output], scores[output])
		}
		clear(f.Bias)
		s.addTo(f, 1/float32(p.Scored))
	}
	return best, bestLoss, nil
}

// finish adds the folds after the first to f.
func (p *Problem) finish(ctx context.Context, s solver, c float64, f *Fit) error {
	for fold := 1; fold < p.Scored; fold++ {
		if err := s.solve(ctx, fold, c, f.HeldOut); err != nil {
			return err
		}
		s.addTo(f, 1/float32(p.Scored))
	}
	f.Loss = s.loss(f.HeldOut, p.Scored)
	return nil
}

// loss sums the squared loss or the squared hinge over the rows of the first folds.
func (p *Problem) loss(scores [][]float32, folds int) float64 {
	var sum float64
	for output, targets := range p.Values {
		for i, target := range targets {
			score := scores[output][i]
			if int(p.Fold[i]) < folds && (!p.Classes || target*score < 1) {
				sum += float64(p.Weights[i] * (target - score) * (target - score))
			}
		}
	}
	return sum
}

// Residuals returns the problem of predicting what f's held-out scores miss.
func (p *Problem) Residuals(f *Fit) *Problem {
	rest := *p
	rest.Classes = false
	rest.Values = p.newFit(0).HeldOut
	for output, targets := range p.Values {
		for i, target := range targets {
			if score := f.HeldOut[output][i]; !p.Classes || target*score < 1 {
				rest.Values[output][i] = target - score
			}
		}
	}
	return &rest
}
