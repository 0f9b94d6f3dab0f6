// Package progress follows the share of a call that is done. The work is divided
// into stages, which nest and never overlap.
package progress

import "context"

type meterKey struct{}

type meter struct {
	from, to float64 // the shares that the current stage lies between
	now      float64
	report   func(share float64)
}

// With returns a context whose stages are told to report.
func With(ctx context.Context, report func(share float64)) context.Context {
	return context.WithValue(ctx, meterKey{}, &meter{to: 1, report: report})
}

// Advance says that a share of the current stage is done.
func Advance(ctx context.Context, share float64) {
	m, followed := ctx.Value(meterKey{}).(*meter)
	if !followed {
		return
	}
	if at := m.from + (m.to-m.from)*min(share, 1); at > m.now {
		m.now = at
		m.report(at)
	}
}

// Stage starts a stage that takes a part of what is left of the current one.
func Stage(ctx context.Context, part float64) (end func()) {
	m, followed := ctx.Value(meterKey{}).(*meter)
	if !followed {
		return func() {}
	}
	from, to := m.from, m.to
	m.from, m.to = m.now, m.now+(to-m.now)*part
	return func() {
		Advance(ctx, 1)
		m.from, m.to = from, to
	}
}

// Turn starts stage i of n that are alike.
func Turn(ctx context.Context, i, n int) (end func()) { return Stage(ctx, 1/float64(n-i)) }
