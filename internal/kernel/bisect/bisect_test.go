package bisect

import (
	"math"
	"testing"
)

func TestCountInvertsTheExpectation(t *testing.T) {
	for _, want := range []float64{0, 1, 37, 1e15} {
		if got := Count(math.Log1p(want), math.Log1p); math.Abs(got-want) > 1e-9*want {
			t.Errorf("Count = %v, want %v", got, want)
		}
	}
}
