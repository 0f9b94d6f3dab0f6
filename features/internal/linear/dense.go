package linear

import (
	"context"
	"math/rand/v2"

	"github.com/minfeat/minfeat/internal/parallel"
)

// Dense fits a model to rows of standardised numbers, which package svm cannot hold.
// If the problem is [Problem.Exclusive], the held-out scores are leads; see [spec.Leads].
func (p *Problem) Dense(ctx context.Context, rows [][]float32) (*Fit, error) {
	dims := len(rows[0])
	s := &denseSolver{Problem: p, rows: rows, weights: p.newFit(dims), duals: p.newFit(0).HeldOut}
	for _, row := range rows {
		s.lengths = append(s.lengths, dot(row, row)/float32(dims)+1)
	}
	f := p.newFit(dims)
	var chosen solver = s
	first := firstC / cFactor
	if classes := p.exclusiveClasses(); classes != nil {
		chosen = &jointSolver{denseSolver: s, classes: classes, scores: make([]float32, len(p.Values))}
		f.Leads = true
		first /= cFactor // a row has a loss for each rival
	}
	c, _, err := p.chooseC(ctx, chosen, first, f)
	if err != nil {
		return nil, err
	}
	return f, p.finish(ctx, chosen, c, f)
}

const (
	densePasses = 20
	// A pass is as noisy as a step of stochastic descent, so it must end nearer the optimum than svm does.
	denseGap = tolerance / 5
)

// denseSolver is dual coordinate descent (Hsieh, Chang, Lin, Keerthi and Sundararajan,
// ICML 2008) on ½|w|² + C·Σ weight·loss, for rows that are scaled to about unit length.
type denseSolver struct {
	*Problem
	rows    [][]float32
	lengths []float32   // squared, after scaling and with the bias
	weights *Fit        // with the rows' scale folded in
	duals   [][]float32 // by output and row, with the sign of the row's pull
}

func (s *denseSolver) solve(ctx context.Context, fold int, c float64, heldOut [][]float32) error {
	parallel.Spans(len(s.Values), 1, s.Threads, func(_, output, _ int) {
		s.solveOutput(ctx, output, fold, float32(c))
		for i, row := range s.rows {
			if int(s.Fold[i]) == fold {
				heldOut[output][i] = s.score(output, row)
			}
		}
	})
	return ctx.Err()
}

func (s *denseSolver) score(output int, row []float32) float32 {
	return dot(s.weights.Weights[output], row) + float32(s.weights.Bias[output])
}

// move adds a step to a row's dual variable.
func (s *denseSolver) move(output, i int, step float32) {
	s.duals[output][i] += step
	s.addRow(output, i, step)
}

// addRow adds a multiple of a row to the weights of an output.
func (s *denseSolver) addRow(output, i int, step float32) {
	if step == 0 {
		return
	}
	s.weights.Bias[output] += float64(step)
	row := s.rows[i]
	weights := s.weights.Weights[output][:len(row)]
	step /= float32(len(row))
	for j, x := range row {
		weights[j] += float32(step * x)
	}
}

func (s *denseSolver) solveOutput(ctx context.Context, output, fold int, c float32) {
	targets, duals := s.Values[output], s.duals[output]
	var order []int
	for i := range s.rows {
		if int(s.Fold[i]) == fold || s.Weights[i] == 0 {
			s.move(output, i, -duals[i])
		} else {
			order = append(order, i)
		}
	}
	rng := rand.New(rand.NewPCG(s.Seed, uint64(output)))
	for pass := 0; pass < densePasses && ctx.Err() == nil; pass++ {
		rng.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		var violation, objective float32
		for _, i := range order {
			price := 2 * c * s.Weights[i]
			residual := targets[i] - s.score(output, s.rows[i])
			step := (residual - duals[i]/price) / (s.lengths[i] + 1/price)
			if s.Classes && (duals[i]+step)*targets[i] < 0 {
				step = -duals[i]
			}
			violation += float32(step * step * (s.lengths[i] + 1/price) * (float32(s.lengths[i]*price) + 1))
			s.move(output, i, step)
			objective += float32(duals[i] * targets[i])
		}
		// At the optimum Σ dual·target is twice the objective, and violation bounds twice the gap.
		if violation <= denseGap*objective {
			return
		}
	}
}

func (s *denseSolver) addTo(f *Fit, share float32) {
	for output, weights := range s.weights.Weights {
		f.Bias[output] += float64(float64(share) * s.weights.Bias[output])
		for j, w := range weights {
			f.Weights[output][j] += float32(share * w)
		}
	}
}

// dot keeps four sums, so that the additions need not wait for each other.
func dot(a, b []float32) float32 {
	var s0, s1, s2, s3 float32
	b = b[:len(a)]
	for len(a) >= 4 && len(b) >= 4 {
		s0 += float32(a[0] * b[0])
		s1 += float32(a[1] * b[1])
		s2 += float32(a[2] * b[2])
		s3 += float32(a[3] * b[3])
		a, b = a[4:], b[4:]
	}
	for i, x := range a {
		s0 += float32(x * b[i])
	}
	return (s0 + s1) + (s2 + s3)
}
