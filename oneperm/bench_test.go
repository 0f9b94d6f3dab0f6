package oneperm

import (
	"fmt"
	"slices"
	"testing"
)

// BenchmarkRow measures the whole cost of a row: Reset, Add and its columns.
// The keys do not repeat soon, which is the worst case for the caches.
func BenchmarkRow(b *testing.B) {
	keys := randomKeys(1, 1<<17)
	for _, c := range []struct {
		empty Empty
		k     int
		sizes []int
	}{
		{Zero, 4096, []int{20, 50, 100, 460, 1000, len(keys)}},
		{Zero, 32768, []int{200, 400}},
		{Zero, 65536, []int{200, 400}},
		{Zero, MaxK, []int{20}},
		{Fill, 128, []int{8, 128, 1024}},
		{Fill, 1024, []int{8, 128, 1024}},
		{Fill, 4096, []int{3}},
	} {
		s := family(b, Config{K: c.k, Empty: c.empty}).NewSketch()
		for _, n := range c.sizes {
			for _, add := range []struct {
				name string
				add  func(...uint64)
			}{{"Add", s.Add}, {"AddHashes", s.AddHashes}} {
				b.Run(fmt.Sprintf("%s/k=%d/n=%d/%s", c.empty, c.k, n, add.name), func(b *testing.B) {
					var columns []int32
					for b.Loop() {
						for row := range slices.Chunk(keys, n) {
							s.Reset()
							add.add(row...)
							columns = s.AppendBins(columns[:0], 8)
						}
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(keys)), "ns/key")
				})
			}
		}
	}
}
