package svm

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// tableLike makes rows like those of a table under random grids: each has one
// column for each grid, and near rows share most of them. The label is a noisy
// function of the place. With no classes it is a regression.
func tableLike(rows, classes int) Problem {
	const grids, side = 24, 8
	rng := rand.New(rand.NewPCG(1, 2))
	p := Problem{Columns: grids * side * side, Classes: classes}
	for range rows {
		x, y := rng.Float64(), rng.Float64()
		var row []int32
		for grid := range grids {
			bins, shift := float64(2+grid%(side-2)), float64(grid)/grids
			row = append(row, int32((grid*side+int(x*bins+shift))*side+int(y*bins+shift)))
		}
		p.Rows = append(p.Rows, row)
		switch value := math.Sin(6*x)*y + 0.2*rng.NormFloat64(); {
		case classes == 0:
			p.Targets = append(p.Targets, value)
		case value > 0:
			p.Labels = append(p.Labels, []int32{int32(x * float64(classes))})
		default:
			p.Labels = append(p.Labels, nil)
		}
	}
	scaleToUnit(&p)
	return p
}

// withShards returns a solver of n shards, whatever the size of p.
func withShards(t *testing.T, p Problem, n int) *Solver {
	s := mustNew(t, p)
	s.shards = n
	return s
}

func TestShardsAndDampingReachTheOptimum(t *testing.T) {
	for name, p := range map[string]Problem{
		"text": textLike(1, 300, 5000, 1), "text of 3 classes": textLike(1, 300, 5000, 3),
		"table": tableLike(400, 1), "table of 11 classes": tableLike(400, 11),
	} {
		for _, loss := range losses {
			opt := Options{Loss: loss, C: 2, Bias: 1, Tolerance: 1e-5}
			r := mustSolve(t, withShards(t, p, 2), opt)
			passes := map[Loss]int{SquaredHinge: 200, Hinge: 1500, Logistic: 40}[loss]
			wantNear(t, fmt.Sprint(name, ", ", loss), primal(&p, opt, r.Weights, 0), lowerBound(&p, opt, 0, passes), 2e-4)
		}
	}
}

// Each shard estimates its gap with its own weights, which suit its rows better
// than the mean of the two does.
func TestTheGapOfTwoShardsBoundsTheObjective(t *testing.T) {
	for _, p := range []Problem{textLike(2, 4000, 20_000, 1), tableLike(4000, 1), tableLike(4000, 0)} {
		opt := Options{Bias: 1, Tolerance: 1e-8}
		best := mustSolve(t, withShards(t, p, 1), opt)
		for _, opt.Tolerance = range []float64{0.05, DefaultTolerance, 1e-4, 1e-5} {
			wantObjectives(t, mustSolve(t, withShards(t, p, 2), opt), best, 1.5*opt.Tolerance)
		}
	}
}

func TestTwoShardsGiveOneResultOnAnyThreads(t *testing.T) {
	for _, p := range []Problem{textLike(3, 2000, 20_000, 1), tableLike(2000, 5), tableLike(2000, 0)} {
		path := func(threads int) (results []*Result) {
			p.Threads = threads
			s := withShards(t, p, 2)
			for _, weights := range [][]float64{someWeights(len(p.Rows)), nil} {
				for _, c := range []float64{0.1, 8} {
					results = append(results, mustSolve(t, s, Options{C: c, Bias: 1, RowWeights: weights, Threads: threads}))
				}
			}
			return results
		}
		if !reflect.DeepEqual(path(3), path(1)) {
			t.Errorf("%d classes: three threads give another result than one", p.Classes)
		}
	}
}

func TestAPathOnATableMatchesColdStarts(t *testing.T) {
	for _, classes := range []int{0, 1, 20} {
		p := tableLike(1000, classes)
		warm := mustNew(t, p)
		for k, c := range []float64{0.03, 0.5, 16, 2, 2, 0.01} {
			opt := Options{C: c, Bias: 1, Tolerance: 1e-4}
			if k%4 < 3 {
				opt.RowWeights = someWeights(len(p.Rows))
			}
			undamped := mustNew(t, p)
			undamped.shape.rarity = 1
			wantObjectives(t, mustSolve(t, warm, opt), mustSolve(t, undamped, opt), 3e-4)
		}
	}
}

func TestDampingSavesPassesOnATable(t *testing.T) {
	p, opt := tableLike(20_000, 1), Options{C: 2, Bias: 1}
	undamped := mustNew(t, p)
	undamped.shape.rarity = 1
	with, without := mustSolve(t, mustNew(t, p), opt), mustSolve(t, undamped, opt)
	if with.Newton || !without.Newton && 3*with.Iterations > 2*without.Iterations {
		t.Errorf("%d passes with damping (Newton's method: %v) and %d without", with.Iterations, with.Newton, without.Iterations)
	}
}

func TestJoinKeepsEveryRow(t *testing.T) {
	for at := range 5 {
		for n := range 5 {
			rows := make([]example, at+n+1)
			for k := range rows {
				rows[k].row = int32(k)
			}
			join(rows, at, n)
			byRow := func(a, b example) int { return int(a.row - b.row) }
			slices.SortFunc(rows[:n], byRow)
			slices.SortFunc(rows[n:at+n], byRow)
			for k, e := range rows[:at+n] {
				if want := (k + at) % (at + n); int(e.row) != want {
					t.Fatalf("%d rows from %d: position %d has row %d, want %d", n, at, k, e.row, want)
				}
			}
		}
	}
}

// A pair of equal rows with opposite labels closes 1/(1+2C) of its way in a step,
// so at C = 20 plain passes would need about fifty for this tolerance.
func TestAFewHardRowsCostFewPasses(t *testing.T) {
	const pairs, easy, c = 3, 3000, 20.0
	p := conflicting(pairs)
	for j := range int32(easy) {
		p.Rows, p.Labels = append(p.Rows, []int32{int32(p.Columns)}), append(p.Labels, []int32{0}[:j%2])
		p.Columns++
	}
	for _, shards := range []int{1, 2} {
		s := withShards(t, p, shards)
		r := mustSolve(t, s, Options{C: c, Tolerance: 1e-4})
		wantNear(t, "the objective", r.Objectives[0], 2*pairs*c+(easy+2)*c/(1+2*c), 1e-4)
		if shards == 1 && (r.Newton || r.Iterations > 6) {
			t.Errorf("%d iterations, with Newton's method: %v", r.Iterations, r.Newton)
		}
	}
}
