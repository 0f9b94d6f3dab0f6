package svm

import (
	"context"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// keepBytes is the most memory that a Solver holds in weight tables between
// calls. Above it each thread has one table, which serves group after group,
// and a warm start rebuilds the weights from the dual variables.
const keepBytes = 128 << 20

// Solver trains on one problem as often as asked, each time starting from its
// last solution. It is not safe for concurrent use.
type Solver struct {
	shortlist *shortlist // if not nil, it does all the work

	store         store
	columns       *columnMap
	rows, classes int
	regression    bool
	shape         shape
	shards        int
	groups        []*group
	maxWorkers    int   // groups at work at once
	maxWeights    int   // of a stream, or 0
	heldOut       []int // by the last solve
	// What a group keeps for a warm start.
	keepDuals, keepTables bool
}

// New checks a problem and prepares it for solving. The Solver copies the rows,
// but keeps p.Labels, p.Targets and p.ColumnScale, which must not change while
// it is used.
func New(p Problem) (*Solver, error) {
	p.Classes = outputs(p.Classes, p.Targets)
	if err := p.validate(); err != nil {
		return nil, err
	}
	p.Threads = threadsOrAll(p.Threads)
	if p.Shortlist {
		short, err := newShortlist(p)
		if err != nil {
			return nil, err
		}
		return &Solver{shortlist: short, rows: len(p.Rows)}, nil
	}
	groups := newGroups(p.Classes, rowops.Lanes)
	m, err := newMatrix(p, groups[0].width)
	if err != nil {
		return nil, err
	}
	s := &Solver{
		store: m, columns: &m.columnMap, rows: len(p.Rows), classes: p.Classes, shape: m.shape, shards: 1,
		regression: p.Targets != nil, groups: groups, maxWorkers: len(groups), keepDuals: true,
		keepTables: len(groups) == 1 || int64(len(groups))*rowops.TableBytes(rowops.Lanes, len(m.gain)) <= keepBytes,
	}
	if len(groups) == 1 {
		s.shards = shardsFor(m.entries, groups[0].width, len(m.gain))
	}
	return s, nil
}

// Solve minimises, for each class,
//
//	½|w|² + C·Σ RowWeights[i]·loss(y_i·w·x_i),
//
// where y_i is 1 if row i has the class's label and −1 if not. The sum leaves
// out the rows for which that label is unknown. A regression has
// loss(Targets[i] − w·x_i) instead. Any option may differ from the last call;
// the nearer the two solutions, the quicker.
//
// A failure to converge is no error: see Result.Converged. If ctx ends, Solve
// returns its error and the Solver stays usable.
func (s *Solver) Solve(ctx context.Context, opt Options) (*Result, error) {
	opt, err := opt.resolve(s.rows, s.regression)
	if err != nil {
		return nil, err
	}
	if s.shortlist != nil {
		return s.shortlist.solve(ctx, opt)
	}
	out := newCollector(&opt, s.columns, s.rows, s.classes)
	out.bounded, out.weightsLeft = s.maxWeights > 0 && s.classes > 1, s.maxWeights
	if err := s.solveGroups(ctx, &opt, out); err != nil {
		return nil, err
	}
	s.heldOut = slices.Clone(out.result.HeldOut)
	return out.finish()
}

func (s *Solver) solveGroups(ctx context.Context, opt *Options, out *collector) error {
	damp := newDamping(s.store.sizes(opt), s.shape, opt)
	workers := make([]worker, min(opt.Threads, s.maxWorkers))
	for w := range workers {
		threads := opt.Threads / len(workers)
		workers[w] = worker{s: s, opt: opt, out: out, damp: damp, threads: threads, rows: s.store.open(opt, threads)}
	}
	return tryEach(len(workers), len(s.groups), func(w, k int) error { return workers[w].solve(ctx, s.groups[k]) })
}

// worker solves one group after another, and keeps what they can share.
type worker struct {
	s       *Solver
	opt     *Options
	out     *collector
	damp    damping
	threads int
	rows    rowSet
	spare   *rowops.Table
}

func (w *worker) solve(ctx context.Context, g *group) (err error) {
	defer func() {
		if err != nil || !w.s.keepTables {
			w.spare, g.table, g.centre = g.table, nil, nil
		}
		if !w.s.keepDuals {
			g.alpha = nil
		}
	}()
	w.rows.label(g)
	o, err := w.descend(ctx, g)
	if err != nil {
		return err
	}
	if err := w.finishByNewton(ctx, g, o); err != nil {
		return err
	}
	if err := w.out.score(ctx, g, w.rows, w.threads); err != nil {
		return err
	}
	w.out.collect(g, o)
	return nil
}

// descend runs dual coordinate descent on the lanes of g that are still its own.
func (w *worker) descend(ctx context.Context, g *group) (*outcome, error) {
	d := &descent{group: g, damping: w.damp, opt: w.opt, gain: w.s.columns.gain, goal: w.opt.Tolerance}
	if err := w.start(ctx, d); err != nil || g.lanes()&^g.primal == 0 {
		return &d.outcome, err
	}
	d.begin(w.s.shards, w.threads)
	defer d.pair.stop()
	if w.s.regression {
		return &d.outcome, d.descendExactly(ctx, w.rows)
	}
	return &d.outcome, w.rows.descend(ctx, d)
}

// start gives d's group a table and a feasible point, as near its last solution
// as can be.
func (w *worker) start(ctx context.Context, d *descent) error {
	g, cells := d.group, len(d.gain)
	blank, lastC := g.table == nil, g.c
	if g.c = w.opt.C; !blank {
		g.redamp(w.damp.share, growth(g.c/lastC), cells)
	} else {
		if g.table, g.primal = w.spare, 0; g.table != nil {
			g.table.Clear()
		} else {
			g.table = rowops.NewTable(g.width, cells, d.gain)
		}
		if w.spare = nil; w.damp.share < 1 {
			g.centre, g.share = g.table.Clone(), w.damp.share
		}
	}
	if g.alpha == nil {
		g.alpha = pages.Make[float32](w.s.rows * g.width)
		return nil
	}
	d.newRows = w.s.heldOut
	return w.rows.each(ctx, func(train, heldOut []example) {
		g.resume(train, w.opt, blank)
		g.resume(heldOut, w.opt, blank)
		d.count(train)
	})
}

// finishByNewton solves the open lanes of g, one after another.
func (w *worker) finishByNewton(ctx context.Context, g *group, o *outcome) error {
	open := o.open | g.primal
	if open == 0 {
		return nil
	}
	n := w.rows.newton()
	if n == nil {
		return nil
	}
	passes := o.iterations
	for lane := range g.classes {
		if open>>lane&1 == 0 {
			continue
		}
		steps, gap, err := n.solve(ctx, g, lane, w.opt.MaxIterations-passes)
		if err != nil {
			return err
		}
		o.newton, o.iterations, o.gaps[lane] = true, max(o.iterations, passes+steps), gap
	}
	return nil
}
