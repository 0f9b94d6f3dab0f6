package linear

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/minfeat/minfeat/features/spec"
)

// jointSolver fits all classes of dense rows together, with a squared hinge on the lead
// of a row's own class over each other class (Weston and Watkins, 1999). A plane can part
// two neighbouring classes where none parts one class from all the rest.
//
// Its duals are by rival class and row, and are never negative.
type jointSolver struct {
	*denseSolver
	classes []int // of each row
	scores  []float32
}

// Exclusive reports whether there are three classes or more, and each row has exactly one.
func (p *Problem) Exclusive() bool { return p.exclusiveClasses() != nil }

// exclusiveClasses returns the class of each row, or nil unless the problem is Exclusive.
func (p *Problem) exclusiveClasses() []int {
	if !p.Classes || len(p.Values) < 3 {
		return nil
	}
	classes := make([]int, len(p.Fold))
	for i := range classes {
		positives := 0
		for output, targets := range p.Values {
			if targets[i] > 0 {
				classes[i] = output
				positives++
			}
		}
		if positives != 1 {
			return nil
		}
	}
	return classes
}

// lead is the margin that a row's class should have over each rival.
const lead = 1

func (s *jointSolver) solve(ctx context.Context, fold int, c float64, heldOut [][]float32) error {
	var order []int
	for i := range s.rows {
		if int(s.Fold[i]) == fold || s.Weights[i] == 0 {
			s.forget(i)
		} else {
			order = append(order, i)
		}
	}
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	for pass := 0; pass < densePasses && ctx.Err() == nil; pass++ {
		rng.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		var violation, objective float32
		for _, i := range order {
			violation += s.visit(i, 2*float32(c)*s.Weights[i])
			for _, duals := range s.duals {
				objective += duals[i]
			}
		}
		if violation <= denseGap*objective {
			break
		}
	}
	for i, row := range s.rows {
		if int(s.Fold[i]) != fold {
			continue
		}
		s.scoreAll(row)
		spec.Leads(s.scores)
		for output, score := range s.scores {
			heldOut[output][i] = score
		}
	}
	return ctx.Err()
}

// loss is the log loss of the softmax at the steepness that suits it best. At a fixed
// steepness, a small C would lose for its small scores alone.
func (s *jointSolver) loss(leads [][]float32, folds int) float64 {
	const step, steepest = 1.2, 1e4
	least := math.Inf(1)
	for steepness := 0.5; steepness < steepest; steepness *= step {
		var sum float64
		for i, own := range s.classes {
			if int(s.Fold[i]) >= folds {
				continue
			}
			// Beside the highest score, each other is its lead.
			var total float64
			for _, scores := range leads {
				total += math.Exp(steepness * float64(min(scores[i], 0)))
			}
			surprise := math.Log(total) - float64(steepness*float64(min(leads[own][i], 0)))
			sum += float64(float64(s.Weights[i]) * surprise)
		}
		if sum >= least {
			break
		}
		least = sum
	}
	return least
}

func (s *jointSolver) scoreAll(row []float32) {
	for output := range s.scores {
		s.scores[output] = s.score(output, row)
	}
}

// forget takes a row out of the weights.
func (s *jointSolver) forget(i int) {
	var total float32
	for rival, duals := range s.duals {
		total += duals[i]
		s.addRow(rival, i, duals[i])
		duals[i] = 0
	}
	s.addRow(s.classes[i], i, -total)
}

// visit takes a step on each dual of a row, and returns a bound on its part of twice the gap.
func (s *jointSolver) visit(i int, price float32) (violation float32) {
	s.scoreAll(s.rows[i])
	own, length := s.classes[i], s.lengths[i]
	curvature := 2*length + 1/price
	var total float32
	for rival, duals := range s.duals {
		if rival == own {
			continue
		}
		ownScore := s.scores[own] + float32(total*length)
		shortfall := lead - (ownScore - s.scores[rival])
		step := max((shortfall-duals[i]/price)/curvature, -duals[i])
		violation += float32(step * step * curvature * curvature * price)
		duals[i] += step
		total += step
		s.addRow(rival, i, -step)
	}
	s.addRow(own, i, total)
	return violation
}
