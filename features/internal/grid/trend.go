package grid

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/parallel"
)

// Term is one number's part in a trend: Weight·(value − Center), or 0 if the value is missing.
type Term = spec.Term

const (
	// Categories with up to smallCategory values are fitted beside the numbers,
	// lest their effects pass for noise, as far as maxUnknowns allows.
	smallCategory = 32
	maxUnknowns   = 640
	// trendWork bounds the products that one Newton step may take over all outputs.
	trendWork = 4e9
	// Newton's method ends when the rows inside the margin stay nearly the same.
	maxNewtonSteps = 12
	stableShare    = 50
)

// design is a sparse matrix whose last column is the bias's.
type design struct {
	starts  []int
	columns []int32
	values  []float64
	// terms has, for the leading columns, how a number is standardised.
	terms    []Term
	unknowns int
}

// Trends fits a linear model of the numbers to each output. Cells are constant
// inside, so grids alone follow a slanted boundary only as a staircase, and need
// very many rows for that. As an axis of its own, the model's score needs one cut.
//
// ridge is the penalty on each squared weight of standardised numbers. Trends returns each
// output's terms, or nil if there are too many numbers, or under fewest that have more than two values.
func Trends(axes []*Axis, usable func(axis int) bool, fewest int, ridge float64, t Targets, threads int) [][]Term {
	d := newDesign(axes, usable, fewest, len(t.Weights))
	if d == nil {
		return nil
	}
	if entries := float64(len(d.values)); entries*entries/float64(len(t.Weights))*float64(len(t.Values)) > trendWork {
		return nil
	}
	everyRow := make([]float64, d.unknowns*d.unknowns)
	for i, w := range t.Weights {
		d.addOuter(everyRow, i, float64(w))
	}
	terms := make([][]Term, len(t.Values))
	parallel.Spans(len(t.Values), 1, threads, func(_, output, _ int) {
		weights := d.fit(t, output, ridge, slices.Clone(everyRow))
		for j, term := range d.terms {
			term.Weight = rounded(term.Weight*weights[j], 6)
			terms[output] = append(terms[output], term)
		}
	})
	return terms
}

func newDesign(axes []*Axis, usable func(axis int) bool, fewest, rows int) *design {
	d, graded := &design{starts: []int{0}}, 0
	for j, a := range axes {
		if a.Values == nil || !usable(j) {
			continue
		}
		if term, ok := standardise(a); ok {
			term.Axis, d.unknowns = j, d.unknowns+1
			if d.terms = append(d.terms, term); a.Graded() {
				graded++
			}
		}
	}
	if graded < fewest || d.unknowns >= maxUnknowns {
		return nil
	}
	var categories []*Axis
	for _, a := range axes {
		if a.Values == nil && a.width <= smallCategory && d.unknowns+a.width < maxUnknowns {
			categories, d.unknowns = append(categories, a), d.unknowns+a.width
		}
	}
	d.unknowns++
	const mostReserved = 1 << 21 // entries, since the values of a wide table are often 0
	entries := min(rows*(len(d.terms)+len(categories)+1), mostReserved)
	d.columns = slices.Grow(d.columns, entries)
	d.values = slices.Grow(d.values, entries)
	for i := range rows {
		for j, term := range d.terms {
			if v := term.Of(axes[term.Axis].Values[i]); v != 0 {
				d.columns, d.values = append(d.columns, int32(j)), append(d.values, v)
			}
		}
		first := len(d.terms)
		for _, a := range categories {
			d.columns, d.values = append(d.columns, int32(first+int(a.levels[i]))), append(d.values, 1)
			first += a.width
		}
		d.columns, d.values = append(d.columns, int32(first)), append(d.values, 1)
		d.starts = append(d.starts, len(d.values))
	}
	return d
}

// standardise returns the term that gives a number unit variance. One that is
// mostly 0 is not centred, which keeps the rows sparse.
func standardise(a *Axis) (Term, bool) {
	var n, zeros, sum, squares float64
	for _, v := range a.Values {
		if finite(v) {
			n, sum = n+1, sum+v
		}
		if v == 0 {
			zeros++
		}
	}
	mean := sum / n
	for _, v := range a.Values {
		if finite(v) {
			squares += float64((v - mean) * (v - mean))
		}
	}
	term := Term{Weight: math.Sqrt(n / squares)}
	if 2*zeros < n {
		term.Center = rounded(mean, 12)
	}
	return term, finite(term.Weight) && term.Weight > 0 && finite(term.Center)
}

func (d *design) row(i int) ([]int32, []float64) {
	return d.columns[d.starts[i]:d.starts[i+1]], d.values[d.starts[i]:d.starts[i+1]]
}

// addOuter adds weight times the outer product of a row to a lower triangle.
func (d *design) addOuter(gram []float64, i int, weight float64) {
	columns, values := d.row(i)
	for k, j := range columns {
		line, v := gram[int(j)*d.unknowns:], weight*values[k]
		for l, other := range columns[:k+1] {
			line[other] += float64(v * values[l])
		}
	}
}

// fit solves ridge regression on the rows inside the margin until those stay the
// same, which is the finite Newton method for the squared hinge (Keerthi and
// DeCoste, 2005). gram starts as that of all rows.
func (d *design) fit(t Targets, output int, ridge float64, gram []float64) (weights []float64) {
	targets := t.Values[output]
	beyond := make([]bool, len(targets))
	right, factor := make([]float64, d.unknowns), make([]float64, len(gram))
	addRight := func(i int, weight float64) {
		columns, values := d.row(i)
		for k, j := range columns {
			right[j] += float64(weight * float64(targets[i]) * values[k])
		}
	}
	for i, w := range t.Weights {
		addRight(i, float64(w))
	}
	for inside, step := len(targets), 0; step < maxNewtonSteps; step++ {
		copy(factor, gram)
		weights = solve(factor, slices.Clone(right), ridge)
		changed := 0
		for i := range targets {
			columns, values := d.row(i)
			score := 0.0
			for k, j := range columns {
				score += float64(weights[j] * values[k])
			}
			if now := t.Classes && targets[i]*float32(score) >= 1; now != beyond[i] {
				sign := 1
				if beyond[i] = now; now {
					sign = -1
				}
				d.addOuter(gram, i, float64(sign)*float64(t.Weights[i]))
				addRight(i, float64(sign)*float64(t.Weights[i]))
				changed, inside = changed+1, inside+sign
			}
		}
		if changed*stableShare <= inside {
			break
		}
	}
	return weights
}

// solve returns x, in the memory of b, with (a + ridge·I)·x = b, by Cholesky's
// method on the lower triangle of a. A library's sums would differ between CPUs.
func solve(a, b []float64, ridge float64) []float64 {
	n := len(b)
	for i := range n {
		line := a[i*n:][:i+1]
		for j := range line {
			sum := line[j]
			for k, v := range a[j*n:][:j] {
				sum -= float64(v * line[k])
			}
			if j < i {
				line[j] = sum / a[j*n+j]
			} else {
				line[j] = math.Sqrt(max(sum, 0) + ridge)
			}
		}
		for k, v := range line[:i] {
			b[i] -= float64(v * b[k])
		}
		b[i] /= line[i]
	}
	for i := n - 1; i >= 0; i-- {
		b[i] /= a[i*n+i]
		for k, v := range a[i*n:][:i] {
			b[k] -= float64(v * b[i])
		}
	}
	return b
}
