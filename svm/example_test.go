package svm_test

import (
	"context"
	"fmt"
	"log"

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
