package svm_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/minfeat/minfeat/svm"
)

func Example() {
	// Column 0 marks the positive rows and column 1 the negative ones.
	solver, err := svm.New(svm.Problem{
		Rows:    [][]int32{{0, 2}, {0, 3}, {1, 2}, {1, 3}},
		Columns: 4,
		Labels:  [][]int32{{0}, {0}, nil, nil},
		Classes: 1,
	})
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Solve(context.Background(), svm.Options{C: 1, Bias: 1, Tolerance: 1e-8, Weights: true})
	if err != nil {
		log.Fatal(err)
	}
	score := make([]float32, 1)
	result.Weights.Scores(score, []int32{0, 2}, 1)
	fmt.Printf("converged %v, score %.2f\n", result.Converged, score[0])
	// Output: converged true, score 0.80
}

// One Solver scores a held-out row along a path of C, each solve starting from
// the one before.
func ExampleSolver_Solve() {
	solver, err := svm.New(svm.Problem{
		Rows:    [][]int32{{0}, {1}, {2}, {1, 3}},
		Columns: 4,
		Labels:  [][]int32{{0}, {1}, {2}, {1}},
		Classes: 3,
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range []float64{0.5, 2, 4.5} {
		result, err := solver.Solve(context.Background(), svm.Options{C: c, RowWeights: []float64{1, 1, 1, 0}})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("C=%v: row %d scores %.2f\n", c, result.HeldOut[0], result.Scores)
	}
	// Output:
	// C=0.5: row 3 scores [-0.50 0.50 -0.50]
	// C=2: row 3 scores [-0.80 0.80 -0.80]
	// C=4.5: row 3 scores [-0.90 0.90 -0.90]
}

// parity is a Source that makes its rows as they are read: row i has column
// i%10, and is positive if i is odd.
type parity struct{}

func (parity) BlockRows() []int           { return slices.Repeat([]int{100}, 20) }
func (parity) NewReader() svm.BlockReader { return parity{} }

func (parity) Read(int) (rows, labels [][]int32, err error) {
	for i := range int32(100) {
		rows, labels = append(rows, []int32{i % 10}), append(labels, []int32{0}[:i%2])
	}
	return rows, labels, nil
}

func ExampleNewStream() {
	ctx := context.Background()
	solver, err := svm.NewStream(ctx, svm.StreamProblem{Source: parity{}, Columns: 10, Classes: 1, Memory: 100_000})
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Solve(ctx, svm.Options{Weights: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f %.1f\n", result.Weights.At(6, 0), result.Weights.At(7, 0))
	// Output: -1.0 1.0
}
