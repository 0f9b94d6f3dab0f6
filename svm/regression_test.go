package svm

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

var regressionLosses = []Loss{Squared, EpsilonInsensitive}

// withTargets replaces p's labels by a linear function of the rows, plus noise.
func withTargets(p Problem, noise float64) Problem {
	rng := rand.New(rand.NewPCG(3, 4))
	truth := make([]float64, p.Columns)
	for j := range truth {
		truth[j] = rng.NormFloat64()
	}
	p.Labels, p.Classes, p.Targets = nil, 0, make([]float64, len(p.Rows))
	for i, row := range p.Rows {
		p.Targets[i] = 0.3 + noise*rng.NormFloat64()
		for k, x := range values(&p, i) {
			p.Targets[i] += truth[row[k]] * x
		}
	}
	return p
}

// ridge solves the normal equations (I + 2·XᵀCX)·w = 2·XᵀC·y. It returns the
// objective and the score of each row.
func ridge(t *testing.T, p *Problem, opt Options) (objective float64, scores []float64) {
	t.Helper()
	n := p.Columns + 1
	x, a, b := mat.NewDense(len(p.Rows), n, nil), mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for j := range n {
		a.SetSym(j, j, 1)
	}
	for i, row := range p.Rows {
		for k, value := range values(p, i) {
			x.Set(i, int(row[k]), value)
		}
		x.Set(i, n-1, opt.Bias)
		a.SymRankOne(a, 2*rowCost(opt, i), x.RowView(i))
		b.AddScaledVec(b, 2*rowCost(opt, i)*p.Targets[i], x.RowView(i))
	}
	var w mat.VecDense
	if err := w.SolveVec(a, b); err != nil {
		t.Fatal(err)
	}
	objective = mat.Dot(&w, &w) / 2
	for i, y := range p.Targets {
		scores = append(scores, mat.Dot(x.RowView(i), &w))
		residual := y - scores[i]
		objective += rowCost(opt, i) * residual * residual
	}
	return objective, scores
}

func TestSquaredLossIsRidgeRegression(t *testing.T) {
	for _, noise := range []float64{0, 1} { // a fit that is nearly exact, and a poor one
		p := withTargets(textLike(21, 400, 60, 2), noise)
		warm, usedNewton := mustNew(t, p), false
		for _, c := range []float64{0.05, 1, 30, 1e5, 2} {
			opt := Options{C: c, Bias: 1, RowWeights: someWeights(len(p.Rows))}
			best, scores := ridge(t, &p, opt)
			for _, opt.Tolerance = range []float64{0.05, 1e-3, 1e-9} {
				for _, s := range []*Solver{mustNew(t, p), warm} {
					r := mustSolve(t, s, opt)
					usedNewton = usedNewton || r.Newton
					if excess := 1 - best/r.Objectives[0]; math.Abs(excess) > r.Gap+1e-6 {
						t.Errorf("noise %v, C %v: the objective is %g above the best, and the gap is %g", noise, c, excess, r.Gap)
					}
					for h, i := range r.HeldOut {
						if opt.Tolerance < 1e-6 && math.Abs(float64(r.Scores[h])-scores[i]) > 0.01 {
							t.Errorf("noise %v, C %v: row %d scores %v, want %v", noise, c, i, r.Scores[h], scores[i])
						}
					}
				}
			}
		}
		if !usedNewton {
			t.Errorf("noise %v: Newton's method never took over", noise)
		}
	}
}

// With one column that all rows share and a high C, the absolute error is least
// at the median, and the epsilon-insensitive loss at the nearest edge of the tube.
func TestEpsilonInsensitiveLossFindsTheMedianAndTheTube(t *testing.T) {
	p := Problem{Columns: 1, Rows: slices.Repeat([][]int32{{0}}, 5), Targets: []float64{-3, -2, -1.5, -1, -40}}
	for epsilon, want := range map[float64]float64{0: -2, 39: -1, 41: 0} {
		r := mustSolve(t, mustNew(t, p), Options{Loss: EpsilonInsensitive, Epsilon: epsilon, C: 100, Tolerance: 1e-7})
		wantNear(t, fmt.Sprint("the weight at epsilon ", epsilon), float64(r.Weights.At(0, 0)), want, 1e-4)
	}
}

func TestRegressionAgreesAcrossMethods(t *testing.T) {
	p := withTargets(textLike(22, 600, 150, 2), 0.3)
	source := &blocks{p: &p, size: 20}
	problem := source.problem(3 * leastMemory(t, source))
	warm, streamed := mustNew(t, p), mustStream(t, problem)
	for _, loss := range regressionLosses {
		for k, c := range []float64{0.1, 1, 0.3, 50} {
			opt := Options{Loss: loss, Epsilon: 0.2, C: c, Bias: 1}
			if k%2 == 0 {
				opt.RowWeights = someWeights(len(p.Rows))
			}
			opt.Tolerance = 1e-8
			want := mustSolve(t, mustNew(t, p), opt)
			opt.Tolerance = 1e-4
			for _, s := range []*Solver{mustNew(t, p), warm, streamed} {
				got := mustSolve(t, s, opt)
				wantObjectives(t, got, want, 1.1e-4)
				if !floats.EqualApprox(widen(got.Scores), widen(want.Scores), 0.2) {
					t.Errorf("%v at C=%v: the held-out scores differ", loss, c)
				}
			}
		}
	}
}

func widen(x []float32) (wide []float64) {
	for _, v := range x {
		wide = append(wide, float64(v))
	}
	return wide
}

func TestRegressionOfNothingConverges(t *testing.T) {
	for _, p := range []Problem{{Targets: []float64{}}, {Rows: [][]int32{{0}, nil}, Targets: []float64{0, 0}}} {
		for _, loss := range regressionLosses {
			p.Columns = 1
			if r := mustSolve(t, mustNew(t, p), Options{Loss: loss, Bias: 1}); r.Objectives[0] > 1e-300 {
				t.Errorf("%v: the objective is %v, want 0", loss, r.Objectives[0])
			}
		}
	}
}

func TestBadRegressionsAreRefused(t *testing.T) {
	rows, one := [][]int32{{0}}, []float64{1}
	for text, p := range map[string]Problem{
		"both Labels and Targets": {Targets: one, Labels: rows},
		"Targets has 2 values":    {Targets: []float64{1, 2}},
		"Targets[0] is NaN":       {Targets: []float64{math.NaN()}},
		"2 classes with Targets":  {Targets: one, Classes: 2},
	} {
		p.Rows, p.Columns = rows, 1
		_, err := New(p)
		wantError(t, err, text)
	}
	s := mustNew(t, Problem{Rows: rows, Columns: 1, Targets: one})
	_, err := s.Solve(t.Context(), Options{Loss: Hinge})
	wantError(t, err, `"hinge" is for classes`)
	_, err = s.Solve(t.Context(), Options{Epsilon: -1})
	wantError(t, err, "Epsilon is -1")
	_, err = mustNew(t, conflicting(0)).Solve(t.Context(), Options{Loss: Squared})
	wantError(t, err, `"squared" is for regression`)
}

func TestRegressionMatchesLIBLINEAR(t *testing.T) {
	p := withTargets(textLike(23, 1000, 5000, 3), 0.5)
	var text []byte
	for i, row := range p.Rows {
		text = fmt.Append(text, p.Targets[i])
		for k, x := range values(&p, i) {
			text = fmt.Appendf(text, " %d:%g", row[k]+1, x)
		}
		text = append(text, '\n')
	}
	path := filepath.Join(t.TempDir(), "rows.svm")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	var want map[int]float64
	if err := json.Unmarshal(filetest.Python(t, "testdata/regression.py", path), &want); err != nil {
		t.Fatal(err)
	}
	for solver, loss := range map[int]Loss{11: Squared, 12: Squared, 13: EpsilonInsensitive} {
		r := mustSolve(t, mustNew(t, p), Options{Loss: loss, Epsilon: 0.1, Bias: 1, Tolerance: 1e-6})
		wantNear(t, fmt.Sprint("the objective of -s ", solver), r.Objectives[0], want[solver], 1e-4) // -s 13 ends at its limit of passes
	}
}
