package grid

import (
	"context"
	"math"

	"github.com/minfeat/minfeat/internal/parallel"
)

// Targets is what the grids are to predict.
type Targets struct {
	// Values has, for each output and each row, a standardised number, or 1 or −1 for a class.
	Values [][]float32
	// Classes picks the squared hinge loss in place of the squared loss.
	Classes bool
	// Weights has each row's weight, with a mean of 1.
	Weights []float32
	// Periods, unless it is nil, has the stretch of time of each row, from the latest on.
	Periods []uint8
}

// Search says how many grids to find, and of what size.
type Search struct {
	Count int
	// Fixed says that there must be Count grids, and no fewer.
	Fixed bool
	// Sampled says that the rows stand for far more.
	Sampled bool
	// Depth is the most cuts in a grid. Each has at least a quarter as many tries.
	Depth int
	// Fine is how many further grids to grow, with many more cuts, unless the labels are mostly noise.
	Fine int
	// Silent marks the axes that say nothing alone, or is nil.
	Silent  []bool
	Seed    uint64
	Threads int
}

const (
	// shrinkage is the weight added to each cell's, so that rare cells earn little.
	shrinkage = 20
	// totalRate is the sum of the learning rates of all grids, and maxRate the most for one.
	totalRate, maxRate = 32, 0.5
	// Fine grids have up to fineDepth cuts and learn slowly, so that like the trees of a
	// forest they all see much the same residuals.
	fineDepth, fineRate = 40, 8
	// noisy is the share of the loss that the usual grids must remove for fine ones to follow.
	noisy = 0.4
	// settled is the weight of a row that is beyond the margin. Newton's method
	// would give it none, and let the few rows still wrong take whole steps.
	settled = 0.1
	// round is how many grids grow at once from the same residuals.
	round = 4
	// The loss is looked at after each stretch of grids, which gains if it removes this share.
	stretch, leastStretchGain = 16, 0.003
	// Grids that gain nothing on a sample still serve a solver that has more rows. So the
	// usual ones are dropped only for grids that leave under this share of their loss.
	// Where they have nothing to add at all, a tie will do.
	farBetter, nearlyAsGood = 0.9, 1.02
)

// booster is gradient boosting (Friedman, 2001) whose estimate for a row comes
// from the other rows of its cell. Residuals so stay those of unseen rows, and a
// grid gains nothing by memorising.
type booster struct {
	Targets
	axes   []*Axis
	scores [][]float32 // by output and row
	sums   [][]cellSum // the scratch of each thread
	// odds are those of trying each axis. They start from the axis's gain alone,
	// and follow the share of its tries that it wins.
	odds, prior, wins, tries []float64
}

// Boost returns grids that together predict t. With enough rows it also grows grids on groups
// of axes. Those come first if they predict t better than the usual ones, and replace the
// usual ones if they do so by far, or leave those nothing to find.
func Boost(ctx context.Context, axes []*Axis, t Targets, s Search) ([][]Cut, error) {
	b := &booster{Targets: t, axes: axes, scores: t.means()}
	b.rateAxes(s.Threads)
	b.hush(s.Silent)
	chance := b.loss()
	focused, others, lossOfFew := b.growFew(ctx, s)
	b.restart()
	grids, least := b.grow(ctx, b.usualPlan(s), s.Count, s.Threads, false)
	groupsSuffice := len(others) <= stretch && lossOfFew < nearlyAsGood*least
	if groupsSuffice || lossOfFew < farBetter*least {
		return append(focused, others...), ctx.Err()
	}
	if lossOfFew < least {
		grids = append(focused, grids...)
	}
	if s.Fine > 0 && b.loss() < (1-noisy)*chance {
		b.scores = t.means()
		plan := b.usualPlan(s)
		plan.depth = fineDepth
		plan.candidates--
		plan.rate = min(fineRate/float32(s.Fine), maxRate)
		plan.seed++
		fine, _ := b.grow(ctx, plan, s.Fine, s.Threads, false)
		grids = append(grids, fine...)
	}
	return grids, ctx.Err()
}

// restart forgets the grids so far.
func (b *booster) restart() {
	b.scores = b.means()
	copy(b.odds, b.prior)
	clear(b.wins)
	clear(b.tries)
}

// growFew returns the grids of the groups, and then as many usual ones as lower the loss.
// It also returns that loss. That is infinite if the rows are too few to tell what helps,
// or the number of grids is fixed.
func (b *booster) growFew(ctx context.Context, s Search) (focused, others [][]Cut, loss float64) {
	enough := len(b.Weights) >= groupRows || s.Sampled && len(b.Weights) >= sampledGroupRows
	if !enough || s.Fixed {
		return nil, nil, math.Inf(1)
	}
	focused = b.focus(ctx, s, s.Count/2)
	others, loss = b.grow(ctx, b.usualPlan(s), s.Count-len(focused), s.Threads, true)
	return focused, others, loss
}

// usualPlan returns that of grids which may cut any axis.
func (b *booster) usualPlan(s Search) roundPlan {
	// Wide tables need more tries to meet the axes that matter.
	candidates := min(fewestCandidates+len(b.axes)/axesPerCandidate, mostCandidates)
	return roundPlan{odds: b.odds, depth: s.Depth, candidates: candidates, rate: min(totalRate/float32(s.Count), maxRate), seed: s.Seed}
}

// grow adds so many grids to the scores, or with whileGaining fewer. It also returns
// the least loss on the way.
func (b *booster) grow(ctx context.Context, plan roundPlan, count, threads int, whileGaining bool) (grids [][]Cut, least float64) {
	growers := b.newGrowers(windowRows)
	least = b.loss()
	for len(grids) < count && ctx.Err() == nil {
		busy := growers[:min(round, count-len(grids))]
		grids = append(grids, b.growRound(busy, plan, len(grids), threads)...)
		b.credit(busy)
		if len(grids)%stretch != 0 && len(grids) < count {
			continue
		}
		loss := b.loss()
		gained := loss < least*(1-leastStretchGain)
		least = min(least, loss)
		if whileGaining && !gained {
			break
		}
	}
	return grids, least
}

// newGrowers returns those of a round, which judge cuts on up to so many rows.
func (b *booster) newGrowers(window int) []*grower {
	growers := make([]*grower, round)
	for i := range growers {
		growers[i] = newGrower(b.axes, len(b.Weights), window)
		growers[i].periods = b.Periods
	}
	return growers
}

// roundPlan says how the grids of a round grow.
type roundPlan struct {
	odds              []float64 // of trying each axis
	depth, candidates int
	// focused grids start with a cut of each axis that has odds.
	focused bool
	rate    float32
	seed    uint64
}

// growRound has each grower make a grid, and adds those to the scores. first is the number of the first.
func (b *booster) growRound(growers []*grower, plan roundPlan, first, threads int) [][]Cut {
	grids := make([][]Cut, len(growers))
	parallel.Spans(len(growers), 1, threads, func(_, i, _ int) {
		g := growers[i]
		g.seed(plan.seed, first+i)
		b.project(g)
		grids[i] = g.grow(plan)
	})
	if b.sums == nil {
		b.sums = make([][]cellSum, parallel.Threads(threads))
	}
	parallel.Spans(len(b.scores), 1, threads, func(worker, output, _ int) {
		for _, g := range growers {
			b.sums[worker] = b.step(output, g.cellOf, zeroed(b.sums[worker], g.cells), plan.rate)
		}
	})
	return grids
}

// loss returns that of the scores so far.
func (b *booster) loss() (sum float64) {
	margin := b.margin()
	for output, scores := range b.scores {
		for i, score := range scores {
			r, _ := residual(b.Values[output][i], score, margin)
			sum += float64(r * r * b.Weights[i])
		}
	}
	return sum
}

// means returns the scores of a model that knows only the mean of each output.
func (t Targets) means() [][]float32 {
	scores := make([][]float32, len(t.Values))
	for output, values := range t.Values {
		var sum float64
		for i, v := range values {
			sum += float64(v * t.Weights[i])
		}
		scores[output] = make([]float32, len(values))
		for i := range values {
			scores[output][i] = float32(sum / float64(len(values)))
		}
	}
	return scores
}

// margin returns the product of target and score from which a row has no loss.
func (t *Targets) margin() float32 {
	if t.Classes {
		return 1
	}
	return float32(math.Inf(1))
}

// residual returns half the loss's negated slope at a score, and half its curvature.
// It has no branch, since the side of the margin cannot be predicted.
func residual(target, score, margin float32) (g, h float32) {
	beyond := 0
	if target*score >= margin {
		beyond = 1
	}
	return (target - score) * slopes[beyond], curvatures[beyond]
}

// These are within the margin, and beyond it.
var slopes, curvatures = [2]float32{1, 0}, [2]float32{1, settled}

// project gives g a window of the rows, with their residuals summed over the
// outputs under random signs. A cut's gain on that sum is, on average, its gain
// on all outputs, at the cost of one.
func (b *booster) project(g *grower) {
	g.start = g.rng.IntN(len(b.Weights) - len(g.window) + 1)
	window, margin := g.window, b.margin()
	weights := b.Weights[g.start:][:len(window)]
	clear(window)
	for output, scores := range b.scores {
		sign := float32(g.rng.IntN(2)*2 - 1)
		scores, targets := scores[g.start:][:len(weights)], b.Values[output][g.start:][:len(weights)]
		for i := range weights {
			r, _ := residual(targets[i], scores[i], margin)
			window[i].G += float32(sign * r)
		}
	}
	curvature := curvatures
	if !b.Classes {
		curvature = [2]float32{1, 1} // a residual of 0 is then beyond no margin
	}
	for i, w := range weights {
		r, beyond := window[i].G*w, 0
		if r == 0 {
			beyond = 1
		}
		window[i] = moments{G: r, H: w * curvature[beyond], Q: r * r}
	}
}

// cellSum holds the weighted residuals and curvatures of a cell's rows.
type cellSum struct{ g, h float32 }

// step moves the scores of one output towards the estimates of a grid.
func (b *booster) step(output int, cellOf []uint16, sums []cellSum, rate float32) []cellSum {
	scores, targets, weights := b.scores[output][:len(cellOf)], b.Values[output][:len(cellOf)], b.Weights[:len(cellOf)]
	margin := b.margin()
	for i, cell := range cellOf {
		g, h := residual(targets[i], scores[i], margin)
		s := &sums[cell]
		s.g, s.h = s.g+float32(g*weights[i]), s.h+float32(h*weights[i])
	}
	for i, cell := range cellOf {
		g, h := residual(targets[i], scores[i], margin)
		s := sums[cell]
		scores[i] += rate * (s.g - float32(g*weights[i])) / (s.h - float32(h*weights[i]) + shrinkage)
	}
	return sums
}

// rateAxes starts the odds from the fourth root of each axis's gain alone. That
// favours telling axes, yet leaves a chance to those that matter only in company.
func (b *booster) rateAxes(threads int) {
	const (
		bins    = 16
		minGain = 1e-4 // for each row
	)
	n, rows := len(b.axes), min(len(b.Weights), windowRows)
	b.odds, b.prior, b.wins, b.tries = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	parallel.Spans(n, 1, threads, func(_, j, _ int) {
		a, pitch := b.axes[j], 1
		if a.Values != nil {
			pitch = (a.width + bins - 1) / bins
		}
		var gain float32
		cells := make([]moments, a.width/pitch+1)
		for _, targets := range b.Values {
			var mean float32
			for _, target := range targets[:rows] {
				mean += target
			}
			mean /= float32(rows)
			clear(cells)
			for i, level := range a.levels[:rows] {
				g := float32((targets[i] - mean) * b.Weights[i])
				cells[int(level)/pitch].Add(moments{G: g, H: b.Weights[i], Q: float32(g * g)})
			}
			gain += totalGain(cells)
		}
		b.prior[j] = math.Sqrt(math.Sqrt(float64(max(gain, 0))/float64(rows) + minGain))
		b.odds[j] = b.prior[j]
	})
}

// hush lowers the odds of the silent axes, until together they are at most a quarter of the others'.
func (b *booster) hush(silent []bool) {
	var ofSilent, ofOthers float64
	for j, isSilent := range silent {
		if isSilent {
			ofSilent += b.prior[j]
		} else {
			ofOthers += b.prior[j]
		}
	}
	for j, isSilent := range silent {
		if isSilent && ofOthers > 0 {
			b.prior[j] *= min(ofOthers/(4*ofSilent), 1)
			b.odds[j] = b.prior[j]
		}
	}
}

func (b *booster) credit(growers []*grower) {
	for _, g := range growers {
		for _, j := range g.tried {
			b.tries[j]++
		}
		for _, j := range g.won {
			b.wins[j]++
		}
	}
	for j := range b.odds {
		b.odds[j] = b.prior[j] * (b.wins[j] + 2) / (b.tries[j] + 6) // before any try, a third
	}
}

// zeroed returns n zeros, in the memory of s if it has room.
func zeroed[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, 2*n)
	}
	clear(s[:n])
	return s[:n]
}
