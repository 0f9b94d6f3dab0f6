package svm

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/minfeat/minfeat/internal/rowops"
)

// Solver trains on one Problem, as often as asked.
type Solver struct {
	m       *matrix
	labels  [][]int32
	classes int
}

// New checks and prepares a problem.
func New(p Problem) (*Solver, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	m, err := newMatrix(&p)
	if err != nil {
		return nil, err
	}
	return &Solver{m: m, labels: p.Labels, classes: p.Classes}, nil
}

// Solve minimises the objective of every class.
func (s *Solver) Solve(ctx context.Context, opt Options) (*Result, error) {
	m := s.m
	opt, err := opt.resolve(len(m.rows))
	if err != nil {
		return nil, err
	}
	res := &Result{Converged: true}
	cost := make([]float64, len(m.rows))
	var order []int
	for i := range cost {
		cost[i] = opt.C
		if opt.RowWeights != nil {
			cost[i] *= opt.RowWeights[i]
		}
		if cost[i] == 0 {
			res.HeldOut = append(res.HeldOut, i)
		} else {
			order = append(order, i)
		}
	}
	res.Scores = make([]float32, len(res.HeldOut)*s.classes)
	byColumn := make([][]entry, len(m.gain))
	biases := make([]float32, s.classes)
	for first := 0; first < s.classes; first += rowops.Lanes {
		width := min(rowops.Lanes, s.classes-first)
		table := make([]float32, width*len(m.gain))
		alpha := make([]float64, width*len(m.rows))
		bias := biases[first:]
		rng := rand.New(rand.NewPCG(opt.Seed, 0))
		var sum, step rowops.Vector
		for it := 1; ; it++ {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			rng.Shuffle(len(order), func(a, b int) { order[a], order[b] = order[b], order[a] })
			gap, size := 0.0, 0.0
			for _, i := range order {
				rowops.Sum(&sum, table, width, m.rows[i])
				for l := range width {
					y := -1.0
					for _, c := range s.labels[i] {
						if int(c) == first+l {
							y = 1
						}
					}
					a := alpha[i*width+l]
					next, g := opt.Loss.step(a, y*float64(sum[l]*m.scale[i]+bias[l]), float64(m.norm[i])+opt.Bias*opt.Bias, cost[i])
					alpha[i*width+l], gap, size = next, gap+g, size+next/2
					step[l] = float32((next-a)*y) * m.scale[i]
					bias[l] += float32((next - a) * y * opt.Bias * opt.Bias)
				}
				rowops.Add(table, width, m.rows[i], m.gain, &step)
			}
			if done := gap <= opt.Tolerance*size; done || it == opt.MaxIterations {
				res.Converged, res.Iterations = res.Converged && done, max(res.Iterations, it)
				break
			}
		}
		for h, i := range res.HeldOut {
			rowops.Sum(&sum, table, width, m.rows[i])
			for l := range width {
				res.Scores[h*s.classes+first+l] = sum[l]*m.scale[i] + bias[l]
			}
		}
		for k, v := range table {
			if opt.Weights && v != 0 {
				byColumn[k/width] = append(byColumn[k/width], entry{int32(first + k%width), v})
			}
		}
	}
	if opt.Weights {
		sp := Sparse{Columns: m.columns, Bias: biases, Starts: []int64{0}}
		for k, entries := range byColumn {
			for _, e := range entries {
				sp.Classes, sp.Values = append(sp.Classes, e.class), append(sp.Values, e.value)
			}
			if len(entries) > 0 {
				sp.Used, sp.Starts = append(sp.Used, m.original[k]), append(sp.Starts, int64(len(sp.Values)))
			}
		}
		res.Weights, err = NewWeights(sp)
	}
	return res, err
}

type entry struct {
	class int32
	value float32
}

// step returns the best dual variable of a row, and the row's duality gap.
func (l Loss) step(a, m, q, c float64) (next, gap float64) {
	short := max(0, 1-m)
	switch l {
	case SquaredHinge:
		return max(0, a+(1-m-a/(2*c))/(q+1/(2*c))), c*short*short - a*(1-m) + a*a/(4*c)
	case Hinge:
		return min(c, max(0, a+(1-m)/(q+1e-12))), c*short - a*(1-m)
	}
	d := c/(1+math.Exp(m)) - a
	return a + d/(1+q*c/4), d * d / c
}
