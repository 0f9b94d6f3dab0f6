package edges

import (
	"math"
	"testing"

	"github.com/minfeat/minfeat/features/spec"
)

func TestEdgesOfUniformValuesFollowTheirFormulas(t *testing.T) {
	const n = 100_000
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(n-i) / n
	}
	even, fine := Even(values), FineTails(values)
	if len(even) != spec.MaxBins-1 || len(fine) != spec.MaxBins-1 {
		t.Fatalf("%d even edges and %d with fine tails", len(even), len(fine))
	}
	for i := range even {
		share := float64(i+1) / spec.MaxBins
		want := 2 * share * share
		if share > 0.5 {
			want = 1 - 2*(1-share)*(1-share)
		}
		if math.Abs(even[i]-share) > 1e-3 || math.Abs(fine[i]-want) > 1e-3 {
			t.Errorf("edge %d is %v, and %v with fine tails; want %v and %v", i, even[i], fine[i], share, want)
		}
	}
}
