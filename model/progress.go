package model

import (
	"context"

	"github.com/minfeat/minfeat/svm"
)

// WithProgress returns a context under which one call that trains or validates tells
// report the share of its work that is done, which rises from 0 towards 1. The share
// is an estimate, since a search learns its length only as it goes. For a [Stream]
// it leaves out the one pass over the input, which the input's reader can tell of.
// Calls of report do not overlap.
func WithProgress(ctx context.Context, report func(share float64)) context.Context {
	return context.WithValue(ctx, meterKey{}, &meter{to: 1, report: report})
}

type meterKey struct{}

// meter follows the stages of a call, which nest and never overlap. A nil meter does nothing.
type meter struct {
	from, to float64 // the shares that the current stage lies between
	now      float64
	report   func(share float64)
}

func meterOf(ctx context.Context) *meter {
	m, _ := ctx.Value(meterKey{}).(*meter)
	return m
}

// advance says that a share of the current stage is done.
func (m *meter) advance(share float64) {
	if m == nil {
		return
	}
	if at := m.from + (m.to-m.from)*min(share, 1); at > m.now {
		m.now = at
		m.report(at)
	}
}

// stage starts a stage that takes a part of what is left of the current one.
func stage(ctx context.Context, part float64) (end func()) {
	m := meterOf(ctx)
	if m == nil {
		return func() {}
	}
	from, to := m.from, m.to
	m.from, m.to = m.now, m.now+(to-m.now)*part
	return func() {
		m.advance(1)
		m.from, m.to = from, to
	}
}

// turnStage starts stage i of n that are alike.
func turnStage(ctx context.Context, i, n int) (end func()) { return stage(ctx, 1/float64(n-i)) }

// solve is a stage that follows the classes that the solver has done.
func solve(ctx context.Context, solver *svm.Solver, opt svm.Options, part float64) (*svm.Result, error) {
	defer stage(ctx, part)()
	if m, own := meterOf(ctx), opt.Progress; m != nil {
		opt.Progress = func(done, total int) {
			if m.advance(float64(done) / float64(total)); own != nil {
				own(done, total)
			}
		}
	}
	return solver.Solve(ctx, opt)
}

// fittingPart is the part of [Fit] that comes before any shrinking.
func (o *Options) fittingPart() float64 {
	if o.Shrink != 0 && !o.Tune {
		return 0.6
	}
	return 1
}

// searchParts returns the part of a search with its last fit that the first candidate
// takes, and the part of the rest that the other candidates take.
func (t *tuner) searchParts() (first, others float64) {
	switch {
	case t.opt.Tune:
		return 0.1, 0.92
	case t.table:
		return 0.1, 0.6
	}
	return 0.3, 0.5
}
