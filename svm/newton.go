package svm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/minfeat/minfeat/internal/rowops"
)

// newton minimises the primal objective of one lane by a truncated Newton
// method with preconditioned conjugate gradients (Galli and Lin 2021). In
// terms of the table's cells v and their gains d, that is
//
//	f(v) = ½ Σ v_j²/d_j + Σ C_i·loss(m_i),  m_i = y_i·(r_i·Σ v_j + Bias·v_last).
//
// It works in float64, so it also reaches tolerances that the dual solver's
// float32 cannot.
type newton struct {
	opt     *Options
	threads int
	rows    []example
	lane    int

	// By cell, with the bias's weight last.
	stiffness                    []float64 // 1/d
	v, gradient, diagonal        []float64
	direction, residual, conj, z []float64
	// parts holds the sums of all but the first range of rows. The ranges
	// depend on the problem alone, so the threads do not change the result.
	parts [][]float64

	// By row.
	margin, slope []float64 // slope is the margin's change along direction
	push          []float64 // −C_i·loss′(m_i), which is the dual variable
	curvature     []float64 // C_i·loss″(m_i)
}

const (
	maxParts = 8
	// A range of rows has enough entries to pay for a goroutine and for adding
	// up its sums.
	partEntries, partEntriesPerCell = 1 << 17, 8
	// The preconditioner is this share of the Hessian's diagonal, and the
	// regulariser's for the rest.
	diagonalShare = 0.01
	maxConjugate  = 500
)

func newNewton(rows []example, gain []float32, opt *Options, threads int) *newton {
	n := &newton{opt: opt, threads: threads, rows: rows}
	cells, entries := len(gain)+1, 0
	for _, p := range []*[]float64{&n.stiffness, &n.v, &n.gradient, &n.diagonal, &n.direction, &n.residual, &n.conj, &n.z} {
		*p = rowops.Make[float64](cells)
	}
	for _, p := range []*[]float64{&n.margin, &n.slope, &n.push, &n.curvature} {
		*p = make([]float64, len(rows))
	}
	for j, d := range gain {
		n.stiffness[j] = 1 / float64(d)
	}
	n.stiffness[len(gain)] = 1
	for k := range rows {
		entries += rows[k].cells.Len()
	}
	for parts := 2; parts <= maxParts && entries/parts >= max(partEntries, partEntriesPerCell*cells); parts *= 2 {
		for len(n.parts) < parts-1 {
			n.parts = append(n.parts, rowops.Make[float64](cells))
		}
	}
	return n
}

// solve improves one lane of g by at most limit steps. It returns the steps
// taken and the relative duality gap.
func (n *newton) solve(ctx context.Context, g *group, lane, limit int) (steps int, gap float64, err error) {
	n.load(g, lane)
	for gap = n.differentiate(); gap > n.opt.Tolerance && steps < limit; gap = n.differentiate() {
		if err := n.findDirection(ctx); err != nil {
			return steps, gap, err
		}
		steps++
		if !n.search() {
			break
		}
	}
	n.store(g)
	return steps, gap, nil
}

// load starts from the best multiple of the lane's weights. Those of a stalled
// dual solver can be worse than none.
func (n *newton) load(g *group, lane int) {
	n.lane = lane
	last := len(n.v) - 1
	for j := range last {
		n.direction[j] = float64(g.table.Cell(j)[lane])
	}
	n.direction[last] = 0
	if n.opt.Bias > 0 {
		n.direction[last] = g.bias[lane] / n.opt.Bias
	}
	clear(n.v)
	clear(n.margin)
	n.search()
}

func (n *newton) store(g *group) {
	last := len(n.v) - 1
	for j, v := range n.v[:last] {
		g.table.Cell(j)[n.lane] = float32(v)
	}
	g.bias[n.lane] = n.v[last] * n.opt.Bias
	for k := range n.rows {
		g.duals(&n.rows[k])[n.lane] = float32(n.push[k])
	}
	g.primal |= 1 << n.lane
}

// score is the inner product of a row with x.
func (n *newton) score(x []float64, e *example) float64 {
	return float64(e.scale)*rowops.Gather64(x, e.cells) + n.opt.Bias*x[len(x)-1]
}

// sumRows sets dst to a sum over the rows. term returns what row k adds at
// each of its cells, and at the bias.
func (n *newton) sumRows(dst []float64, term func(k int, e *example) (cell, bias float64)) {
	parts := len(n.parts) + 1
	forEach(n.threads, parts, func(_, part int) {
		sum, biasSum := dst, 0.0
		if part > 0 {
			sum = n.parts[part-1]
		}
		clear(sum)
		for k, end := part*len(n.rows)/parts, (part+1)*len(n.rows)/parts; k < end; k++ {
			if n.curvature[k] == 0 && n.push[k] == 0 {
				continue
			}
			e := &n.rows[k]
			cell, bias := term(k, e)
			rowops.Scatter(sum, e.cells, cell)
			biasSum += bias
		}
		sum[len(sum)-1] = biasSum
	})
	for _, part := range n.parts {
		floats.Add(dst, part)
	}
}

// differentiate computes the gradient at v and returns the relative duality
// gap. For the dual point that the margins imply, the gap is ½|∇f|² in w.
func (n *newton) differentiate() float64 {
	objective, gap := 0.0, 0.0
	for k, m := range n.margin {
		cost := float64(n.rows[k].cost)
		push, curvature := n.opt.Loss.derivatives(m)
		n.push[k], n.curvature[k] = cost*push, cost*curvature
		objective += cost * n.opt.Loss.value(m)
	}
	n.sumRows(n.gradient, func(k int, e *example) (cell, bias float64) {
		t := -n.push[k] * e.sign(n.lane)
		return t * float64(e.scale), t * n.opt.Bias
	})
	for j, s := range n.stiffness {
		n.gradient[j] += s * n.v[j]
		objective += s * n.v[j] * n.v[j] / 2
		gap += n.gradient[j] * n.gradient[j] / s / 2
	}
	if gap == 0 {
		return 0
	}
	return gap / objective
}

var cgTol = 0.5

// findDirection solves Hessian·direction = −gradient by conjugate gradients,
// until a further step adds little to the fall of the quadratic model (Nash
// and Sofer 1990).
func (n *newton) findDirection(ctx context.Context) error {
	n.sumRows(n.diagonal, func(k int, e *example) (cell, bias float64) {
		h := diagonalShare * n.curvature[k]
		return h * float64(e.scale) * float64(e.scale), h * n.opt.Bias * n.opt.Bias
	})
	floats.Add(n.diagonal, n.stiffness)
	clear(n.direction)
	floats.ScaleTo(n.residual, -1, n.gradient)
	floats.DivTo(n.conj, n.residual, n.diagonal)
	size, fall := floats.Dot(n.conj, n.residual), 0.0
	for step := 1; step <= maxConjugate && size > 0; step++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		n.multiply(n.z, n.conj)
		length := size / floats.Dot(n.z, n.conj)
		floats.AddScaled(n.direction, length, n.conj)
		more := length * size / 2
		if fall += more; float64(step)*more <= cgTol*fall {
			break
		}
		floats.AddScaled(n.residual, -length, n.z)
		floats.DivTo(n.z, n.residual, n.diagonal)
		previous := size
		size = floats.Dot(n.z, n.residual)
		floats.AddScaledTo(n.conj, n.z, size/previous, n.conj)
	}
	return nil
}

// multiply sets dst to Hessian·x.
func (n *newton) multiply(dst, x []float64) {
	n.sumRows(dst, func(k int, e *example) (cell, bias float64) {
		t := n.curvature[k] * n.score(x, e)
		return t * float64(e.scale), t * n.opt.Bias
	})
	for j, s := range n.stiffness {
		dst[j] += s * x[j]
	}
}

// search moves v to about the lowest point along direction, by Newton's method
// in one variable with bisection as a safeguard. It reports whether direction
// leads downhill at all.
func (n *newton) search() bool {
	forRanges(min(n.threads, len(n.parts)+1), len(n.rows), rowsPerTask, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			n.slope[k] = n.rows[k].sign(n.lane) * n.score(n.direction, &n.rows[k])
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
	for k, s := range n.slope {
		push, curvature := n.opt.Loss.derivatives(n.margin[k] + t*s)
		cost := float64(n.rows[k].cost)
		first -= cost * push * s
		second += cost * curvature * s * s
	}
	return first, second
}
