package svm

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

// blocks is a Source over a Problem, in blocks of size rows and a last empty one.
type blocks struct {
	p     *Problem
	size  int
	reads atomic.Int64
	// spoil, if not nil, may change what a read returns.
	spoil func(reads int64, rows [][]int32) ([][]int32, error)
}

func (s *blocks) BlockRows() (sizes []int) {
	for rows := range slices.Chunk(s.p.Rows, s.size) {
		sizes = append(sizes, len(rows))
	}
	return append(sizes, 0)
}

func (s *blocks) NewReader() BlockReader { return s }

func (s *blocks) Read(b int) (rows, labels [][]int32, err error) {
	lo, hi := min(b*s.size, len(s.p.Rows)), min((b+1)*s.size, len(s.p.Rows))
	rows = s.p.Rows[lo:hi]
	if reads := s.reads.Add(1); s.spoil != nil && lo < hi {
		rows, err = s.spoil(reads, slices.Clone(rows))
	}
	if s.p.Labels != nil {
		labels = s.p.Labels[lo:hi]
	}
	return rows, labels, err
}

func (s *blocks) problem(memory int64) StreamProblem {
	return StreamProblem{Source: s, Columns: s.p.Columns, ColumnScale: s.p.ColumnScale, Classes: s.p.Classes, Targets: s.p.Targets, UnitRows: true, Memory: memory}
}

func mustStream(t *testing.T, p StreamProblem) *Solver {
	t.Helper()
	s, err := NewStream(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func sortedByClass(p Problem) Problem {
	sorted := p
	sorted.Rows, sorted.Labels = nil, nil
	for class := range int32(p.Classes + 1) {
		for i, labels := range p.Labels {
			if append(slices.Clone(labels), int32(p.Classes))[0] == class {
				sorted.Rows, sorted.Labels = append(sorted.Rows, p.Rows[i]), append(sorted.Labels, labels)
			}
		}
	}
	scaleToUnit(&sorted)
	return sorted
}

// leastMemory finds the smallest budget by following the errors.
func leastMemory(t *testing.T, source *blocks) int64 {
	t.Helper()
	_, err := NewStream(t.Context(), source.problem(5*int64(source.p.Columns)+4*int64(len(source.p.Rows))))
	short, ok := errors.AsType[*MemoryError](err)
	if !ok {
		t.Fatalf("got %v, want a MemoryError", err)
	}
	return short.Need
}

func TestStreamReachesTheOptimumOfSortedRows(t *testing.T) {
	for _, classes := range []int{1, 10} {
		p := sortedByClass(textLike(12, sized(2000), 400, classes))
		source := &blocks{p: &p, size: len(p.Rows) / 40}
		least, widths := leastMemory(t, source), map[int]bool{}
		for _, loss := range losses {
			opt := Options{Loss: loss, C: 0.3, Bias: 1, Tolerance: 1e-3}
			best := mustSolve(t, mustNew(t, p), Options{Loss: loss, C: opt.C, Bias: 1, Tolerance: 1e-6})
			for _, memory := range []int64{least, least + least*3/2, 100 * least} {
				t.Run(fmt.Sprintf("%d classes/%v/%d bytes", classes, loss, memory), func(t *testing.T) {
					s := mustStream(t, source.problem(memory))
					widths[s.groups[0].width] = true
					r := mustSolve(t, s, opt)
					wantObjectives(t, r, best, 2*opt.Tolerance)
					wantNear(t, "the weights' objective", primal(&p, opt, r.Weights, classes-1), r.Objectives[classes-1], 1e-5)
				})
			}
		}
		if classes > 1 && len(widths) < 2 {
			t.Errorf("all budgets gave the same width: %v", widths)
		}
	}
}

func TestStreamHoldsOutAndStartsWarmOnAnyThreads(t *testing.T) {
	p := textLike(13, sized(3000), 300, 3)
	source := &blocks{p: &p, size: len(p.Rows) / 50}
	memory := 4 * leastMemory(t, source)
	run := func(s *Solver, threads int) []*Result {
		opt := Options{Bias: 1, Tolerance: 1e-6, Threads: threads}
		held := opt
		held.RowWeights = someWeights(len(p.Rows))
		return []*Result{mustSolve(t, s, held), mustSolve(t, s, opt), mustSolve(t, s, held)}
	}
	stream := func(threads int) []*Result {
		problem := source.problem(memory)
		problem.Threads = threads
		return run(mustStream(t, problem), threads)
	}
	got := stream(1)
	if !reflect.DeepEqual(got, stream(4)) {
		t.Error("four threads give another result than one")
	}
	for k, want := range run(mustNew(t, p), 1) {
		wantObjectives(t, got[k], want, 1e-5)
		if !slices.EqualFunc(got[k].Scores, want.Scores, func(a, b float32) bool { return max(a-b, b-a) < 0.02 }) {
			t.Errorf("solve %d scores the held-out rows differently than in memory", k)
		}
	}
}

func TestNewtonTakesOverInAStream(t *testing.T) {
	p := textLike(14, sized(3000), 30, 1)
	p.RowScale = nil
	source := &blocks{p: &p, size: len(p.Rows) / 50}
	problem := source.problem(leastMemory(t, source) + 2*newtonBytes(len(p.Rows), 30))
	problem.UnitRows = false
	s, opt := mustStream(t, problem), Options{C: 1000, Bias: 1, Tolerance: 1e-5}
	before := source.reads.Load()
	r := mustSolve(t, s, opt)
	if !r.Newton || source.reads.Load() == before {
		t.Errorf("Newton's method took over: %v; blocks read: %d", r.Newton, source.reads.Load()-before)
	}
	wantObjectives(t, r, mustSolve(t, mustNew(t, p), opt), 1e-4)
}

func TestStreamStaysWithinItsMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs rows enough to outweigh the runtime's own memory")
	}
	p := textLike(15, 100_000, 5000, 3)
	source, memory := &blocks{p: &p, size: 500}, int64(6<<20)
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before, used := heap(), int64(0)
	mustSolve(t, mustStream(t, source.problem(memory)), Options{Progress: func(int, int) { used = heap() - before }})
	if used > memory || used < memory/2 {
		t.Errorf("the solver held %d bytes of the %d that it may", used, memory)
	}
}

func TestStreamReportsFaultsOfItsSource(t *testing.T) {
	p := textLike(16, 400, 50, 2)
	source := &blocks{p: &p, size: 20}
	memory := leastMemory(t, source)
	all := make([]int32, 50)
	for j := range all {
		all[j] = int32(j)
	}
	failure := errors.New("the disk failed")
	for _, c := range []struct {
		text  string
		after int64 // reads, of which a pass makes 21
		spoil func(rows [][]int32) ([][]int32, error)
	}{
		{"the disk failed", 0, func([][]int32) ([][]int32, error) { return nil, failure }},
		{"the disk failed", 70, func([][]int32) ([][]int32, error) { return nil, failure }},
		{"has 19 rows", 70, func(rows [][]int32) ([][]int32, error) { return rows[1:], nil }},
		{"row 0 has column 50", 0, func(rows [][]int32) ([][]int32, error) { return slices.Repeat([][]int32{{50}}, 20), nil }},
		{"has changed", 21, func(rows [][]int32) ([][]int32, error) { return slices.Repeat([][]int32{{-1}}, 20), nil }},
		{"has changed", 70, func(rows [][]int32) ([][]int32, error) { return slices.Repeat([][]int32{{1 << 30}}, 20), nil }},
		{"has changed", 70, func(rows [][]int32) ([][]int32, error) { return slices.Repeat([][]int32{all}, 20), nil }},
		{"has changed", 70, func(rows [][]int32) ([][]int32, error) { return make([][]int32, 20), nil }},
	} {
		source.reads.Store(0)
		source.spoil = func(reads int64, rows [][]int32) ([][]int32, error) {
			if reads > c.after {
				return c.spoil(rows)
			}
			return rows, nil
		}
		s, err := NewStream(t.Context(), source.problem(memory))
		if err == nil {
			_, err = s.Solve(t.Context(), Options{})
		}
		wantError(t, err, c.text)
	}
}

func TestStreamSaysHowMuchMemoryWouldDo(t *testing.T) {
	p := textLike(17, 100, 500, 2)
	source := &blocks{p: &p, size: 10}
	_, err := NewStream(t.Context(), source.problem(leastMemory(t, source)-1))
	wantError(t, err, "needs at least")

	_, err = NewStream(t.Context(), source.problem(0))
	short, ok := errors.AsType[*MemoryError](err)
	if !ok {
		t.Fatalf("got %v, want a MemoryError", err)
	}
	mustSolve(t, mustStream(t, source.problem(short.Need)), Options{})
}

func TestMaxWeightsKeepsTheLargest(t *testing.T) {
	p := Problem{Columns: 300, Classes: 20}
	for i := range int32(600) {
		p.Rows, p.Labels = append(p.Rows, []int32{i % 20, 20 + i%97, 120 + i%173}), append(p.Labels, []int32{i % 20})
	}
	solve := func(most int) *Weights {
		problem := (&blocks{p: &p, size: 100}).problem(1 << 30)
		problem.MaxWeights = most
		result, err := mustStream(t, problem).Solve(t.Context(), Options{Weights: true, Bias: 1})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := NewWeights(result.Weights.Sparse()); err != nil {
			t.Fatal(err)
		}
		return result.Weights
	}
	all, few := solve(0), solve(1000)
	if !reflect.DeepEqual(solve(all.Len()*20).Sparse(), all.Sparse()) {
		t.Error("a bound that is not reached changes the weights")
	}
	if few.Len() > 1000 || few.Len() < 700 || all.Len() < 2000 {
		t.Fatalf("%d of %d weights were kept", few.Len(), all.Len())
	}
	for class := range p.Classes {
		var dropped, kept float32 = 0, 1e9
		for j := range int32(p.Columns) {
			if w := all.At(j, class); few.At(j, class) == 0 {
				dropped = max(dropped, w*w)
			} else if kept = min(kept, w*w); few.At(j, class) != w {
				t.Fatalf("class %d, column %d: weight %v, want %v", class, j, few.At(j, class), w)
			}
		}
		if dropped > kept {
			t.Errorf("class %d: a squared weight of %v was dropped, and one of %v kept", class, dropped, kept)
		}
	}
}
