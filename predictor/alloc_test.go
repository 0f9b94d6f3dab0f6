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

func TestAnsweringAsJSONDoesNotAllocate(t *testing.T) {
	p := load(t, "trips.grids")
	in, answer := object(`{"KM": 5.2, "vehicle": "van"}`), make([]byte, 0, 1000)
	if n := testing.AllocsPerRun(100, func() { _, _ = p.AppendJSON(answer, in, predictor.Options{Probabilities: true}) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
