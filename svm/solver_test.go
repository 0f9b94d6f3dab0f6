package svm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestSolveReachesTheOptimum(t *testing.T) {
	// The classes cover each table width and an uneven pair of groups. The
	// columns cover dense rows, single columns, and the index of a wide problem.
	for _, size := range []struct{ classes, columns int }{{1, 40}, {1, 50_000}, {3, 500}, {19, 3000}} {
		p := textLike(1, sized(150), size.columns, size.classes)
		for _, loss := range losses {
			for _, opt := range []Options{{C: 1, Bias: 1}, {C: 0.05}, {C: 2, Bias: 3, RowWeights: someWeights(len(p.Rows))}} {
				t.Run(fmt.Sprintf("%v/%v/C=%v", size, loss, opt.C), func(t *testing.T) {
					opt.Loss, opt.Tolerance = loss, 1e-5
					r := mustSolve(t, mustNew(t, p), opt)
					class := size.classes - 1
					objective := primal(&p, opt, r.Weights, class)
					wantNear(t, "the reported objective", r.Objectives[class], objective, 1e-5)
					passes := map[Loss]int{SquaredHinge: 300, Hinge: 1500, Logistic: 60}[loss]
					wantNear(t, "the objective", objective, lowerBound(&p, opt, class, passes), 2e-4)
				})
			}
		}
	}
}

func TestUnitRowsScalesLikeRowScale(t *testing.T) {
	p, opt := textLike(19, 200, 5000, 2), Options{Bias: 1, Tolerance: 1e-7}
	want := mustSolve(t, mustNew(t, p), opt)
	p.RowScale, p.UnitRows = nil, true
	wantObjectives(t, mustSolve(t, mustNew(t, p), opt), want, 1e-6)
}

func TestToleranceBoundsTheObjective(t *testing.T) {
	for _, columns := range []int{60, 20_000} {
		p := textLike(2, sized(3000), columns, 4)
		for _, loss := range losses {
			opt := Options{Loss: loss, Bias: 1, Tolerance: 1e-6}
			best := mustSolve(t, mustNew(t, p), opt)
			for _, opt.Tolerance = range []float64{0.05, DefaultTolerance, 1e-4} {
				wantObjectives(t, mustSolve(t, mustNew(t, p), opt), best, 1.5*opt.Tolerance)
			}
		}
	}
}

// Rows that overlap much make single points of a descent noisy: all their scores
// are off by a common amount, which a calibration would learn.
func TestRoughScoresHaveNoCommonOffset(t *testing.T) {
	p := textLike(18, 3000, 12, 1)
	for i := range p.Labels {
		if i%4 == 0 {
			p.Labels[i] = nil // many rows must stay inside the margin
		}
	}
	opt := Options{Bias: 1, Tolerance: 1e-6, RowWeights: someWeights(len(p.Rows))}
	best := mustSolve(t, mustNew(t, p), opt).Scores
	for opt.Seed = range uint64(sized(10)) {
		opt.Tolerance = 0.05
		offset := 0.0
		for k, score := range mustSolve(t, mustNew(t, p), opt).Scores {
			offset += float64(score-best[k]) / float64(len(best))
		}
		if math.Abs(offset) > 0.02 {
			t.Errorf("seed %d: the scores are off by %.3f on average", opt.Seed, offset)
		}
	}
}

func TestWarmStartsReachTheSameOptimum(t *testing.T) {
	p := textLike(3, sized(300), 100, 18)
	weights := someWeights(len(p.Rows))
	path := []Options{
		{C: 1, Bias: 1, RowWeights: weights}, {C: 1, Bias: 1}, {C: 5, Bias: 1, Loss: Hinge}, {C: 0.1, Loss: Hinge},
		{C: 3, Bias: 2, Loss: Logistic}, {C: 1, Bias: 2, Loss: Logistic, RowWeights: weights},
		{C: 300, Bias: 1}, {C: 1, Bias: 1, Loss: Hinge, RowWeights: weights}, {C: 1},
	}
	kept, rebuilt := mustNew(t, p), mustNew(t, p)
	rebuilt.keepTables = false
	for _, opt := range path {
		opt.Tolerance = 1e-4
		cold := mustSolve(t, mustNew(t, p), opt)
		wantObjectives(t, mustSolve(t, kept, opt), cold, 3e-4)
		wantObjectives(t, mustSolve(t, rebuilt, opt), cold, 3e-4)
	}
}

func TestWarmStartSavesPasses(t *testing.T) {
	p := textLike(4, 1000, 20_000, 1)
	for _, keep := range []bool{true, false} {
		s := mustNew(t, p)
		s.keepTables = keep
		cold := mustSolve(t, s, Options{Bias: 1})
		if warm := mustSolve(t, s, Options{Bias: 1}); warm.Iterations != 1 || cold.Iterations < 4 {
			t.Errorf("%d passes from nothing and %d from the solution; want several and 1", cold.Iterations, warm.Iterations)
		}
	}
}

func TestHeldOutRowsAreScoredAndNotLearned(t *testing.T) {
	p := textLike(5, 100, 2000, 20)
	opt := Options{Bias: 1, Tolerance: 1e-9, RowWeights: someWeights(100)}
	s := mustNew(t, p)
	mustSolve(t, s, Options{Bias: 1}) // it must forget them
	r := mustSolve(t, s, opt)

	without := Problem{Columns: p.Columns, ColumnScale: p.ColumnScale, Classes: p.Classes}
	var weights []float64
	var heldOut []int
	for i, weight := range opt.RowWeights {
		if weight == 0 {
			heldOut = append(heldOut, i)
			continue
		}
		without.Rows, without.Labels = append(without.Rows, p.Rows[i]), append(without.Labels, p.Labels[i])
		without.RowScale, weights = append(without.RowScale, p.RowScale[i]), append(weights, weight)
	}
	opt.RowWeights = weights
	w := mustSolve(t, mustNew(t, without), opt).Weights
	if !slices.Equal(r.HeldOut, heldOut) {
		t.Fatalf("held out %v, want %v", r.HeldOut, heldOut)
	}
	for h, i := range heldOut {
		for c := range p.Classes {
			if got, want := r.Scores[h*p.Classes+c], plainScore(w, p.Rows[i], p.RowScale[i], c); math.Abs(float64(got)-want) > 1e-3 {
				t.Errorf("row %d scores %v for class %d, want %v", i, got, c, want)
			}
		}
	}
}

func TestThreadsChangeNothingAndTheSeedDoes(t *testing.T) {
	cases := map[string]struct {
		p Problem
		c float64
	}{
		"many groups":     {textLike(6, sized(1500), 5000, 40), 1},
		"Newton in parts": {textLike(6, sized(30_000), 50, 1), 1000},
	}
	for name, c := range cases {
		solve := func(threads int, seed uint64) *Result {
			c.p.Threads = threads
			s, opt := mustNew(t, c.p), Options{C: c.c, Bias: 1, Threads: threads, Seed: seed, Prune: DefaultPrune}
			opt.RowWeights = someWeights(len(c.p.Rows))
			mustSolve(t, s, opt)
			opt.RowWeights = nil
			return mustSolve(t, s, opt)
		}
		want := solve(1, 7)
		if !reflect.DeepEqual(solve(3, 7), want) {
			t.Errorf("%s: three threads give another result than one", name)
		}
		if reflect.DeepEqual(solve(1, 8), want) {
			t.Errorf("%s: another seed gives the same result", name)
		}
	}
}

// conflicting has pairs of equal rows with opposite labels, each on a column of
// its own, after rows that column 0 or 1 separates.
func conflicting(pairs int) Problem {
	p := Problem{Columns: 2 + pairs, Classes: 1, Rows: [][]int32{{0}, {1}}, Labels: [][]int32{{0}, nil}}
	for j := range int32(pairs) {
		p.Rows, p.Labels = append(p.Rows, []int32{2 + j}, []int32{2 + j}), append(p.Labels, []int32{0}, nil)
	}
	return p
}

func TestEqualRowsWithOppositeLabelsConverge(t *testing.T) {
	const pairs, c = 50, 1000.0
	// The best score of a pair is 0. Each of the two other rows adds the
	// minimum of w²/2 + C·loss(w).
	for loss, want := range map[Loss]float64{
		SquaredHinge: 2*pairs*c + 2*c/(1+2*c),
		Hinge:        2*pairs*c + 1,
		Logistic:     2*pairs*c*math.Ln2 + 2*19.0149,
	} {
		r := mustSolve(t, mustNew(t, conflicting(pairs)), Options{Loss: loss, C: c, Bias: 1, Tolerance: 1e-7})
		wantNear(t, string(loss), r.Objectives[0], want, 1e-6)
		if !r.Newton || r.Iterations > 100 {
			t.Errorf("%v took %d iterations, with Newton's method: %v", loss, r.Iterations, r.Newton)
		}
	}
}

func TestNewtonReachesTheOptimumOfDenseRows(t *testing.T) {
	p := textLike(7, sized(400), 30, 2)
	for _, loss := range losses {
		opt := Options{Loss: loss, C: 20, Bias: 1, Tolerance: 1e-9}
		if loss != Hinge {
			opt.MaxIterations = 20 // their duals do not stall here, so half of these must do
		}
		r := mustSolve(t, mustNew(t, p), opt)
		if !r.Newton {
			t.Errorf("%v: Newton's method did not take over", loss)
		}
		passes := map[Loss]int{SquaredHinge: 1500, Hinge: 6000, Logistic: 300}[loss]
		wantNear(t, string(loss), primal(&p, opt, r.Weights, 1), lowerBound(&p, opt, 1, passes), 2e-4)
	}
}

func TestRunningOutOfIterationsIsReported(t *testing.T) {
	for _, loss := range losses {
		for _, limit := range []int{1, 3} {
			r, err := mustNew(t, textLike(8, 300, 30, 2)).Solve(t.Context(), Options{Loss: loss, C: 1000, MaxIterations: limit, Weights: true})
			if err != nil {
				t.Fatal(err)
			}
			if r.Converged || r.Iterations != limit || !(r.Gap > DefaultTolerance) || r.Weights.Len() == 0 {
				t.Errorf("%v: converged %v with gap %v after %d of %d iterations", loss, r.Converged, r.Gap, r.Iterations, limit)
			}
		}
	}
}

func TestDegenerateProblems(t *testing.T) {
	one := [][]int32{{0}}
	for name, c := range map[string]struct {
		p       Problem
		weights []float64
		want    float64 // the squared-hinge objective with a bias of 1
	}{
		"no rows":         {Problem{}, nil, 0},
		"all held out":    {Problem{Rows: one, Labels: one}, []float64{0}, 0},
		"an empty row":    {Problem{Rows: [][]int32{nil}, Labels: one}, nil, 1.0 / 3},
		"all dropped":     {Problem{Rows: one, Labels: one, ColumnScale: []float32{0}}, nil, 1.0 / 3},
		"row scale 0":     {Problem{Rows: one, Labels: one, RowScale: []float32{0}}, nil, 1.0 / 3},
		"negative scales": {Problem{Rows: one, Labels: one, RowScale: []float32{-0.5}, ColumnScale: []float32{-2}}, nil, 0.2},
		"no positive row": {Problem{Rows: one, Labels: [][]int32{nil}}, nil, 0.2},
		"a tiny weight":   {Problem{Rows: one, Labels: one}, []float64{1e-20}, 1e-20},
	} {
		t.Run(name, func(t *testing.T) {
			c.p.Columns = 1
			for _, c.p.Classes = range []int{1, 2} {
				r := mustSolve(t, mustNew(t, c.p), Options{Bias: 1, Tolerance: 1e-7, RowWeights: c.weights})
				wantNear(t, "the objective", r.Objectives[0], c.want, 1e-5)
				for _, loss := range losses {
					mustSolve(t, mustNew(t, c.p), Options{Loss: loss, RowWeights: c.weights, Prune: DefaultPrune})
				}
			}
		})
	}
}

func TestExtremeSettingsGiveFiniteWeights(t *testing.T) {
	for _, scale := range []float32{1e-20, 1, 1e6} {
		p := textLike(9, 40, 30, 2)
		p.RowScale = slices.Repeat([]float32{scale}, 40)
		for _, loss := range losses {
			for _, opt := range []Options{{C: 1e-300}, {C: 1e12}, {C: 1e12, Bias: 1e6}, {Bias: 1e-300}} {
				opt.Loss, opt.Weights, opt.MaxIterations = loss, true, 20
				r, err := mustNew(t, p).Solve(t.Context(), opt)
				if err == nil {
					_, err = NewWeights(r.Weights.Sparse())
				}
				if err != nil || math.IsNaN(r.Gap) || math.IsInf(r.Gap, 0) {
					t.Errorf("scale %v, %v, C %v, bias %v: error %v, result %+v", scale, loss, opt.C, opt.Bias, err, r)
				}
			}
		}
	}
}

func TestCancelLeavesTheSolverUsable(t *testing.T) {
	p := textLike(10, 200, 500, 40)
	s, opt := mustNew(t, p), Options{Bias: 1, Tolerance: 1e-5, Threads: 1}
	ctx, cancel := context.WithCancel(t.Context())
	opt.Progress = func(int, int) { cancel() }
	if _, err := s.Solve(ctx, opt); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want cancellation", err)
	}
	var done []int
	opt.Progress = func(classes, total int) { done = append(done, classes, total) }
	got := mustSolve(t, s, opt)
	if want := []int{13, 40, 26, 40, 40, 40}; !slices.Equal(done, want) {
		t.Errorf("progress was %v, want %v", done, want)
	}
	wantObjectives(t, got, mustSolve(t, mustNew(t, p), opt), 1e-4)
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	for text, spoil := range map[string]func(*Problem){
		"0 columns":                  func(p *Problem) { p.Columns = 0 },
		"1073741825 columns":         func(p *Problem) { p.Columns = MaxColumns + 1 },
		"0 classes":                  func(p *Problem) { p.Classes = 0 },
		"1 label lists for 6 rows":   func(p *Problem) { p.Labels = p.Labels[:1] },
		"row 2 has label 1":          func(p *Problem) { p.Labels[2] = []int32{1} },
		"row 1 has column -1":        func(p *Problem) { p.Rows[1] = []int32{-1} },
		"row 1 has column 100":       func(p *Problem) { p.Rows[1] = []int32{100} },
		"row 3 has column 2 after 2": func(p *Problem) { p.Rows[3] = []int32{2, 2} },
		"ColumnScale has 1 values":   func(p *Problem) { p.ColumnScale = []float32{1} },
		"RowScale[1] is NaN":         func(p *Problem) { p.RowScale = []float32{1, float32(math.NaN()), 1, 1, 1, 1} },
		"both UnitRows and RowScale": func(p *Problem) { p.UnitRows, p.RowScale = true, []float32{} },
		"row 0 has length": func(p *Problem) {
			p.RowScale, p.ColumnScale = slices.Repeat([]float32{1e10}, 6), slices.Repeat([]float32{1e10}, p.Columns)
		},
	} {
		for _, columns := range []int{4, 100} { // with and without an index of the columns in use
			p := conflicting(2)
			p.Columns = columns
			spoil(&p)
			_, err := New(p)
			wantError(t, err, text)
		}
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	s := mustNew(t, conflicting(0))
	for text, opt := range map[string]Options{
		`unknown loss "l2"`:       {Loss: "l2"},
		"C is -1":                 {C: -1},
		"C is +Inf":               {C: math.Inf(1)},
		"Bias is NaN":             {Bias: math.NaN()},
		"Tolerance is -1":         {Tolerance: -1},
		"Prune is 2":              {Prune: 2},
		"MaxIterations is -1":     {MaxIterations: -1},
		"RowWeights has 1 values": {RowWeights: []float64{1}},
		"RowWeights[1] is -1":     {RowWeights: []float64{1, -1}},
	} {
		_, err := s.Solve(t.Context(), opt)
		wantError(t, err, text)
	}
}

func TestLogisticStepFindsTheBestDual(t *testing.T) {
	for _, p := range []float64{0, 1e-6, 0.2, 0.5, 0.99, 1} {
		for _, m := range []float64{-800, -20, -1, 0, 0.3, 9, 800} {
			for _, k := range []float64{0, 0.1, 1, 50, 1e6} {
				got, gap := logisticStep(p, m, k)
				want := bestDual(Logistic, p, m, k, 1)
				if math.Abs(got-want) > 0.01*min(want, 1-want)+1e-8 || !(gap >= 0) {
					t.Errorf("logisticStep(%v, %v, %v) = %v, %v; want %v", p, m, k, got, gap, want)
				}
			}
		}
	}
}
