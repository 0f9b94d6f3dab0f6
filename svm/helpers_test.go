package svm

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var losses = []Loss{SquaredHinge, Hinge, Logistic}

// textLike makes rows like those of documents: a few columns are in most rows,
// many in one only, and some tell the class. A few rows are empty or mislabelled,
// a few columns are dropped, and rows have unit length.
func textLike(seed uint64, rows, columns, classes int) Problem {
	rng := rand.New(rand.NewPCG(seed, 1))
	p := Problem{Columns: columns, Classes: classes, ColumnScale: make([]float32, columns)}
	for j := range p.ColumnScale {
		p.ColumnScale[j] = float32(rng.IntN(20)) / 5
	}
	for range rows {
		class := rng.IntN(max(classes, 2))
		var row []int32
		for range rng.IntN(30) {
			j := int(math.Pow(float64(columns), rng.Float64())) - 1
			if rng.IntN(3) == 0 {
				j = (20 + 7*class + rng.IntN(10)) % columns
			}
			row = append(row, int32(j))
		}
		slices.Sort(row)
		if rng.IntN(20) == 0 {
			class = rng.IntN(max(classes, 2))
		}
		var labels []int32
		if class < classes {
			labels = append(labels, int32(class))
		}
		p.Rows, p.Labels = append(p.Rows, slices.Compact(row)), append(p.Labels, labels)
	}
	scaleToUnit(&p)
	return p
}

func scaleToUnit(p *Problem) {
	p.RowScale = nil
	scales := make([]float32, len(p.Rows))
	for i := range scales {
		scales[i] = 1
		if length := floats.Norm(values(p, i), 2); length > 0 {
			scales[i] = float32(1 / length)
		}
	}
	p.RowScale = scales
}

// values returns the values of row i at its columns.
func values(p *Problem, i int) []float64 {
	x := make([]float64, len(p.Rows[i]))
	for k, j := range p.Rows[i] {
		x[k] = float64(p.rowScale(i)) * columnScale(p, j)
	}
	return x
}

func columnScale(p *Problem, j int32) float64 {
	if p.ColumnScale == nil {
		return 1
	}
	return float64(p.ColumnScale[j])
}

func label(p *Problem, i, class int) float64 {
	if slices.Contains(p.Labels[i], int32(class)) {
		return 1
	}
	return -1
}

func rowCost(opt Options, i int) float64 {
	if opt.RowWeights == nil {
		return opt.C
	}
	return opt.C * opt.RowWeights[i]
}

func plainLoss(loss Loss, m float64) float64 {
	return map[Loss]float64{SquaredHinge: math.Pow(max(0, 1-m), 2), Hinge: max(0, 1-m), Logistic: math.Log(1 + math.Exp(-m))}[loss]
}

// primal computes a class's objective from the definition.
func primal(p *Problem, opt Options, w *Weights, class int) (objective float64) {
	for _, j := range w.Sparse().Used {
		objective += math.Pow(float64(w.At(j, class))/columnScale(p, j), 2) / 2
	}
	if opt.Bias > 0 {
		objective += math.Pow(float64(w.Bias(class))/opt.Bias, 2) / 2
	}
	for i, row := range p.Rows {
		objective += rowCost(opt, i) * plainLoss(opt.Loss, label(p, i, class)*plainScore(w, row, p.rowScale(i), class))
	}
	return objective
}

func plainScore(w *Weights, row []int32, scale float32, class int) float64 {
	sum := 0.0
	for _, j := range row {
		sum += float64(w.At(j, class))
	}
	return sum*float64(scale) + float64(w.Bias(class))
}

// lowerBound returns the dual objective after passes of textbook coordinate
// ascent in float64. No weights have a smaller primal objective, so a primal
// objective near it is proved to be near the optimum.
func lowerBound(p *Problem, opt Options, class, passes int) float64 {
	w, alpha, b := make([]float64, p.Columns), make([]float64, len(p.Rows)), 0.0
	xs := make([][]float64, len(p.Rows))
	for i := range xs {
		xs[i] = values(p, i)
	}
	rng := rand.New(rand.NewPCG(0, 0))
	for range passes {
		for _, i := range rng.Perm(len(xs)) {
			y, score := label(p, i, class), b*opt.Bias
			for k, j := range p.Rows[i] {
				score += w[j] * xs[i][k]
			}
			step := bestDual(opt.Loss, alpha[i], y*score, floats.Dot(xs[i], xs[i])+opt.Bias*opt.Bias, rowCost(opt, i)) - alpha[i]
			alpha[i], b = alpha[i]+step, b+step*y*opt.Bias
			for k, j := range p.Rows[i] {
				w[j] += step * y * xs[i][k]
			}
		}
	}
	dual := -(floats.Dot(w, w) + b*b) / 2
	for i, a := range alpha {
		switch c := rowCost(opt, i); {
		case c == 0:
		case opt.Loss == SquaredHinge:
			dual += a - a*a/(4*c)
		case opt.Loss == Hinge:
			dual += a
		default:
			dual -= a*math.Log(a/c) + (c-a)*math.Log(1-a/c)
		}
	}
	return dual
}

// bestDual maximises the dual over the variable a of a row with margin m,
// squared length q and cost c.
func bestDual(loss Loss, a, m, q, c float64) float64 {
	switch {
	case c == 0:
		return 0
	case loss == SquaredHinge:
		return max(0, a+(1-m-a/(2*c))/(q+1/(2*c)))
	case loss == Hinge:
		return min(c, max(0, a+(1-m)/q))
	}
	lo, hi := 0.0, c
	for range 30 {
		if mid := (lo + hi) / 2; m+q*(mid-a)+math.Log(mid/(c-mid)) > 0 {
			hi = mid
		} else {
			lo = mid
		}
	}
	return (lo + hi) / 2
}

func mustNew(t testing.TB, p Problem) *Solver {
	t.Helper()
	s, err := New(p)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// mustSolve asks for weights and objectives, and wants convergence.
func mustSolve(t testing.TB, s *Solver, opt Options) *Result {
	t.Helper()
	opt.Weights, opt.Objective = true, true
	r, err := s.Solve(t.Context(), opt)
	if err != nil {
		t.Fatal(err)
	}
	if !r.Converged {
		t.Fatalf("%v at C=%v: the gap is %g after %d iterations", opt.Loss, opt.C, r.Gap, r.Iterations)
	}
	return r
}

// wantNear fails unless got is within a share of want.
func wantNear(t testing.TB, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %.7g, want %.7g within %g of it", what, got, want, share)
	}
}

func wantObjectives(t testing.TB, got, want *Result, share float64) {
	t.Helper()
	for c := range want.Objectives {
		wantNear(t, "the objective", got.Objectives[c], want.Objectives[c], share)
	}
}

// someWeights holds out every fifth row, and weights the others unevenly.
func someWeights(rows int) []float64 {
	weights := make([]float64, rows)
	for i := range weights {
		weights[i] = float64(i%5) / 2
	}
	return weights
}

// sized returns n, or a fraction of it under -short.
func sized(n int) int {
	if testing.Short() {
		return n / 8
	}
	return n
}
