package svm

import (
	"context"
	"slices"
)

// store is where a Solver's rows are: in memory or in a Source.
type store interface {
	// sizes sums the rows that opt does not hold out.
	sizes(opt *Options) rowSizes
	// open returns the rows for one worker, which may use the given threads.
	open(opt *Options, threads int) rowSet
}

// rowSet is a worker's access to the rows, with their costs.
type rowSet interface {
	// label sets the group for which the rows are positive or negative.
	label(g *group)
	// each calls do with runs of rows that together are all of them, always
	// in the same order. do must not keep or reorder them.
	each(ctx context.Context, do func(train, heldOut []example)) error
	// descend makes passes of d until every lane has converged, the iterations
	// are spent or Newton's method looks quicker. The last pass visits every
	// row, and d is then finished.
	descend(ctx context.Context, d *descent) error
	// newton returns a Newton solver for the rows, or nil if none fits in memory.
	newton() *newton
}

// partition moves the held-out rows to the end, keeping the order of the others.
func partition(rows []example) (train, heldOut []example) {
	n := moveToFront(rows, func(e *example) bool { return e.cost > 0 })
	return rows[:n], rows[n:]
}

// moveToFront moves the chosen rows to the front, in order, and counts them.
func moveToFront(rows []example, chosen func(*example) bool) (n int) {
	for k := range rows {
		if chosen(&rows[k]) {
			rows[n], rows[k] = rows[k], rows[n]
			n++
		}
	}
	return n
}

func (m *matrix) sizes(opt *Options) (s rowSizes) {
	for i := range m.rows {
		s.add(m.rows[i].norm, opt.cost(i))
	}
	return s
}

func (m *matrix) open(opt *Options, threads int) rowSet {
	return &memoryRows{m: m, opt: opt, threads: threads}
}

// memoryRows is the rowSet of a matrix.
type memoryRows struct {
	m       *matrix
	opt     *Options
	threads int
	g       *group

	all, train, heldOut []example
	inOrder             bool // the lists are for g, and train is not shuffled
}

func (r *memoryRows) label(g *group) { r.g, r.inOrder = g, false }

func (r *memoryRows) list() {
	if r.inOrder {
		return
	}
	r.all = slices.Grow(r.all[:0], len(r.m.rows))
	for i, e := range r.m.rows {
		e.cost = r.opt.cost(i)
		r.g.label(&e, r.m.labels[i], r.m.targets)
		r.all = append(r.all, e)
	}
	r.train, r.heldOut = partition(r.all)
	r.inOrder = true
}

func (r *memoryRows) each(ctx context.Context, do func(train, heldOut []example)) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	r.list()
	do(r.train, r.heldOut)
	return nil
}

func (r *memoryRows) newton() *newton {
	return newNewton(r, len(r.m.rows), r.m.gain, r.m.targets, r.opt, newtonParts(r.m.entries, len(r.m.gain)), r.threads)
}

// descend shrinks the problem as it goes: rows that are settled in every lane
// sleep, and are visited only now and then and before any decision to stop.
func (r *memoryRows) descend(ctx context.Context, d *descent) error {
	r.list()
	r.inOrder = false
	rows := r.train
	d.strain = make([]float32, len(r.all))
	if err := d.admit(ctx, rows); err != nil {
		return err
	}
	pace := pace{price: newtonPasses}
	for awake := len(rows); ; {
		d.beginPass()
		kept, err := d.sweep(ctx, rows[:awake])
		if err != nil {
			return err
		}
		worst, open := d.worstGap()
		giveUp := d.passes >= d.opt.MaxIterations || pace.stalled(d, worst, open, float64(awake)/float64(max(len(rows), 1)))
		if open == 0 || giveUp || d.passes%wakeEvery == 0 {
			woken, err := d.inspect(ctx, rows[awake:])
			if err != nil {
				return err
			}
			if _, open = d.worstGap(); open == 0 || giveUp {
				d.finish()
				return nil
			}
			kept += join(rows[kept:], awake-kept, woken)
		}
		awake = kept
		if err := d.focus(ctx, rows[:awake]); err != nil {
			return err
		}
	}
}
