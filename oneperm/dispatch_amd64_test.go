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

// The sketches would still be right if the sorter always gave up.
func TestSorterGivesUpOnlyOnTies(t *testing.T) {
	if !useAVX512 {
		t.Skip("needs AVX-512")
	}
	defer func(had bool) { hasVBMI2 = had }(hasVBMI2)
	hasVBMI2 = false // so that it takes dense lists too
	var s sorter
	for _, k := range []int{2, 1000, 4096, 65536, MaxK} {
		sorted := 0
		for n := 1; n <= 1400; n += 1 + n/20 {
			hashes := randomKeys(uint64(n), n)
			hashes[n/2] = hashes[0]
			got := s.columns(hashes, k, 8)
			if got == nil {
				sorted -= 5
			} else if sorted++; !slices.Equal(got, (&hashList{hashes: hashes}).appendSorted(nil, k, 8)) {
				t.Fatalf("k=%d, %d hashes: wrong columns", k, n)
			}
		}
		if sorted < 0 {
			t.Errorf("k=%d: gave up on more than a sixth of the lists", k)
		}
	}
	// The lesser hash has the greater code, and their ranks differ only in the last bit.
	if got := s.columns([]uint64{1<<40 | 1<<24, 2 << 24}, 4096, 8); got != nil {
		t.Errorf("a tie gives %v", got)
	}
}

// The sketches would still be right if ranking always gave up.
func TestRankingGivesUpOnlyOnSharedBins(t *testing.T) {
	if !useAssembly {
		t.Skip("needs AVX2")
	}
	for _, k := range []int{1, 50, 4096, mostRankedK} {
		for trial := range 20 * mostRanked {
			n := 1 + trial%mostRanked
			hashes := randomKeys(uint64(trial), n+rankLanes)[:n]
			hashes[0] |= 1<<binBits - 1 // the last bin
			got, want := make([]int32, n+1), make([]int32, n)
			distinct := rankColumnsGo(want, hashes, k, 16)
			if rankColumnsAVX2(got, hashes, k, 16) != distinct || distinct && !slices.Equal(got[:n], want) {
				t.Fatalf("k=%d, %d hashes: %v, want %v, distinct %v", k, n, got, want, distinct)
			}
		}
	}
}
