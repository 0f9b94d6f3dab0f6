//go:build !purego

package oneperm

import (
	"math/bits"

	"github.com/minfeat/minfeat/internal/kernel/pages"
)

const (
	// sortBlock is the number of items that are sorted in registers.
	sortBlock = 64
	// mostSorted is the number of hashes beyond which leastByBin, which is linear, wins.
	mostSorted = 2048
)

// sorter makes the columns of a list with AVX-512, at a cost that does not depend on
// k. Each hash becomes an item of 32 bits: its bin, as much of its rank as fits, and
// its code. A bitonic network (Batcher, 1968) sorts them, and the first of each bin wins.
type sorter struct{ items []int32 }

// columns returns nil if another way is faster, or if two items with different codes
// tie in bin and rank. The result is valid until the next call.
func (s *sorter) columns(hashes []uint64, k int, b uint) []int32 {
	n, binWidth := len(hashes), uint32(bits.Len(uint(k-1)))
	rankWidth, codeMask := 32-binWidth-uint32(b), uint32(1)<<b-1
	// About n²/2 pairs each tie once in k·2^rankWidth times.
	if !useAVX512 || k == 1 || n > mostSorted || dense(n, k) || 2*n*n > k<<rankWidth {
		return nil
	}
	if n = (n + sortBlock - 1) &^ (sortBlock - 1); n > len(s.items) {
		s.items = pages.Make[int32](min(2*n, mostSorted))
	}
	items := s.items[:n]
	sortBlocksAVX512(items, hashes, k, binWidth, 32-binWidth, codeMask)
	// Every exchange puts the lesser item first, so those past the end can be left out.
	for run := sortBlock; run < n; run *= 2 {
		for start := 0; start+run < n; start += 2 * run {
			pair := items[start:min(start+2*run, n)]
			mirrorAVX512(pair[:run], pair[run:])
			for gap := run / 2; gap >= sortBlock; gap /= 2 {
				for i := 0; i+gap < len(pair); i += 2 * gap {
					exchangeAVX512(pair[i:], pair[i+gap:min(i+2*gap, len(pair))])
				}
			}
			cleanBlocksAVX512(pair)
		}
	}
	count, tied := firstOfBinsAVX512(items, ^(^uint32(0) >> binWidth), rankWidth, codeMask)
	if tied {
		return nil
	}
	return items[:count]
}
