//go:build !purego

package oneperm

import (
	"slices"
	"testing"
)

// The other tests run the best kernels that this CPU has. This holds the rest,
// and the Go twins, to the same definition.
func TestEveryKernelMatchesTheDefinition(t *testing.T) {
	defer func(assembly, avx512 bool) { useAssembly, useAVX512 = assembly, avx512 }(useAssembly, useAVX512)
	useAVX512 = false
	t.Run("AVX2", TestSketchMatchesItsDefinition)
	useAssembly = false
	t.Run("Go", TestSketchMatchesItsDefinition)
}

// The sketches would still be right if the filter kept everything.
func TestFilterKeepsJustTheThrowsIntoOpenBins(t *testing.T) {
	if !useAVX512 {
		t.Skip("needs AVX-512")
	}
	const round, multiplier = 1, 0x9e3779b97f4a7c15
	for _, k := range []int{8, 1000, 1024, 3000} {
		values, hashes := make([]uint64, k), randomKeys(uint64(k), 2008)
		open := map[int]bool{}
		for bin := 3; bin < k; bin += 7 {
			values[bin], open[bin%1024] = valueOf(0, round), true
		}
		want := slices.DeleteFunc(slices.Clone(hashes), func(h uint64) bool {
			bin, _ := throw(h, multiplier, round, k)
			return !open[bin%1024]
		})
		got := new(throwFilter).apply(values, hashes, multiplier, round)
		slices.Sort(got)
		slices.Sort(want)
		if !slices.Equal(got, want) {
			t.Errorf("k=%d: kept %d hashes, want %d, or other ones", k, len(got), len(want))
		}
	}
}
