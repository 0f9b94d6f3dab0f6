package svm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// newton minimises the primal objective of one lane by a truncated Newton
// method with preconditioned conjugate gradients. In terms of the table's cells
// v and their gains d, that is
//
//	f(v) = ½ Σ v_j²/d_j + Σ C_i·loss(m_i),  m_i = y_i·(r_i·Σ v_j + Bias·v_last),
//
// where r_i is the row's scale. See Keerthi and DeCoste, "A Modified Finite
// Newton Method for Fast Solution of Large Scale Linear SVMs", JMLR 2005. The
// preconditioner is that of Hsia, Chiang and Lin, "Preconditioned Conjugate
// Gradient Methods in Truncated Newton Frameworks for Large-scale Linear
// Classification", ACML 2018.
//
// The hinge and the epsilon-insensitive loss have no second derivative, so their
// corners are rounded, in a way that is exact if the row's dual variable equals
// its anchor. Moving the anchors to the dual variables after each rough solve is
// the augmented Lagrangian method.
//
// All is in float64, so newton also reaches tolerances that descent cannot.
type newton struct {
	opt     *Options
	threads int
	rows    rowSet
	lane    int
	err     error // the first from rows; later passes do nothing

	// By cell, with the bias's weight last.
	stiffness                    []float64 // 1/d
	v, gradient, diagonal        []float64
	direction, residual, conj, z []float64
	// parts holds the sums of all but the first range of rows. The ranges
	// depend on the problem alone, so the threads do not change the result.
	parts [][]float64

	// By row.
	targets       []float64 // nil for classes
	cost, anchor  []float32 // a row whose label is unknown in the lane costs nothing
	margin, slope []float64 // slope is the margin's change along direction
	push          []float64 // −C_i·loss′(m_i), which is the dual variable
	curvature     []float64 // C_i·loss″(m_i)

	sharpness float64 // the hinge's corner is rounded over margins 1/sharpness apart
}

// newtonBytes is the memory that a newton of one part takes.
func newtonBytes(rows, cells int) int64 { return 40*int64(rows) + 64*int64(cells) }

const (
	// The preconditioner is this share of the Hessian's diagonal, and the
	// regulariser's for the rest.
	diagonalShare = 0.01
	// Conjugate gradients stop when the latest step gains less than this share
	// of the mean gain of a step.
	conjugateShare = 0.1
	maxConjugate   = 500
	maxSharpness   = 1e4
)

// newtonParts returns into how many ranges rows are cut. Each has enough
// entries to pay for a goroutine and for adding up its sums.
func newtonParts(entries, cells int) int {
	parts := 1
	for parts < 8 && entries/(2*parts) >= max(1<<17, 8*cells) {
		parts *= 2
	}
	return parts
}

func newNewton(set rowSet, rows int, gain []float32, targets []float64, opt *Options, parts, threads int) *newton {
	n := &newton{opt: opt, threads: min(threads, parts), rows: set, targets: targets, cost: make([]float32, rows), anchor: make([]float32, rows)}
	for _, p := range []*[]float64{&n.stiffness, &n.v, &n.gradient, &n.diagonal, &n.direction, &n.residual, &n.conj, &n.z} {
		*p = pages.MakeTable[float64](len(gain) + 1)
	}
	for _, p := range []*[]float64{&n.margin, &n.slope, &n.push, &n.curvature} {
		*p = make([]float64, rows)
	}
	for range parts - 1 {
		n.parts = append(n.parts, pages.MakeTable[float64](len(gain)+1))
	}
	for j, d := range gain {
		n.stiffness[j] = 1 / float64(d)
	}
	n.stiffness[len(gain)] = 1
	return n
}

// solve improves one lane of g by at most limit steps. It returns the steps
// taken and the relative duality gap.
func (n *newton) solve(ctx context.Context, g *group, lane, limit int) (steps int, gap float64, err error) {
	n.load(ctx, g, lane)
	for ; ; steps++ {
		inner, outer := n.differentiate(ctx)
		if gap = inner + outer; !(gap > n.opt.Tolerance) || steps >= limit || n.err != nil {
			break
		}
		if inner < outer {
			for i, push := range n.push {
				n.anchor[i] = float32(push)
			}
			n.sharpness = min(2*n.sharpness, maxSharpness)
			continue
		}
		if n.findDirection(ctx); !n.search(ctx) {
			break
		}
	}
	if n.err == nil {
		n.store(g)
	}
	return steps, gap, n.err
}

// load starts from the best multiple of the lane's weights. Those of a stalled
// dual solver can be worse than none.
func (n *newton) load(ctx context.Context, g *group, lane int) {
	n.lane, n.sharpness = lane, 1
	last := len(n.v) - 1
	for j := range last {
		n.direction[j] = float64(g.table.Cell(j)[lane])
	}
	n.direction[last] = 0
	if n.opt.Bias > 0 {
		n.direction[last] = g.bias[lane] / n.opt.Bias
	}
	for i := range n.cost {
		cost := n.opt.cost(i)
		n.cost[i] = cost
		alpha := g.alpha[i*g.width+lane]
		most := float32(float64(cost) * n.opt.tilt(float64(alpha)))
		n.anchor[i] = min(max(alpha, -most), most)
	}
	clear(n.v)
	clear(n.margin)
	n.search(ctx)
}

func (n *newton) store(g *group) {
	last := len(n.v) - 1
	for j, v := range n.v[:last] {
		g.table.Cell(j)[n.lane] = float32(v)
	}
	g.bias[n.lane] = n.v[last] * n.opt.Bias
	for i, push := range n.push {
		g.alpha[i*g.width+n.lane] = float32(push)
	}
	g.primal |= 1 << n.lane
}

// derivatives returns the negated first and the second derivative of the
// weighted loss of row i at margin m.
func (n *newton) derivatives(i int, m float64) (push, curvature float64) {
	cost := float64(n.cost[i])
	switch n.opt.Loss {
	case Logistic:
		p := sigmoid(-m)
		return cost * p, cost * p * (1 - p)
	case SquaredHinge:
		if m < 1 {
			return 2 * cost * (1 - m), 2 * cost
		}
	case Hinge:
		if push = float64(n.anchor[i]) + n.sharpness*cost*(1-m); push >= cost {
			return cost, 0
		} else if push > 0 {
			return push, n.sharpness * cost
		}
	case Squared:
		return 2 * cost * (n.target(i) - m), 2 * cost
	case EpsilonInsensitive:
		steep := n.sharpness * cost
		free := float64(n.anchor[i]) + steep*(n.target(i)-m)
		push = shrink(free, steep*n.opt.Epsilon)
		if bound := n.opt.bound(cost, push); math.Abs(push) >= math.Abs(bound) {
			return bound, 0
		} else if math.Abs(free) >= steep*n.opt.Epsilon {
			return push, steep
		}
	}
	return 0, 0
}

// target is example.target of row i.
func (n *newton) target(i int) float64 {
	if n.targets == nil {
		return 1
	}
	return float64(float32(n.targets[i]))
}

// score is the inner product of a row with x.
func (n *newton) score(x []float64, e *example) float64 {
	return float64(e.scale)*rowops.Gather64(x, e.cells) + n.opt.Bias*x[len(x)-1]
}

// eachPart calls do with ranges of rows that together are those to train on.
// Calls with the same part do not overlap.
func (n *newton) eachPart(ctx context.Context, do func(part int, rows []example)) {
	if n.err != nil {
		return
	}
	parts := len(n.parts) + 1
	n.err = n.rows.each(ctx, func(rows, _ []example) {
		forEach(n.threads, parts, func(_, p int) { do(p, rows[p*len(rows)/parts:(p+1)*len(rows)/parts]) })
	})
}

// sumRows sets dst to a sum over the rows whose weight is not 0. term returns
// what a row adds, given its weight, at each of its cells and at the bias.
func (n *newton) sumRows(ctx context.Context, dst, weights []float64, term func(e *example, weight float64) (cell, bias float64)) {
	sums := append([][]float64{dst}, n.parts...)
	for _, sum := range sums {
		clear(sum)
	}
	n.eachPart(ctx, func(part int, rows []example) {
		sum, biasSum := sums[part], 0.0
		for k := range rows {
			if e := &rows[k]; weights[e.row] != 0 {
				cell, bias := term(e, weights[e.row])
				rowops.Scatter(sum, e.cells, cell)
				biasSum += bias
			}
		}
		sum[len(sum)-1] += biasSum
	})
	for _, part := range n.parts {
		floats.Add(dst, part)
	}
}

// differentiate computes the gradient at v, and returns the relative duality
// gap between v and the dual point push, in two parts. inner is ½|∇f|² in terms
// of w, and outer is what the rounding of the hinge adds.
func (n *newton) differentiate(ctx context.Context) (inner, outer float64) {
	objective := math.SmallestNonzeroFloat64
	for i, m := range n.margin {
		n.push[i], n.curvature[i] = n.derivatives(i, m)
		loss := float64(n.cost[i]) * n.opt.value(m, n.target(i))
		objective += loss
		if n.opt.Loss == Hinge || n.opt.Loss == EpsilonInsensitive {
			outer += loss - n.push[i]*(n.target(i)-m) + n.opt.Epsilon*math.Abs(n.push[i])
		}
	}
	n.sumRows(ctx, n.gradient, n.push, func(e *example, push float64) (cell, bias float64) {
		t := -push * e.sign(n.lane)
		return t * float64(e.scale), t * n.opt.Bias
	})
	for j, s := range n.stiffness {
		n.gradient[j] += s * n.v[j]
		objective += s * n.v[j] * n.v[j] / 2
		inner += n.gradient[j] * n.gradient[j] / s / 2
	}
	return inner / objective, outer / objective
}

// findDirection solves Hessian·direction = −gradient by conjugate gradients.
func (n *newton) findDirection(ctx context.Context) {
	n.sumRows(ctx, n.diagonal, n.curvature, func(e *example, curvature float64) (cell, bias float64) {
		h := diagonalShare * curvature
		return h * float64(e.scale) * float64(e.scale), h * n.opt.Bias * n.opt.Bias
	})
	floats.Add(n.diagonal, n.stiffness)
	clear(n.direction)
	floats.ScaleTo(n.residual, -1, n.gradient)
	floats.DivTo(n.conj, n.residual, n.diagonal)
	size, fall := floats.Dot(n.conj, n.residual), 0.0
	for step := 1; step <= maxConjugate && size > 0 && n.err == nil; step++ {
		n.multiply(ctx, n.z, n.conj)
		length := size / floats.Dot(n.z, n.conj)
		floats.AddScaled(n.direction, length, n.conj)
		more := length * size / 2
		if fall += more; float64(step)*more <= conjugateShare*fall {
			break
		}
		floats.AddScaled(n.residual, -length, n.z)
		floats.DivTo(n.z, n.residual, n.diagonal)
		previous := size
		size = floats.Dot(n.z, n.residual)
		floats.AddScaledTo(n.conj, n.z, size/previous, n.conj)
	}
}

// multiply sets dst to Hessian·x.
func (n *newton) multiply(ctx context.Context, dst, x []float64) {
	n.sumRows(ctx, dst, n.curvature, func(e *example, curvature float64) (cell, bias float64) {
		t := curvature * n.score(x, e)
		return t * float64(e.scale), t * n.opt.Bias
	})
	for j, s := range n.stiffness {
		dst[j] += s * x[j]
	}
}

// search moves v to about the lowest point along direction, by Newton's method
// in one variable with bisection as a safeguard. It reports whether direction
// leads downhill at all.
func (n *newton) search(ctx context.Context) bool {
	n.eachPart(ctx, func(_ int, rows []example) {
		for k := range rows {
			e := &rows[k]
			n.slope[e.row] = e.sign(n.lane) * n.score(n.direction, e)
			// A lane's first pass is this one, so it saves a stream a pass to find these rows.
			if e.isUnknown(n.lane) {
				n.cost[e.row] = 0
			}
		}
	})
	var linear, square float64 // the regulariser's derivative is linear + t·square
	for j, s := range n.stiffness {
		linear += s * n.v[j] * n.direction[j]
		square += s * n.direction[j] * n.direction[j]
	}
	start, _ := n.along(0)
	if start += linear; !(start < 0) {
		return false
	}
	t, lo, hi := 1.0, 0.0, math.Inf(1)
	for range 50 {
		first, second := n.along(t)
		first, second = first+linear+t*square, second+square
		if math.Abs(first) <= -0.01*start {
			break
		}
		if first < 0 {
			lo = t
		} else {
			hi = t
		}
		if t -= first / second; !(t > lo && t < hi) {
			t = min((lo+hi)/2, 2*lo+1)
		}
	}
	floats.AddScaled(n.v, t, n.direction)
	floats.AddScaled(n.margin, t, n.slope)
	return true
}

// along returns two derivatives of the total loss at v + t·direction.
func (n *newton) along(t float64) (first, second float64) {
	for i, s := range n.slope {
		push, curvature := n.derivatives(i, n.margin[i]+t*s)
		first -= push * s
		second += curvature * s * s
	}
	return first, second
}
