package svm

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// descent is dual coordinate descent on the lanes of one group. It maximises
//
//	−½|u|² − Σ C_i·loss*(−α_i/C_i),  where u = Σ α_i·y_i·x_i
//
// and loss* is the convex conjugate of the loss, over the α of one row at a
// time. See Hsieh, Chang, Lin, Keerthi and Sundararajan, "A Dual Coordinate
// Descent Method for Large-scale Linear SVM", ICML 2008.
//
// There the weights are u itself. Here they may follow u at a distance, which
// allows longer steps: see damping. The steps are taken by one shard, or by two
// at once.
type descent struct {
	*group
	damping damping
	opt     *Options
	gain    []float32
	rng     *rand.Rand
	shards  []*shard
	pair    *pair
	live    uint32  // a bit for each lane that steps may change
	goal    float64 // the estimated gap at which a lane is done
	passes  int
	newRows []int     // held out last time
	strain  []float32 // by row; nil if the rows are not in memory

	anchor [rowops.Lanes]float64 // the part of the bias that steps leave alone
	lag    [rowops.Lanes]float64 // ½|w − u|² after the last pass, bias aside
	totals
	outcome outcome
}

// totals are sums over rows, lane by lane.
type totals struct {
	signed [rowops.Lanes]float64 // Σ α_i·y_i
	mass   [rowops.Lanes]float64 // Σ linearTerm(α_i), which for classes is Σ α_i
	gap    [rowops.Lanes]float64 // of the rows visited in this pass
}

const (
	// A step is skipped if its projected gradient is below this share of the
	// last pass's largest. It would gain next to nothing and cost as much.
	slightShare = 0.01
	// A row sleeps when it presses against its bound, in every lane, by more
	// than this share of the last pass's largest projected gradient.
	sleepShare = 0.25
	// wakeEvery is the most passes between two visits to the sleeping rows.
	wakeEvery = 8
	// A sweep has maxRounds rounds, between which the shards agree on
	// their weights and the centre moves. More save no passes.
	maxRounds = 4
	// Between rounds the shards agree on one weight for this many entries visited.
	roundEntries = 16
)

// begin makes the shards, and the pair that runs them, which the caller must stop.
func (d *descent) begin(shards, threads int) {
	d.live, d.pair = d.lanes()&^d.primal, newPair(min(shards, threads))
	d.rng = rand.New(rand.NewPCG(d.opt.Seed, uint64(d.first)))
	d.shards = []*shard{newShard(d, shards, d.table)}
	if shards == 1 {
		return
	}
	if d.twin == nil {
		d.twin = d.table.Clone()
	} else {
		d.twin.CopyFrom(d.table)
	}
	d.shards = append(d.shards, newShard(d, shards, d.twin))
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

func (d *descent) isLive(lane int) bool { return d.live>>lane&1 != 0 }

func (d *descent) beginPass() {
	for lane := range d.classes {
		var worst float32
		for _, s := range d.shards {
			worst = max(worst, s.pass.Worst[lane])
		}
		for _, s := range d.shards {
			if d.passes > 0 {
				s.pass.Limit[lane], s.pass.Slight[lane] = sleepShare*worst, slightShare*worst
			}
			s.pass.Worst[lane] = 0
		}
		d.gap[lane] = 0
	}
	if d.passes++; d.centre == nil {
		d.moveAnchors(1)
	}
}

// eachShard runs do on the shards at once, and then takes over their sums.
func (d *descent) eachShard(do func(s *shard) error) error {
	var errs [2]error
	d.pair.run(len(d.shards), func(k int) {
		s := d.shards[k]
		s.flush()
		errs[k] = do(s)
		s.flush()
	})
	for _, s := range d.shards {
		for lane := range d.classes {
			if d.isLive(lane) {
				d.signed[lane] += s.signed[lane]
				d.mass[lane] += s.mass[lane]
				d.gap[lane] += s.gap[lane]
				d.bias[lane] = d.anchor[lane] + float64(d.damping.pull*d.signed[lane])
			}
		}
		s.totals = totals{}
	}
	if errs[0] != nil {
		return errs[0]
	}
	return errs[1]
}

// sweep takes one step on each row, in random order. It moves the rows that
// should stay awake to the front, and returns their number.
func (d *descent) sweep(ctx context.Context, rows []example) (awake int, err error) {
	d.deal(rows)
	rounds, cells := d.rounds(len(rows))
	for round := range rounds {
		if d.centre != nil {
			d.moveCentre()
		} else if round > 0 {
			d.agree(cells)
		}
		err := d.eachShard(func(s *shard) error {
			if round == 0 {
				s.shuffle()
			}
			return s.visit(ctx, round*len(s.rows)/rounds, (round+1)*len(s.rows)/rounds)
		})
		if err != nil {
			return 0, err
		}
	}
	d.agree(len(d.gain))
	d.measureLag()
	return d.gather(rows), nil
}

// rounds returns the rounds of a sweep over some rows, and the cells on which
// the shards agree between two. Those are the most frequent, through which rows
// disturb each other most.
func (d *descent) rounds(rows int) (rounds, cells int) {
	if d.centre == nil && len(d.shards) == 1 {
		return 1, 0
	}
	return maxRounds, int(min(float64(rows)*d.damping.rowLength/float64(roundEntries*maxRounds*d.width), float64(len(d.gain))))
}

// inspect is sweep without the steps, for rows that have slept. They are no
// fair sample, and steps on them alone would spoil the gap of the others.
func (d *descent) inspect(ctx context.Context, rows []example) (awake int, err error) {
	d.deal(rows)
	err = d.eachShard(func(s *shard) error {
		slight := s.pass.Slight
		defer func() { s.pass.Slight = slight }()
		s.pass.Slight = everyLane(math.MaxFloat32)
		return s.visit(ctx, 0, len(s.rows))
	})
	return d.gather(rows), err
}

// relativeGap is a lane's duality gap as a share of its objective, if the
// rows that this pass has not visited have no gap. Each row's part was taken
// just before its step, so it costs nothing and errs on the high side.
func (d *descent) relativeGap(lane int) float64 {
	gap := d.gap[lane] + d.lagGap(lane)
	if gap == 0 {
		return 0
	}
	// At the optimum of each loss, the objective is at least half the mass.
	return gap / max(d.mass[lane]/2, math.SmallestNonzeroFloat32)
}

// worstGap returns the largest relative gap of a live lane, and a bit for each
// that is above the goal.
func (d *descent) worstGap() (worst float64, open uint32) {
	for lane := range d.classes {
		if gap := d.relativeGap(lane); d.isLive(lane) {
			worst = max(worst, gap)
			if !(gap <= d.goal) {
				open |= 1 << lane
			}
		}
	}
	return worst, open
}

// finish records how far each lane has come, and leaves the group at its best point.
func (d *descent) finish() {
	d.outcome.iterations = d.passes
	for lane := range d.classes {
		d.outcome.gaps[lane] = d.relativeGap(lane)
	}
	_, d.outcome.open = d.worstGap()
	_ = d.eachShard(func(s *shard) error { s.average(); return nil }) // it cannot fail
	d.agree(len(d.gain))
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
	found := moveToFront(rows, func(e *example) bool { return isNew[e.row] })
	if found == 0 {
		return nil
	}
	d.moveAnchors(0)
	_, err := d.sweep(ctx, rows[:found])
	return err
}

func everyLane(x float32) (v rowops.Vector) {
	for lane := range v {
		v[lane] = x
	}
	return v
}
