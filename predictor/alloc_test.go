//go:build !race

package predictor_test

import (
	"testing"

	"github.com/minfeat/minfeat/predictor"
)

// The race detector makes sync.Pool drop its items, so it skips this file.
func TestPredictingDoesNotAllocate(t *testing.T) {
	p := load(t, "trips.grids")
	top, probabilities := make([]predictor.Prediction, 0, 2), make([]float64, 0, 2)
	for name, in := range tripInputs() {
		if n := testing.AllocsPerRun(100, func() {
			predict(t, p, in)
			_, _ = p.AppendTop(top, in, 2)
			_, _ = p.AppendProbabilities(probabilities, in)
		}); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}
