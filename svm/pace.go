package svm

import (
	"math"
	"math/bits"
)

// pace decides when Newton's method should take over from the dual solver. It
// counts work and never time, so that the decision is the same in every run.
type pace struct {
	// price is what Newton's method costs for one class, in passes; +Inf if
	// it cannot be used.
	price float64
	best  []float64 // the smallest gap up to each pass
	work  float64   // in passes over all rows
}

// newtonPasses is about what Newton's method costs for one class, in passes
// of the dual solver over all rows.
const newtonPasses = 50

// stalled records a pass that visited the given share of the rows and left
// the lanes in open above the tolerance, the worst at gap. It reports whether
// the passes still needed at the recent rate cost more than Newton's method.
func (p *pace) stalled(d *descent, gap float64, open uint32, share float64) bool {
	if math.IsInf(p.price, 1) {
		return false
	}
	if n := len(p.best); n > 0 {
		gap = min(gap, p.best[n-1])
	}
	p.best = append(p.best, gap)
	p.work += share
	passes := len(p.best)
	if 2*passes >= d.opt.MaxIterations {
		return true
	}
	// Newton's method takes the classes one at a time, while a pass over many
	// lanes costs about as much as three passes over one.
	price := p.price * max(1, float64(bits.OnesCount32(open))/3)
	if passes < wakeEvery || p.work < price/8 {
		return false
	}
	window := passes / 2
	rate := math.Log(p.best[passes-1-window]/gap) / float64(window)
	return !(share*math.Log(gap/d.goal) <= price*rate)
}
