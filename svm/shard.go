package svm

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// shard takes the steps of a descent on some of the rows, with a table of its own.
//
// Two shards work at once and cannot see each other's steps. So each adds its
// own twice, as if the other had moved in the same way, and after a round both
// take the mean of their tables. That is CoCoA+ (Ma, Smith, Jaggi, Jordan,
// Richtárik and Takáč, "Adding vs. Averaging in Distributed Primal-Dual
// Optimization", ICML 2015). Whether there are two depends on the problem
// alone, so the threads do not change the result.
type shard struct {
	d     *descent
	opt   *Options
	table *rowops.Table
	rng   *rand.Rand
	pass  rowops.Pass
	// reach is how much of a step is added to the table. A step's length is
	// chosen as if a row of squared length q had the curvature stiff·q + stiffBias.
	reach, stiff, stiffBias float32
	totals                  // since the descent last took them

	rows []example // its part of the sweep
	kept int       // rows[:kept] will be in the next
	// tail is the end of the last sweep, with the dual variables before it.
	tail      []example
	tailAlpha []float32
	_         [64]byte // the next shard may lie here, and is written by another core
}

const (
	// flushRows is how many steps are summed in float32 before the sums move
	// to float64, and how often the context is checked.
	flushRows = 2048
	// The tail is one in tailShare of a sweep's rows, and at most damping.tail.
	tailShare = 4
	// overshoot is how much of the doubling in two shards the length of an
	// undamped step ignores. Rows that need no damping share few columns, so the
	// other shard does not in fact move with them. Below 1 a step still gains.
	overshoot = 0.9
	// shardBlock rows in a run go to the same shard, so that no cache line of
	// dual variables is written by both.
	shardBlock = 16
)

// shardsFor returns how many shards suit a problem that is one group. Two need
// rounds that are long beside starting them and beside averaging their tables.
func shardsFor(entries, width, cells int) int {
	if int64(entries) < max(1<<19, rowops.TableBytes(width, cells)) {
		return 1
	}
	return 2
}

// newShard returns one of n shards.
func newShard(d *descent, n int, table *rowops.Table) *shard {
	s := &shard{d: d, opt: d.opt, table: table, rng: d.rng}
	caution, share, pull := 1.0, d.damping.share, d.damping.pull
	if n > 1 {
		s.rng = rand.New(rand.NewPCG(d.rng.Uint64(), 0))
		caution = 2 - float64(overshoot*share)
	}
	s.reach, s.stiff, s.stiffBias = float32(float64(n)*share), float32(caution*share), float32(caution*pull)
	s.pass.Pull, s.pass.Live, s.pass.Limit = float32(float64(n)*pull), d.live, everyLane(math.MaxFloat32)
	return s
}

// deal divides rows between the shards, differently each time. With a fixed
// division each shard would keep making up for the way its rows differ from the
// other's, and neither would see the error that is left in their mean.
func (d *descent) deal(rows []example) {
	n := len(rows)
	if len(d.shards) == 2 {
		salt := d.rng.Uint64()
		n = moveToFront(rows, func(e *example) bool {
			// Neighbouring blocks go to different shards, which balances sorted rows.
			block := uint64(e.row / shardBlock)
			x := (block>>1 + salt) * 0x9e3779b97f4a7c15
			return ((x^x>>32)*0x9e3779b97f4a7c15>>63)^block&1 == 0
		})
		d.shards[1].rows, d.shards[1].kept = rows[n:], 0
	}
	d.shards[0].rows, d.shards[0].kept = rows[:n], 0
}

// gather moves the rows that the shards have kept to the front of those that
// were dealt, and counts them.
func (d *descent) gather(rows []example) int {
	kept := d.shards[0].kept
	for _, s := range d.shards[1:] {
		kept += join(rows[kept:], len(d.shards[0].rows)-kept, s.kept)
	}
	return kept
}

// join moves the n rows from position at on to the front, in any order, and returns n.
func join(rows []example, at, n int) int {
	for k := range min(at, n) {
		rows[k], rows[at+n-1-k] = rows[at+n-1-k], rows[k]
	}
	return n
}

// flush moves the running sums of the steps to float64.
func (s *shard) flush() {
	p := &s.pass
	for lane := range s.d.classes {
		s.signed[lane] += float64(p.Signed[lane])
		s.mass[lane] += float64(p.Mass[lane])
		s.gap[lane] += float64(p.Gap[lane])
		p.Bias[lane] = float32(s.d.bias[lane] + float64(float64(p.Pull)*s.signed[lane]))
	}
	p.Signed, p.Mass, p.Gap = rowops.Vector{}, rowops.Vector{}, rowops.Vector{}
}

// shuffle begins a sweep.
func (s *shard) shuffle() {
	rows := s.rows
	for k := len(rows) - 1; k > 0; k-- {
		other := s.rng.IntN(k + 1)
		rows[k], rows[other] = rows[other], rows[k]
	}
	s.tail = append(s.tail[:0], rows[len(rows)-min(len(rows)/tailShare, s.d.damping.tail/len(s.d.shards)):]...)
	s.tailAlpha = s.tailAlpha[:0]
	for k := range s.tail {
		s.tailAlpha = append(s.tailAlpha, s.d.duals(&s.tail[k])...)
	}
}

// visit steps on rows lo to hi, and adds those that are not settled to the kept.
func (s *shard) visit(ctx context.Context, lo, hi int) error {
	var v rowops.Vector
	rows := s.rows
	for k := lo; k < hi; k++ {
		if (k-lo)%flushRows == 0 {
			s.flush()
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		e, next := &rows[k], cellsAt(rows, k+1).Cold()
		s.table.Sum(&v, e.cells, next[:len(next)/2], cellsAt(rows, k+2))
		var moved, unsettled uint32
		if e.unknown == 0 {
			moved, unsettled = s.step(&v, e)
		} else {
			moved, unsettled = s.stepKnown(&v, e)
		}
		if s.d.strain != nil {
			s.d.strain[e.row] = strainOf(e, v[:s.d.classes])
		}
		if moved != 0 {
			s.add(e, &v, next[len(next)/2:])
		}
		if unsettled != 0 {
			rows[s.kept], rows[k] = rows[k], rows[s.kept]
			s.kept++
		}
	}
	return nil
}

// add applies the step v on a row to the table.
func (s *shard) add(e *example, v *rowops.Vector, next []int32) {
	if s.reach != 1 {
		for lane := range s.d.classes {
			v[lane] *= s.reach
		}
	}
	s.table.Add(e.cells, v, next)
}

// average ends a descent at the mean of its last few points, by taking back
// more of each step in the tail the later it came. Every step jolts the scores
// of all rows that share columns with its own, and the next steps put that
// right, so any one point is off in just the directions that matter most. The
// rows of the last sweep must still be in memory.
func (s *shard) average() {
	var v rowops.Vector
	for k := range s.tail {
		e, back, moved := &s.tail[k], (float32(k)+0.5)/float32(len(s.tail)), false
		alpha := s.d.duals(e)
		for lane, before := range s.tailAlpha[k*len(alpha):][:s.d.classes] {
			after := alpha[lane]
			if before != after { // as it never is in a lane that is not live
				alpha[lane] = e.clamp(after+float32(back*(before-after)), s.opt)
			}
			change := (alpha[lane] - after) * float32(e.sign(lane))
			s.pass.Signed[lane] += change
			v[lane], moved = change*e.scale, moved || change != 0
		}
		if moved {
			s.add(e, &v, cellsAt(s.tail, k+1).Cold())
		}
	}
}

// step is rowops.Pass.Step for any loss.
func (s *shard) step(v *rowops.Vector, e *example) (moved, unsettled uint32) {
	curvature := float32(s.stiff*e.norm) + s.stiffBias
	if s.opt.Loss.Regression() {
		return s.stepRegression(v, e, float64(curvature))
	}
	return stepRow(&s.pass, v, s.d.duals(e), e, s.opt.Loss, curvature)
}

// stepRow is rowops.Pass.Step for any loss of classes. curvature is how far the
// row's score moves with its dual variable.
func stepRow(p *rowops.Pass, v *rowops.Vector, alpha []float32, e *example, loss Loss, curvature float32) (moved, unsettled uint32) {
	r := rowops.Example{Scale: e.scale, Curvature: curvature, Upper: e.upper(loss), Positive: uint32(e.positive)}
	switch loss {
	case SquaredHinge:
		r.Diagonal, r.Square = 0.5/e.cost, e.cost
		r.Curvature += r.Diagonal
	case Hinge:
		r.Linear = e.cost
		r.Curvature += 1e-30 // an empty row steps straight to its bound
	default:
		return stepLogistic(p, v, alpha, e, float64(curvature)), p.Live
	}
	return p.Step(v, alpha, &r)
}

// stepKnown is step in only the lanes in which the row's label is known. The
// other lanes neither move nor count the row in their duality gap.
func (s *shard) stepKnown(v *rowops.Vector, e *example) (moved, unsettled uint32) {
	gapBefore := s.pass.Gap
	wasLive := s.pass.Live
	s.pass.Live &^= uint32(e.unknown)
	moved, unsettled = s.step(v, e)
	s.pass.Live = wasLive
	for lane := range s.d.classes {
		if e.isUnknown(lane) {
			s.pass.Gap[lane] = gapBefore[lane]
		}
	}
	return moved, unsettled
}

func stepLogistic(p *rowops.Pass, v *rowops.Vector, alpha []float32, e *example, curvature float64) (moved uint32) {
	cost := float64(e.cost)
	for lane, a := range alpha {
		score := float64(v[lane]*e.scale) + float64(p.Bias[lane]) + float64(p.Pull*p.Signed[lane])
		v[lane] = 0
		if p.Live>>lane&1 == 0 {
			continue
		}
		y := e.sign(lane)
		next, gap := logisticStep(float64(a)/cost, y*score, cost*curvature)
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
