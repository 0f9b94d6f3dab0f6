package cross

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/parallel"
)

const (
	// penalty is the precision of the prior on a cell's effect, whose standard
	// deviation is then a quarter: in log odds, or of the noise of a regression.
	penalty = 16
	// sweeps is the rounds in which single columns are fitted.
	sweeps = 4
	// leastScore is the standard deviations by which a pair must beat chance. One
	// idle pair in 4,000 does.
	leastScore = 3.5
	// A pair with a number has few cells, which need few rows. It goes on to all the
	// rows only if it has this score on so many.
	screenRows, screenScore = 1 << 15, 1.5
	// Such a pair makes every row of a large input dearer, and starts a search for grids.
	// So among that many rows it needs this score, which one idle pair in 300,000 has.
	leastNumericScore = 4.5
	// MaxPaired is the most columns that are paired: those that explain most alone.
	MaxPaired = 48
)

// Goal is what crosses should predict.
type Goal struct {
	// Targets has a value for each row, for each of a few outputs: 0 or 1 if Classes is set.
	Targets [][]float32
	Classes bool
	Weights []float32 // by row, with a mean of about 1
}

// residual is a row's negative gradient and curvature under the model so far.
type residual struct{ g, h float32 }

// Search returns at most the given number of pairs, best first. It uses t up.
//
// It fits the single columns, and then runs over the rows once for each pair,
// guessing each row's residual from the earlier rows of its cell. For an idle pair
// the summed products of guess and residual are a martingale, whose variance is
// known, so rare cells earn nothing by memory. The pairs that beat chance are
// tested again, in order, on what those before them leave.
func (t *Table) Search(ctx context.Context, goal Goal, most, threads int) ([]Pair, error) {
	t.setLevels(threads)
	residuals := make([][]residual, len(goal.Targets))
	gains := make([][]float64, len(goal.Targets))
	parallel.Spans(len(residuals), 1, threads, func(_, k, _ int) { residuals[k], gains[k] = t.fitSingles(goal, k) })
	axes := t.strongest(gains)
	for _, a := range axes {
		a.coarsen()
	}

	type candidate struct {
		a, b  *axis
		score float64
	}
	found := make([][]candidate, len(axes))
	workers := make([]pairing, min(parallel.Threads(threads), len(axes), 8))
	parallel.Spans(len(axes)-1, 1, len(workers), func(worker, i, _ int) {
		if ctx.Err() != nil {
			return
		}
		p, a := &workers[worker], axes[i]
		partners := axes[i+1:]
		if t.rows > 2*screenRows {
			p.group(a, residuals, screenRows)
			partners = slices.DeleteFunc(slices.Clone(partners), func(b *axis) bool {
				return (a.edges != nil || b.edges != nil) && p.score(b) < screenScore
			})
		}
		p.group(a, residuals, t.rows)
		for _, b := range partners {
			if score := p.score(b); score > t.leastScore(a, b) {
				found[i] = append(found[i], candidate{a, b, score})
			}
		}
	})
	candidates := slices.Concat(found...)
	slices.SortStableFunc(candidates, func(x, y candidate) int { return cmp.Compare(y.score, x.score) })

	var pairs []Pair
	for _, c := range candidates[:min(len(candidates), 4*most)] {
		if len(pairs) == most || ctx.Err() != nil {
			break
		}
		p := &workers[0]
		if p.group(c.a, residuals, t.rows); p.score(c.b) > t.leastScore(c.a, c.b) {
			p.subtract(c.b, residuals)
			pairs = append(pairs, Pair{{c.a.column, c.a.edges}, {c.b.column, c.b.edges}})
		}
	}
	return pairs, ctx.Err()
}

func (t *Table) leastScore(a, b *axis) float64 {
	if t.rows > 2*screenRows && (a.edges != nil || b.edges != nil) {
		return leastNumericScore
	}
	return leastScore
}

// strongest returns the axes to pair, those with most levels first: their rows of
// rare values are then left out of the most pairs at no cost.
func (t *Table) strongest(gains [][]float64) []*axis {
	order, total := make([]int, len(t.axes)), make([]float64, len(t.axes))
	for i := range order {
		order[i] = i
		for _, gain := range gains {
			total[i] += gain[i]
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(total[j], total[i]) })
	var axes []*axis
	for _, i := range order[:min(len(order), MaxPaired)] {
		axes = append(axes, &t.axes[i])
	}
	slices.SortStableFunc(axes, func(a, b *axis) int { return cmp.Compare(b.count, a.count) })
	return axes
}

// fitSingles fits an effect for each level of each axis, by backfitting inside
// Newton's method. It returns the residuals, and how much each axis explains.
func (t *Table) fitSingles(goal Goal, output int) ([]residual, []float64) {
	targets := goal.Targets[output]
	scores, residuals := make([]float32, t.rows), make([]residual, t.rows)
	var sum, total float64
	for i, w := range goal.Weights {
		sum, total = sum+float64(w*targets[i]), total+float64(w)
	}
	mean := float32((sum + 0.5) / (total + 1))
	// refresh takes the scores as departures from the mean, or from its log odds.
	refresh := func() {
		for i, w := range goal.Weights {
			if goal.Classes {
				odds := float32(mean * exp(scores[i]))
				p := odds / (odds + 1 - mean)
				residuals[i] = residual{w * (targets[i] - p), w * p * (1 - p)}
			} else {
				residuals[i] = residual{w * (targets[i] - mean - scores[i]), w}
			}
		}
	}
	effects, gains := make([][]float32, len(t.axes)), make([]float64, len(t.axes))
	for range sweeps {
		refresh()
		sums := t.axes[0].sumByLevel(residuals)
		for j := range t.axes {
			a := &t.axes[j]
			if effects[j] == nil {
				effects[j] = make([]float32, a.count)
			}
			var steps []float32
			steps, gains[j] = stepEffects(effects[j], sums)
			sums = a.apply(steps, scores, residuals, &t.axes[(j+1)%len(t.axes)])
		}
	}
	refresh()
	return residuals, gains
}

func (a *axis) sumByLevel(residuals []residual) []residual {
	sums := make([]residual, a.count)
	for i, level := range a.levels {
		sums[level].g += residuals[i].g
		sums[level].h += residuals[i].h
	}
	return sums
}

// stepEffects takes a step for each level, and returns the steps and how much the effects then explain.
func stepEffects(effects []float32, sums []residual) (steps []float32, gain float64) {
	steps = make([]float32, len(sums))
	for level, s := range sums {
		// A longer step could leave the range in which the curvature holds.
		steps[level] = max(-1, min(1, (s.g-float32(penalty*effects[level]))/(s.h+penalty)))
		effects[level] += steps[level]
		gain += float64(effects[level] * effects[level] * s.h)
	}
	return steps, gain
}

// apply adds the steps of a's levels to the rows. In the same pass it makes the next axis's sumByLevel.
func (a *axis) apply(steps, scores []float32, residuals []residual, next *axis) []residual {
	sums := make([]residual, next.count)
	scores, residuals, nextLevels := scores[:len(a.levels)], residuals[:len(a.levels)], next.levels[:len(a.levels)]
	for i, level := range a.levels {
		step, r, sum := steps[level], residuals[i], &sums[nextLevels[i]]
		r.g -= float32(r.h * step)
		scores[i] += step
		residuals[i].g = r.g
		sum.g += r.g
		sum.h += r.h
	}
	return sums
}

// exp is close to e^x for moderate x. It rounds alike on every CPU, as the choice
// of settings must.
func exp(x float32) float32 {
	x = max(-16, min(16, x)) / 64
	y := (2 + x) / (2 - x)
	for range 6 {
		y *= y
	}
	return y
}

// pairing is the rows in the order of one axis's levels, for pairing it with others.
type pairing struct {
	rows      []int32
	ends      []int32 // of each level's rows
	residuals [][]residual
	other     []uint16
	cells     [maxLevels]residual
}

// group orders the first rows by a, and leaves out those of its rare values.
func (p *pairing) group(a *axis, residuals [][]residual, rows int) {
	p.ends = slices.Grow(p.ends[:0], a.count)[:a.count]
	clear(p.ends)
	for _, level := range a.levels[:rows] {
		p.ends[level]++
	}
	var start int32
	p.ends[0] = 0
	for level, n := range p.ends {
		p.ends[level], start = start, start+n
	}
	p.rows = slices.Grow(p.rows[:0], len(a.levels))[:start]
	for row, level := range a.levels[:rows] {
		if level != 0 {
			p.rows[p.ends[level]] = int32(row)
			p.ends[level]++
		}
	}
	p.other = slices.Grow(p.other[:0], len(a.levels))[:start]
	if p.residuals == nil {
		p.residuals = make([][]residual, len(residuals))
	}
	for k, all := range residuals {
		own := slices.Grow(p.residuals[k][:0], len(all))
		for _, row := range p.rows {
			own = append(own, all[row])
		}
		p.residuals[k] = own
	}
}

// score returns the standard deviations by which the pair with b beats chance.
func (p *pairing) score(b *axis) float64 {
	for i, row := range p.rows {
		p.other[i] = b.levels[row]
	}
	var sum, variance float64
	for _, residuals := range p.residuals {
		for level, end := range p.ends[1:] {
			start := p.ends[level]
			s, v := p.guess(p.other[start:end], residuals[start:end])
			sum, variance = sum+float64(s), variance+float64(v)
			p.forget(p.other[start:end], b.count)
		}
	}
	// A few lucky rows are no evidence, so the variance has a floor.
	return sum / math.Sqrt(variance+1e-3)
}

// guess runs over rows that agree on the first axis. It finds four cells before it
// changes any, since a load may have to wait for the address of every earlier store.
func (p *pairing) guess(levels []uint16, residuals []residual) (sum, variance float32) {
	cells := &p.cells
	// Rare values share no cell, so nothing is guessed from that of level 0.
	cells[0] = residual{h: float32(math.Inf(1))}
	for ; len(levels) >= 4 && len(residuals) >= 4; levels, residuals = levels[4:], residuals[4:] {
		a, b, c, d := &cells[levels[0]%maxLevels], &cells[levels[1]%maxLevels], &cells[levels[2]%maxLevels], &cells[levels[3]%maxLevels]
		w, x, y, z := a.add(residuals[0]), b.add(residuals[1]), c.add(residuals[2]), d.add(residuals[3])
		sum += (w + x) + (y + z)
		variance += (float32(w*w) + float32(x*x)) + (float32(y*y) + float32(z*z))
	}
	for i, level := range levels {
		x := cells[level%maxLevels].add(residuals[i])
		sum, variance = sum+x, variance+float32(x*x)
	}
	return sum, variance
}

// add adds a row to a cell, and returns its residual times the cell's earlier guess.
func (c *residual) add(r residual) float32 {
	product := r.g * c.g / (c.h + penalty)
	c.g, c.h = c.g+r.g, c.h+r.h
	return product
}

func (p *pairing) forget(levels []uint16, count int) {
	if count < 4*len(levels) {
		clear(p.cells[:count])
		return
	}
	for _, level := range levels {
		p.cells[level%maxLevels] = residual{}
	}
}

// subtract fits the cells of the pair that was scored last.
func (p *pairing) subtract(b *axis, residuals [][]residual) {
	for k, own := range p.residuals {
		for level, end := range p.ends[1:] {
			start := p.ends[level]
			p.guess(p.other[start:end], own[start:end])
			for i := start; i < end; i++ {
				c := p.cells[p.other[i]]
				residuals[k][p.rows[i]].g -= float32(own[i].h * c.g / (c.h + penalty))
			}
			p.forget(p.other[start:end], b.count)
		}
	}
}
