package svm

import (
	"cmp"
	"context"
	"slices"

	"github.com/minfeat/minfeat/internal/rowops"
)

// keepBytes is the most memory that a Solver holds in weight tables between
// calls. Above it each thread has one table, which serves group after group,
// and a warm start rebuilds the weights from the dual variables.
const keepBytes = 128 << 20

// Solver trains on one Problem as often as asked, each time starting from its
// last solution. It is not safe for concurrent use.
type Solver struct {
	m          *matrix
	labels     [][]int32
	classes    int
	groups     []*group
	keepTables bool
}

// New checks a problem and prepares it for solving. The Solver copies the rows,
// but keeps p.Labels and p.ColumnScale, which must not change while it is used.
func New(p Problem) (*Solver, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	p.Threads = threadsOrAll(p.Threads)
	groups := newGroups(p.Classes, rowops.Lanes)
	m, err := newMatrix(p, groups[0].width)
	if err != nil {
		return nil, err
	}
	s := &Solver{m: m, labels: p.Labels, classes: p.Classes, groups: groups}
	s.keepTables = len(s.groups) == 1 || int64(len(s.groups))*rowops.TableBytes(rowops.Lanes, len(m.gain)) <= keepBytes
	return s, nil
}

// Solve minimises, for each class,
//
//	½|w|² + C·Σ RowWeights[i]·loss(y_i·w·x_i),
//
// where y_i is 1 if row i has the class's label and −1 if not. Any option may
// differ from the last call; the nearer the two solutions, the quicker.
//
// A failure to converge is no error: see Result.Converged. If ctx ends, Solve
// returns its error and the Solver stays usable.
func (s *Solver) Solve(ctx context.Context, opt Options) (*Result, error) {
	opt, err := opt.resolve(len(s.m.rows))
	if err != nil {
		return nil, err
	}
	rows := slices.Clone(s.m.rows)
	var sizes rowSizes
	for i := range rows {
		rows[i].cost = opt.cost(i)
		sizes.add(&rows[i])
	}
	pull := sizes.biasPull(opt.Bias, s.m.meanOverlap)
	out := newCollector(&opt, &s.m.columnMap, len(rows), s.classes)
	workers := make([]worker, min(opt.Threads, len(s.groups)))
	errs := make([]error, len(s.groups))
	forEach(len(workers), len(s.groups), func(w, k int) {
		if errs[k] = ctx.Err(); errs[k] == nil {
			workers[w].Solver, workers[w].collector, workers[w].threads = s, out, opt.Threads/len(workers)
			errs[k] = workers[w].solve(ctx, s.groups[k], rows, pull)
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	return out.finish()
}

// worker solves one group after another, and keeps what they can share.
type worker struct {
	*Solver
	*collector
	threads        int
	train, heldOut []example
	spare          *rowops.Table
}

func (w *worker) solve(ctx context.Context, g *group, rows []example, pull float64) error {
	w.split(g, rows)
	d := w.prepare(g, pull)
	if !w.keepTables {
		defer func() { w.spare, g.table = g.table, nil }()
	}
	var o outcome
	open := g.primal
	if d.pass.Live != 0 {
		if err := d.run(ctx, w.train); err != nil {
			return err
		}
		_, stalled := d.worstGap()
		open, o.gaps, o.iterations = open|stalled, d.gaps(), d.passes
	}
	if open != 0 && w.opt.Loss.smooth() {
		w.split(g, rows) // back in the order of memory
		if err := w.runNewton(ctx, g, open, &o); err != nil {
			return err
		}
	}
	w.scoreHeldOut(g, w.heldOut)
	w.addLosses(g, w.train)
	w.collect(g, &o)
	return nil
}

// split lists the rows to train on and those held out, labelled for g.
func (w *worker) split(g *group, rows []example) {
	w.train = slices.Grow(w.train[:0], len(rows))
	w.heldOut = w.heldOut[:0]
	for i, e := range rows {
		e.positive = g.positive(w.labels[i])
		if e.cost > 0 {
			w.train = append(w.train, e)
		} else {
			w.heldOut = append(w.heldOut, e)
		}
	}
}

// prepare gives g a table and a feasible start, which is the last solution as
// far as it can be.
func (w *worker) prepare(g *group, pull float64) *descent {
	blank := true
	switch {
	case g.table == nil && w.spare == nil:
		g.table = rowops.NewTable(g.width, len(w.m.gain), w.m.gain)
	case g.table == nil:
		g.table = w.spare
		g.table.Clear()
	case g.primal != 0 && !w.opt.Loss.smooth():
		g.table.Clear()
	default:
		blank = false
	}
	if blank {
		g.primal = 0
	}
	d := newDescent(g, w.opt, pull)
	if g.alpha == nil {
		g.alpha = make([]float32, len(w.m.rows)*g.width)
		return d
	}
	g.resume(w.train, w.opt.Loss, blank)
	g.resume(w.heldOut, w.opt.Loss, blank)
	d.count(w.train)
	return d
}

// runNewton finishes the open lanes of g, one after another.
func (w *worker) runNewton(ctx context.Context, g *group, open uint32, o *outcome) error {
	n := newNewton(w.train, w.m.gain, w.opt, w.threads)
	passes := o.iterations
	o.newton = true
	for lane := range g.classes {
		if open>>lane&1 == 0 {
			continue
		}
		steps, gap, err := n.solve(ctx, g, lane, w.opt.MaxIterations-passes)
		if err != nil {
			return err
		}
		o.iterations, o.gaps[lane] = max(o.iterations, passes+steps), gap
	}
	return nil
}
