package svm

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// descent is dual coordinate descent on the lanes of one group. It maximises
//
//	−½|w|² − Σ C_i·loss*(−α_i/C_i),  where w = Σ α_i·y_i·x_i
//
// and loss* is the convex conjugate of the loss, over the α of one row at a
// time. See Hsieh, Chang, Lin, Keerthi and Sundararajan, "A Dual Coordinate
// Descent Method for Large-scale Linear SVM", ICML 2008.
//
// The bias is treated apart. As a column, it adds Bias² to every inner product
// of two rows, which shortens every step. So each pass solves a problem whose
// bias is tied to where the last pass left it, and responds to a step only by
// pull. That is the proximal point method (Rockafellar, "Monotone Operators and
// the Proximal Point Algorithm", 1976), and has the same optimum.
type descent struct {
	*group
	opt     *Options
	pass    rowops.Pass
	rng     *rand.Rand
	pull    float64
	goal    float64 // the estimated gap at which a lane is done
	passes  int
	newRows []int // held out last time

	anchor [rowops.Lanes]float64 // the part of the bias that the pass holds fixed
	signed [rowops.Lanes]float64 // Σ α_i·y_i
	mass   [rowops.Lanes]float64 // Σ linearTerm(α_i), which for classes is Σ α_i
	gap    [rowops.Lanes]float64 // of the rows visited in this pass

	// tail is the end of the last sweep, with the dual variables before it.
	tail      []example
	tailAlpha []float32
	outcome   outcome
}

const (
	// flushRows is how many steps are summed in float32 before the sums move
	// to float64, and how often the context is checked.
	flushRows = 2048
	// A step is skipped if its projected gradient is below this share of the
	// last pass's largest. It would gain next to nothing and cost as much.
	slightShare = 0.01
	// A row sleeps when it presses against its bound, in every lane, by more
	// than this share of the last pass's largest projected gradient.
	sleepShare = 0.25
	// wakeEvery is the most passes between two visits to the sleeping rows.
	wakeEvery = 8
	// The tail is one in tailShare of a sweep's rows, and at most maxTail.
	tailShare, maxTail = 4, 4096
)

func newDescent(g *group, opt *Options, pull float64) *descent {
	d := &descent{group: g, opt: opt, pull: pull, goal: opt.Tolerance, rng: rand.New(rand.NewPCG(opt.Seed, uint64(g.first)))}
	d.pass.Pull, d.pass.Live = float32(pull), g.lanes()&^g.primal
	d.pass.Limit = everyLane(math.MaxFloat32)
	return d
}

// rowSizes sums the rows that are not held out.
type rowSizes struct{ rows, norm, cost float64 }

func (s *rowSizes) add(norm, cost float32) {
	if cost > 0 {
		s.rows, s.norm, s.cost = s.rows+1, s.norm+float64(norm), s.cost+float64(cost)
	}
}

// biasPull chooses descent.pull, given the mean inner product of two rows. A
// small pull gives long steps. But the bias must still reach its optimum in a
// few passes, and that takes a larger one when the rows are few, or share
// columns that can stand in for a bias.
func (s *rowSizes) biasPull(bias, overlap float64) float64 {
	if s.rows == 0 {
		return bias * bias
	}
	curvature := s.norm/s.rows + s.rows/(2*s.cost)
	return min(bias*bias, max(curvature*max(0.03, 20/s.rows), overlap))
}

// count adds the dual variables of rows to the sums that start a warm descent.
func (d *descent) count(rows []example) {
	for k := range rows {
		for lane, a := range d.duals(&rows[k])[:d.classes] {
			d.mass[lane] += d.opt.linearTerm(&rows[k], a)
			d.signed[lane] += float64(a) * rows[k].sign(lane)
		}
	}
}

func (d *descent) live(lane int) bool { return d.pass.Live>>lane&1 != 0 }

func (d *descent) beginPass() {
	p := &d.pass
	for lane := range d.classes {
		if d.passes > 0 {
			p.Limit[lane], p.Slight[lane] = sleepShare*p.Worst[lane], slightShare*p.Worst[lane]
		}
		p.Worst[lane], d.gap[lane] = 0, 0
	}
	d.passes++
	d.anchorBias()
}

// anchorBias ties the bias of the coming steps to where it is now.
func (d *descent) anchorBias() {
	if b := d.opt.Bias; b > 0 {
		for lane := range d.classes {
			d.anchor[lane] = (1 - d.pull/(b*b)) * d.bias[lane]
		}
	}
	d.flush()
}

// flush moves the running sums of the steps to float64.
func (d *descent) flush() {
	p := &d.pass
	for lane := range d.classes {
		if d.live(lane) {
			d.signed[lane] += float64(p.Signed[lane])
			d.mass[lane] += float64(p.Mass[lane])
			d.gap[lane] += float64(p.Gap[lane])
			d.bias[lane] = d.anchor[lane] + d.pull*d.signed[lane]
			p.Bias[lane] = float32(d.bias[lane])
		}
	}
	p.Signed, p.Mass, p.Gap = rowops.Vector{}, rowops.Vector{}, rowops.Vector{}
}

// relativeGap is a lane's duality gap as a share of its objective, if the
// rows that this pass has not visited have no gap. Each row's part was taken
// just before its step, so it costs nothing and errs on the high side.
func (d *descent) relativeGap(lane int) float64 {
	gap := d.gap[lane] + d.biasGap(lane)
	if gap == 0 {
		return 0
	}
	// At the optimum of each loss, the objective is at least half the mass.
	return gap / max(d.mass[lane]/2, math.SmallestNonzeroFloat32)
}

// biasGap is the part of a lane's duality gap that comes of its bias being tied.
func (d *descent) biasGap(lane int) float64 {
	b := d.opt.Bias
	if b == 0 {
		return 0
	}
	off := d.bias[lane]/b - b*d.signed[lane]
	return off * off / 2
}

// worstGap returns the largest relative gap of a live lane, and a bit for each
// that is above the tolerance.
func (d *descent) worstGap() (worst float64, open uint32) {
	for lane := range d.classes {
		if gap := d.relativeGap(lane); d.live(lane) {
			worst = max(worst, gap)
			if !(gap <= d.goal) {
				open |= 1 << lane
			}
		}
	}
	return worst, open
}

// sweep takes one step on each row, in random order. It moves the rows that
// should stay awake to the front, and returns their number.
func (d *descent) sweep(ctx context.Context, rows []example) (awake int, err error) {
	for k := len(rows) - 1; k > 0; k-- {
		other := d.rng.IntN(k + 1)
		rows[k], rows[other] = rows[other], rows[k]
	}
	d.tail = append(d.tail[:0], rows[len(rows)-min(len(rows)/tailShare, maxTail):]...)
	d.tailAlpha = d.tailAlpha[:0]
	for k := range d.tail {
		d.tailAlpha = append(d.tailAlpha, d.duals(&d.tail[k])...)
	}
	return d.visit(ctx, rows)
}

// inspect is sweep without the steps, for rows that have slept. They are no
// fair sample, and steps on them alone would spoil the gap of the others.
func (d *descent) inspect(ctx context.Context, rows []example) (awake int, err error) {
	slight := d.pass.Slight
	defer func() { d.pass.Slight = slight }()
	d.pass.Slight = everyLane(math.MaxFloat32)
	return d.visit(ctx, rows)
}

func (d *descent) visit(ctx context.Context, rows []example) (awake int, err error) {
	defer d.flush()
	var v rowops.Vector
	for k := range rows {
		if k%flushRows == 0 {
			d.flush()
			if err := ctx.Err(); err != nil {
				return 0, err
			}
		}
		e, next := &rows[k], cellsAt(rows, k+1).Cold()
		d.table.Sum(&v, e.cells, next[:len(next)/2], cellsAt(rows, k+2))
		moved, unsettled := d.step(&v, e)
		if moved != 0 {
			d.table.Add(e.cells, &v, next[len(next)/2:])
		}
		if unsettled != 0 {
			rows[awake], rows[k] = rows[k], rows[awake]
			awake++
		}
	}
	return awake, nil
}

// average ends a descent at the mean of its last few points, by taking back
// more of each step in the tail the later it came. Every step jolts the scores
// of all rows that share columns with its own, and the next steps put that
// right, so any one point is off in just the directions that matter most. The
// rows of the last sweep must still be in memory.
func (d *descent) average() {
	var v rowops.Vector
	for k := range d.tail {
		e, back, moved := &d.tail[k], (float32(k)+0.5)/float32(len(d.tail)), false
		alpha := d.duals(e)
		for lane, before := range d.tailAlpha[k*d.width:][:d.classes] {
			after := alpha[lane]
			alpha[lane] = e.clamp(after+float32(back*(before-after)), d.opt.Loss)
			change := (alpha[lane] - after) * float32(e.sign(lane))
			d.pass.Signed[lane] += change
			v[lane], moved = change*e.scale, moved || change != 0
		}
		if moved {
			d.table.Add(e.cells, &v, cellsAt(d.tail, k+1).Cold())
		}
	}
	d.flush()
}

// finish records how far each lane has come, and leaves the group at its best point.
func (d *descent) finish() {
	d.outcome.iterations = d.passes
	for lane := range d.classes {
		d.outcome.gaps[lane] = d.relativeGap(lane)
	}
	_, d.outcome.open = d.worstGap()
	d.average()
}

// admit takes a first step on the rows that the last solve held out. They hold
// most of the gap, so this short sweep saves about a whole pass.
func (d *descent) admit(ctx context.Context, rows []example) error {
	if len(d.newRows) == 0 {
		return nil
	}
	isNew := make([]bool, len(d.alpha)/d.width)
	for _, i := range d.newRows {
		isNew[i] = true
	}
	var fresh []example
	for _, e := range rows {
		if isNew[e.row] {
			fresh = append(fresh, e)
		}
	}
	d.anchorBias()
	_, err := d.sweep(ctx, fresh)
	return err
}

func everyLane(x float32) (v rowops.Vector) {
	for lane := range v {
		v[lane] = x
	}
	return v
}

// step is rowops.Pass.Step for any loss.
func (d *descent) step(v *rowops.Vector, e *example) (moved, unsettled uint32) {
	r := rowops.Example{Scale: e.scale, Curvature: e.norm + d.pass.Pull, Upper: e.upper(d.opt.Loss), Positive: e.positive}
	switch d.opt.Loss {
	case SquaredHinge:
		r.Diagonal, r.Square = 0.5/e.cost, e.cost
		r.Curvature += r.Diagonal
	case Hinge:
		r.Linear = e.cost
		r.Curvature += 1e-30 // an empty row steps straight to its bound
	case Logistic:
		return d.stepLogistic(v, e), d.pass.Live
	default:
		return d.stepRegression(v, e)
	}
	return d.pass.Step(v, d.duals(e), &r)
}

func (d *descent) stepLogistic(v *rowops.Vector, e *example) (moved uint32) {
	p, alpha, cost := &d.pass, d.duals(e), float64(e.cost)
	k := cost * (float64(e.norm) + d.pull)
	for lane, a := range alpha {
		score := float64(v[lane]*e.scale) + float64(p.Bias[lane]) + d.pull*float64(p.Signed[lane])
		v[lane] = 0
		if !d.live(lane) {
			continue
		}
		y := e.sign(lane)
		next, gap := logisticStep(float64(a)/cost, y*score, k)
		alpha[lane] = float32(next * cost)
		if change := alpha[lane] - a; change != 0 {
			p.Mass[lane] += change
			p.Signed[lane] += float32(y) * change
			v[lane] = float32(y) * change * e.scale
			moved |= 1 << lane
		}
		p.Gap[lane] += float32(cost * gap)
	}
	return moved
}
