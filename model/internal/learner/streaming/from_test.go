package streaming

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/minfeat/minfeat/model/internal/online"
)

// Normal errors have a kurtosis of 3, and Laplace's of 6.
func TestDispersionFollowsTheKurtosis(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	laplace := func() float64 { return rng.ExpFloat64() - rng.ExpFloat64() }
	for want, draw := range map[float64]func() float64{1: rng.NormFloat64, 2.5: laplace} {
		rows := make([]online.Row, 200_000)
		for i := range rows {
			rows[i].Target = float32(draw())
		}
		if got := dispersion(rows, make([]float32, len(rows))); math.Abs(got/want-1) > 0.1 {
			t.Errorf("the dispersion is %v, want %v", got, want)
		}
	}
}
