package order

import (
	"math"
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
