package svm

import (
	"context"
	"math"

	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// For regression, dual coordinate descent maximises
//
//	−½|w|² + Σ (α_i·y_i − ε·|α_i| − λ_i·α_i²/2),  where w = Σ α_i·x_i.
//
// The squared loss has ε = 0 and λ_i = 1/2C_i. The epsilon-insensitive loss has
// λ_i = 0 and |α_i| ≤ C_i, a range which a quantile moves off centre. See Ho and
// Lin, "Large-scale Linear Support Vector Regression", JMLR 2012.
//
// There is one lane, in which every row counts as positive, so that the sign of
// a step is that of α alone.

// stepRegression is rowops.Pass.Step for the losses of regression.
func (s *shard) stepRegression(v *rowops.Vector, e *example, curvature float64) (moved, unsettled uint32) {
	p, alpha, epsilon := &s.pass, &s.d.duals(e)[0], s.opt.Epsilon
	a, cost := float64(*alpha), float64(e.cost)
	residual := float64(e.target) - float64(float32(v[0]*e.scale)+(p.Bias[0]+float32(p.Pull*p.Signed[0])))
	s.gap[0] += s.opt.residualGap(residual, a, cost)

	curvature += 1e-30 // an empty row steps straight to its bound
	var next float64
	if s.opt.Loss == Squared {
		curvature += 0.5 / cost
		next, unsettled = a+(residual-0.5*a/cost)/curvature, 1
	} else {
		next = min(max(shrink(a+residual/curvature, epsilon/curvature), s.opt.bound(cost, -1)), s.opt.bound(cost, 1))
		excess, limit := math.Abs(residual)-epsilon, float64(p.Limit[0])
		if settled := a == 0 && -excess > limit || a == s.opt.bound(cost, residual) && excess > limit; !settled {
			unsettled = 1
		}
	}
	change := float32(next) - *alpha
	size := float32(math.Abs(float64(change)) * curvature)
	if change == 0 || size < p.Slight[0] {
		return 0, unsettled
	}
	*alpha = float32(next)
	s.mass[0] += s.opt.linearTerm(e, *alpha) - s.opt.linearTerm(e, float32(a))
	p.Signed[0] += change
	p.Worst[0] = max(p.Worst[0], size)
	v[0] = change * e.scale
	return 1, unsettled
}

// shrink moves x towards 0 by at most by. It is soft thresholding.
func shrink(x, by float64) float64 { return math.Copysign(max(math.Abs(x)-by, 0), x) }

// residualGap is the part of the duality gap that is due to a row with the
// given residual, dual variable and cost.
func (o *Options) residualGap(residual, alpha, cost float64) float64 {
	if o.Loss == Squared {
		miss := residual - 0.5*alpha/cost
		return float64(cost * miss * miss)
	}
	return max(0, float64(cost*o.value(0, residual))-float64(alpha*residual)+float64(o.Epsilon*math.Abs(alpha)))
}

// descendExactly is rowSet.descend with a gap that is computed at the final
// point, and not estimated on the way there. A regression needs that: its
// objective can be any small share of Σ y², so an error that the estimate
// overlooks may be all of it.
func (d *descent) descendExactly(ctx context.Context, rows rowSet) error {
	for {
		if err := rows.descend(ctx, d); err != nil {
			return err
		}
		gaveUp := d.outcome.open != 0 || d.passes >= d.opt.MaxIterations
		gap, err := d.exactGap(ctx, rows)
		if d.outcome.gaps[0], d.outcome.open = gap, 0; gap <= d.opt.Tolerance {
			return err
		}
		if d.outcome.open = 1; err != nil || gaveUp {
			return err
		}
		d.goal, d.newRows = d.goal/2, nil
	}
}

// exactGap returns the duality gap of a regression as a share of its objective.
func (d *descent) exactGap(ctx context.Context, rows rowSet) (float64, error) {
	var gaps, losses [2]float64
	d.mass[0], d.signed[0] = 0, 0
	err := rows.each(ctx, func(train, _ []example) {
		d.count(train)
		d.pair.run(2, func(half int) {
			gap, loss := d.residualSums(train[half*len(train)/2 : (half+1)*len(train)/2])
			gaps[half], losses[half] = gaps[half]+gap, losses[half]+loss
		})
	})
	objective := []float64{losses[0] + losses[1] + math.SmallestNonzeroFloat64}
	d.addPenalties(objective, d.gain, d.opt.Bias)
	d.measureLag()
	return min((gaps[0]+gaps[1]+d.lagGap(0))/objective[0], math.MaxFloat64), err
}

// residualSums returns the rows' parts of the duality gap and of the objective.
func (d *descent) residualSums(rows []example) (gap, loss float64) {
	var score [1]float32
	for k := range rows {
		d.score(score[:], rows, k)
		e := &rows[k]
		residual := float64(e.target) - float64(score[0])
		gap += d.opt.residualGap(residual, float64(d.duals(e)[0]), float64(e.cost))
		loss += float64(float64(e.cost) * d.opt.value(0, residual))
	}
	return gap, loss
}
