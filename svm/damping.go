package svm

import (
	"math"

	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// damping says how far the weights w follow a step of the dual variables.
//
// A step on a row moves its score by the row's squared length, and must be short
// for that reason. Where rows far outnumber their useful columns, as on tables,
// the other rows' steps then undo most of that move, and the passes needed grow
// in proportion to C. So the descent ties the weights to a centre z,
//
//	w = share·u + (1 − share)·z,  where u = Σ α_i·y_i·x_i,
//
// which solves the problem with a further penalty on |w − z|², and moves z
// towards w after each round. That is the proximal point method (Rockafellar,
// "Monotone Operators and the Proximal Point Algorithm", 1976). It has the same
// optimum, at which w = z = u, and adds ½|w − u|² to the duality gap. With a
// share near 1/√C the passes grow only as √C, as they do in Zhang and Xiao,
// "Stochastic Primal-Dual Coordinate Method for Regularized Empirical Risk
// Minimization", ICML 2015.
//
// The bias is always damped, and more. As a column, it would add Bias² to every
// inner product of two rows.
type damping struct {
	share     float64 // 1 means that w is u, and there is no centre
	pull      float64 // how far the bias follows Σ α_i·y_i
	rowLength float64 // the mean entries of a row
	tail      int     // the most steps that the result is the mean of
}

// These were chosen by counting passes on the training parts of tables and texts.
const (
	// The share is shareFactor times the root of the dual's least curvature,
	// plus rareFactor times shape.rarity.
	shareFactor, rareFactor = 0.3, 3
	// Of many classes, each has few rows near its margin, and among those a column
	// is rarer. This many classes double the rarity.
	rarityClasses = 16
	// Above maxShare a centre saves less than it costs. Below minShare, float32
	// could not tell w from z, and Newton's method is quicker anyway.
	minShare, maxShare = 0.01, 0.5
	// centreMove is how much of its way to w the centre goes before a round.
	// The whole way, the weights would swing to and fro.
	centreMove = 0.6
	// Rows that overlap this little hardly jolt each other, and need a shorter mean.
	slightOverlap, shortTail, longTail = 0.05, 512, 4096
	// The dual variables are C times the slope of the loss, and the slope falls as
	// C rises. So they grow as about this power of C, by at most maxGrowth.
	growthPower, maxGrowth = 0.7, 8.0
)

// shape is what the choice of a damping needs to know of a problem.
type shape struct {
	// overlap is the mean inner product of two rows.
	overlap float64
	// rarity is the mean share of a row's squared length that is its own, if each
	// column is divided among the rows that have it. It is high for text, where a
	// step is hardly undone by others. 1 rules a centre out.
	rarity    float64
	rowLength float64
}

// rowSizes sums the rows that are not held out.
type rowSizes struct{ rows, norm, cost float64 }

func (s *rowSizes) add(norm, cost float32) {
	if cost > 0 {
		s.rows, s.norm, s.cost = s.rows+1, s.norm+float64(norm), s.cost+float64(cost)
	}
}

func newDamping(s rowSizes, shape shape, opt *Options) damping {
	d := damping{share: 1, pull: opt.Bias * opt.Bias, rowLength: shape.rowLength, tail: longTail}
	if s.rows == 0 {
		return d
	}
	norm, diagonal := s.norm/s.rows, s.rows/(2*s.cost)
	least := diagonal / norm
	if opt.Loss == Logistic {
		least *= 8 // its second derivative is at most ¼, where a square's is 2
	}
	if share := float64(shareFactor*math.Sqrt(least)) + float64(rareFactor*shape.rarity); share < maxShare {
		d.share = max(share, minShare)
	}
	if d.share == 1 && shape.overlap < slightOverlap*norm {
		d.tail = shortTail
	}
	// A small pull gives long steps. But the bias must still reach its optimum in
	// a few passes, and that takes a larger one when the rows are few, or share
	// columns that can stand in for a bias.
	d.pull = d.share * min(d.pull, max((norm+diagonal)*max(0.03, 20/s.rows), shape.overlap))
	return d
}

// growth is the factor that takes the dual variables of a damped solution near
// those for a C that is ratio times as large.
func growth(ratio float64) float64 { return min(math.Pow(ratio, growthPower), maxGrowth) }

// redamp gives g another share and multiplies its dual variables by a factor.
// If there is a centre afterwards, it makes up for both and the weights stay.
func (g *group) redamp(share, factor float64, cells int) {
	if g.centre == nil && share == 1 {
		return
	}
	if g.centre == nil {
		g.centre, g.share = g.table.Clone(), 1
	}
	var ofW, ofZ rowops.Vector // the new u less w, in terms of w and z
	for lane := range g.classes {
		// The new u is factor·(w + behind·(w − z)).
		behind, factor := 1/g.share-1, factor
		if g.primal>>lane&1 != 0 {
			behind, factor = 0, 1
		}
		for i := lane; i < len(g.alpha); i += g.width {
			g.alpha[i] *= float32(factor)
		}
		ofW[lane], ofZ[lane] = float32(factor*(1+behind)-1), float32(-factor*behind)
	}
	for j := range cells {
		weights, centre := g.table.Cell(j), g.centre.Cell(j)
		for lane, w := range weights[:g.classes] {
			toU := float32(ofW[lane]*w) + float32(ofZ[lane]*centre[lane])
			if share == 1 {
				weights[lane] = w + toU
			} else {
				centre[lane] = w - float32(toU*float32(share/(1-share)))
			}
		}
	}
	if g.share = share; share == 1 {
		g.centre = nil
	}
}

// moveCentre lets the shards agree, and moves the centre towards the weights,
// which follow.
func (d *descent) moveCentre() {
	d.moveAnchors(centreMove)
	d.mix(d.centre, centreMove, len(d.gain))
}

// moveAnchors moves the centre of the bias the given part of its way to the bias.
func (d *descent) moveAnchors(part float64) {
	square, pull := d.opt.Bias*d.opt.Bias, d.damping.pull
	for lane := range d.classes {
		if !d.isLive(lane) {
			continue
		}
		followed, anchor := float64(pull*d.signed[lane]), 0.0
		if square > 0 {
			anchor = float64((1-part)*(d.bias[lane]-followed)) + float64(part*(1-pull/square)*d.bias[lane])
		}
		d.anchor[lane], d.bias[lane] = anchor, anchor+followed
	}
}

// agree gives two shards the mean of their tables in the first cells.
func (d *descent) agree(cells int) {
	if len(d.shards) > 1 {
		d.mix(nil, 0, cells)
	}
}

func (d *descent) mix(centre *rowops.Table, part float64, cells int) {
	n := len(d.shards)
	d.pair.run(n, func(k int) {
		d.table.Mix(d.shards[n-1].table, centre, k*cells/n, (k+1)*cells/n, float32(part), float32(1-d.share))
	})
}

// measureLag sets d.lag. The shards must agree.
func (d *descent) measureLag() {
	if d.centre == nil {
		return
	}
	var sums [2][rowops.Lanes]float64
	n, cells := len(d.shards), len(d.gain)
	d.pair.run(n, func(k int) { sums[k] = d.table.Distances(d.centre, k*cells/n, (k+1)*cells/n) })
	behind := 1/d.share - 1
	for lane := range d.classes {
		d.lag[lane] = behind * behind * (sums[0][lane] + sums[1][lane]) / 2
	}
}

// lagGap is the part of a lane's duality gap that is due to the damping.
func (d *descent) lagGap(lane int) float64 {
	b := d.opt.Bias
	if b == 0 {
		return d.lag[lane]
	}
	off := d.bias[lane]/b - float64(b*d.signed[lane])
	return d.lag[lane] + float64(off*off/2)
}
