package svm

import (
	"math"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

// With one column a row and hardly any penalty, each column's score is the quantile of its
// targets. The solves share one solver, so each starts outside the bounds of the next.
func TestPinballLossFindsQuantiles(t *testing.T) {
	p := Problem{Columns: 2}
	for i := range 101 {
		p.Rows = append(p.Rows, []int32{0}, []int32{1})
		p.Targets = append(p.Targets, float64(i)/100, -float64(i)/50)
	}
	solver, err := New(p)
	filetest.Must(t, err)
	for _, quantile := range []float64{0.9, 0.2, 0.5} {
		result, err := solver.Solve(t.Context(), Options{Loss: EpsilonInsensitive, Quantile: quantile, C: 10, Tolerance: 1e-5, Weights: true})
		filetest.Must(t, err)
		for column, want := range []float64{quantile, 2*quantile - 2} {
			if got := float64(result.Weights.At(int32(column), 0)); math.Abs(got-want) > 0.011 || !result.Converged {
				t.Errorf("quantile %v: column %d has %v, want %v; converged is %v", quantile, column, got, want, result.Converged)
			}
		}
	}
	if _, err := solver.Solve(t.Context(), Options{Loss: EpsilonInsensitive, Quantile: 1}); err == nil {
		t.Error("a quantile of 1 was accepted")
	}
}
