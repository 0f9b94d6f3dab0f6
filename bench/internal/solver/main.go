//go:build unix

// Command solver is minfeat's side of bench/solver.py. It trains on the idf-weighted
// unit rows of a feature file, and prints the wall time, objective and test accuracy
// as JSON.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"io"
	"log"
	"math"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/minfeat/minfeat/bench/internal/usage"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/svm"
)

func main() {
	tolerance := flag.Float64("tolerance", 0, "the relative duality gap to stop at")
	threads := flag.Int("threads", 1, "the cores to use")
	flag.Parse()
	if flag.NArg() != 2 {
		log.Fatal("usage: solver [-tolerance GAP] [-threads N] TRAIN.arrow TEST.arrow")
	}
	runtime.GOMAXPROCS(*threads)
	if err := run(flag.Arg(0), flag.Arg(1), *tolerance); err != nil {
		log.Fatal(err)
	}
}

func run(trainPath, testPath string, tolerance float64) error {
	train, columns, err := read(trainPath)
	if err != nil {
		return err
	}
	p, labels := newProblem(train, columns)
	runtime.GC()

	start := time.Now()
	solver, err := svm.New(p)
	if err != nil {
		return err
	}
	result, err := solver.Solve(context.Background(), svm.Options{Bias: 1, Tolerance: tolerance, Weights: true})
	if err != nil {
		return err
	}
	seconds, status := time.Since(start).Seconds(), usage.Status()

	test, _, err := read(testPath)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(map[string]any{
		"seconds": seconds, "objective": objective(&p, result.Weights),
		"accuracy": accuracy(&p, result.Weights, test, labels), "status": status,
	})
}

func read(path string) (all *features.Batch, columns int, err error) {
	r, err := featurefile.Open(path, featurefile.ReadOptions{})
	if err != nil {
		return nil, 0, err
	}
	defer r.Close() //nolint:errcheck // only read from
	all = &features.Batch{}
	for {
		b, err := r.Next()
		if errors.Is(err, io.EOF) {
			return all, r.Settings().Columns(), nil
		} else if err != nil {
			return nil, 0, err
		}
		all.Append(b)
	}
}

// newProblem returns the problem of b, with the label of each class. Of two
// labels, only the first is a class.
func newProblem(b *features.Batch, columns int) (svm.Problem, []string) {
	labels := slices.Compact(slices.Sorted(slices.Values(slices.Concat(b.Labels...))))
	p := svm.Problem{Rows: b.Rows, Columns: columns, ColumnScale: make([]float32, columns), UnitRows: true, Classes: len(labels)}
	if p.Classes == 2 {
		p.Classes = 1
	}
	for i, row := range b.Rows {
		for _, j := range row {
			p.ColumnScale[j]++
		}
		var positive []int32
		if class := slices.Index(labels, b.Labels[i][0]); class < p.Classes {
			positive = []int32{int32(class)}
		}
		p.Labels = append(p.Labels, positive)
	}
	for j, count := range p.ColumnScale {
		p.ColumnScale[j] = float32(1 + math.Log(float64(1+len(b.Rows))/float64(1+count)))
	}
	return p, labels
}

// score sets dst to the scores of a row at unit length.
func score(dst []float32, p *svm.Problem, w *svm.Weights, row []int32) {
	squares := 0.0
	for _, j := range row {
		squares += float64(p.ColumnScale[j] * p.ColumnScale[j])
	}
	w.Scores(dst, row, float32(1/math.Sqrt(max(squares, 1))))
}

// objective sums the objectives of all classes, from the weights alone.
func objective(p *svm.Problem, w *svm.Weights) (total float64) {
	square := func(x float32) float64 { return float64(x) * float64(x) }
	s := w.Sparse()
	for u, j := range s.Used {
		for _, v := range s.Values[s.Starts[u]:s.Starts[u+1]] {
			total += square(v/p.ColumnScale[j]) / 2
		}
	}
	for _, b := range s.Bias {
		total += square(b) / 2
	}
	scores := make([]float32, p.Classes)
	for i, row := range p.Rows {
		score(scores, p, w, row)
		for class, margin := range scores {
			if !slices.Contains(p.Labels[i], int32(class)) {
				margin = -margin
			}
			total += square(max(0, 1-margin))
		}
	}
	return total
}

func accuracy(p *svm.Problem, w *svm.Weights, test *features.Batch, labels []string) float64 {
	scores, right := make([]float32, len(labels)), 0
	for i, row := range test.Rows {
		score(scores, p, w, row) // of two labels, the second keeps the score 0
		if labels[slices.Index(scores, slices.Max(scores))] == test.Labels[i][0] {
			right++
		}
	}
	return float64(right) / float64(len(test.Rows))
}
