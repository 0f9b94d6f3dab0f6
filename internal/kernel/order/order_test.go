package order

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAFaultIsFoundAnywhere(t *testing.T) {
	var s []int32
	for n := range int32(40) {
		if !Ascending(s) || !ascendingGo(s) {
			t.Fatalf("%v is refused", s)
		}
		for i := 1; i < len(s); i++ {
			for _, wrong := range []int32{s[i-1], math.MinInt32} {
				bad := slices.Clone(s)
				if bad[i] = wrong; Ascending(bad) || ascendingGo(bad) {
					t.Fatalf("%v passes", bad)
				}
			}
		}
		s = append(s, (n-20)*100_000_000)
	}
}

func TestSortFloatsIsSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	odd := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, math.Copysign(0, -1), 1, -1}
	for _, n := range []int{0, 100, 10_000} {
		list := make([]float64, n)
		for i := range list {
			list[i] = []float64{random.NormFloat64(), math.Float64frombits(random.Uint64()), odd[random.IntN(len(odd))]}[i%3]
		}
		want := slices.Sorted(slices.Values(list))
		SortFloats(list)
		if slices.Compare(list, want) != 0 {
			t.Errorf("%d numbers are out of order", n)
		}
	}
}
