package svm

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// withUnknownLabels hides a third of p's labels, positive and negative alike. Of
// several classes, the last has no known label at all.
func withUnknownLabels(p Problem) Problem {
	rng := rand.New(rand.NewPCG(5, 5))
	p.Labels = slices.Clone(p.Labels)
	for i := range p.Labels {
		labels := slices.Clone(p.Labels[i])
		for class := range int32(p.Classes) {
			if rng.IntN(3) == 0 || class > 0 && int(class) == p.Classes-1 {
				labels = slices.DeleteFunc(labels, func(c int32) bool { return c == class })
				labels = append(labels, ^class)
			}
		}
		p.Labels[i] = labels
	}
	return p
}

// solveAlone solves one class of p as a problem that has only the rows whose
// label for that class is known.
func solveAlone(t *testing.T, p *Problem, opt Options, class int32) *Result {
	t.Helper()
	alone := Problem{Columns: p.Columns, ColumnScale: p.ColumnScale, Classes: 1, UnitRows: true}
	var weights []float64
	for i, labels := range p.Labels {
		if slices.Contains(labels, ^class) {
			continue
		}
		var own []int32
		if slices.Contains(labels, class) {
			own = []int32{0}
		}
		alone.Rows = append(alone.Rows, p.Rows[i])
		alone.Labels = append(alone.Labels, own)
		weights = append(weights, opt.RowWeights[i])
	}
	opt.RowWeights = weights
	opt.Tolerance = 1e-7
	return mustSolve(t, mustNew(t, alone), opt)
}

func TestUnknownLabelsTakeNoPart(t *testing.T) {
	for _, classes := range []int{1, 3, 18} {
		p := withUnknownLabels(textLike(21, 300, 200, classes))
		source := &blocks{p: &p, size: 15}
		for _, loss := range losses {
			opt := Options{Loss: loss, C: 1, Bias: 1, RowWeights: someWeights(len(p.Rows))}
			var alone []*Result
			for class := range int32(classes) {
				alone = append(alone, solveAlone(t, &p, opt, class))
			}
			solvers := map[string]*Solver{"memory": mustNew(t, p), "stream": mustStream(t, source.problem(8*leastMemory(t, source)))}
			for name, s := range solvers {
				t.Run(fmt.Sprintf("%d classes/%v/%s", classes, loss, name), func(t *testing.T) {
					// The later solves start warm, and hold out rows that the first has learned.
					mustSolve(t, s, Options{Loss: loss, C: 0.2, Bias: 1})
					opt.Tolerance = 1e-3
					opt.MaxIterations = 0
					r := mustSolve(t, s, opt)
					if r.Newton {
						t.Error("dual descent did not converge by itself")
					}
					wantAsAlone(t, &p, r, alone, opt.Tolerance)

					opt.Tolerance = 1e-8
					opt.MaxIterations = 200
					// A lane that Newton's method has solved stays with it while its table is kept.
					for _, g := range s.groups {
						g.primal = g.lanes()
					}
					r = mustSolve(t, s, opt)
					if s.keepTables && !r.Newton {
						t.Error("Newton's method did not run")
					}
					wantAsAlone(t, &p, r, alone, 1e-6)
				})
			}
		}
	}
}

// wantAsAlone compares r's objectives, and its scores of all held-out rows, with
// those of each class alone.
func wantAsAlone(t *testing.T, p *Problem, r *Result, alone []*Result, tolerance float64) {
	t.Helper()
	if len(r.HeldOut) != len(p.Rows)/5 {
		t.Fatalf("%d rows were held out, want %d", len(r.HeldOut), len(p.Rows)/5)
	}
	for class, want := range alone {
		wantNear(t, "the objective", r.Objectives[class], want.Objectives[0], 2*tolerance)
		// The objective is 1-strongly convex, and a row with its bias has length √2.
		reach := 2 * math.Sqrt(2*tolerance*want.Objectives[0])
		for h, i := range r.HeldOut {
			got := float64(r.Scores[h*p.Classes+class])
			if score := plainScore(want.Weights, p.Rows[i], p.RowScale[i], 0); math.Abs(got-score) > reach {
				t.Fatalf("row %d scores %v for class %d, want %v", i, got, class, score)
			}
		}
	}
}

func TestBadUnknownLabelsAreRefused(t *testing.T) {
	for want, labels := range map[string][]int32{"^2, outside": {^2}, "both as positive and as unknown": {1, ^1}} {
		_, err := New(Problem{Rows: [][]int32{{0}}, Columns: 1, Classes: 2, Labels: [][]int32{labels}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("labels %v: got %v, want %q", labels, err, want)
		}
	}
}
