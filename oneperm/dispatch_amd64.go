//go:build !purego

package oneperm

import (
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/minfeat/minfeat/internal/kernel/pages"
)

// Tests switch these off to run the other kernels.
var (
	useAssembly = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT
	useAVX512   = useAssembly && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ
	hasVBMI2    = cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI2
)

// worthQueueing is the fewest hashes for which the AVX-512 kernels, which work out
// all bins before they lower any, are the faster.
const worthQueueing = 16

func insertAll(values, hashes []uint64) {
	for useAVX512 && len(hashes) >= worthQueueing {
		n := min(len(hashes), batch)
		insertAllAVX512(values, hashes[:n])
		hashes = hashes[n:]
	}
	if useAssembly {
		insertAllBMI2(values, hashes)
		return
	}
	insertAllGo(values, hashes)
}

// dense reports whether a pass over a byte for each of k bins is the fastest way to
// order n hashes.
func dense(n, k int) bool { return useAVX512 && hasVBMI2 && n > 2*sortBlock && k <= 24*n }

// leastByBin needs the length of hashes to be a multiple of lanes.
func (r *ranker) leastByBin(dst, hashes []uint64, k int) int {
	switch {
	case dense(len(hashes), k):
		if r.marks == nil {
			r.marks = pages.Make[uint8](64 * len(r.bitmap))
		}
		return leastByByteAVX512(dst, hashes, r.bins, r.through, r.marks, k)
	case useAssembly:
		return leastByBinAVX2(dst, hashes, r.bins, r.through, r.bitmap, k)
	}
	return leastByBinGo(dst, hashes, r.bins, r.through, r.bitmap, k)
}

func hashColumns(dst []int32, hashes []uint64, k int, b uint) {
	if !useAssembly || len(hashes) < lanes {
		hashColumnsGo(dst, hashes, k, b)
		return
	}
	last := len(hashes) - lanes // this vector overlaps the one before
	hashColumnsAVX2(dst, hashes[:roundUp(last)], k, b)
	hashColumnsAVX2(dst[last:], hashes[last:], k, b)
}

const (
	// rankLanes is the number of bins that rankColumnsAVX2 compares at a time, as signed
	// numbers of 16 bits. Its time grows as the square of the hashes, so it takes few.
	rankLanes   = 16
	mostRanked  = 64
	mostRankedK = 1<<15 - 1
)

// appendRanked appends the columns of a short list in which no two hashes share a
// bin, and reports whether it did.
func (l *hashList) appendRanked(dst []int32, k int, b uint) ([]int32, bool) {
	n := len(l.hashes)
	// About n²/2k pairs share a bin.
	if !useAssembly || n > mostRanked || k > mostRankedK || n*n > k {
		return dst, false
	}
	// The kernel reads whole vectors, and writes one column too many.
	l.hashes = slices.Grow(l.hashes, rankLanes)
	all, added := extend(dst, n+1)
	if !rankColumnsAVX2(added, l.hashes, k, b) {
		return all[:len(dst)], false
	}
	return all[:len(dst)+n], true
}

func allColumns(dst []int32, values []uint64, b uint) {
	done := 0
	if useAssembly {
		done = len(values) / lanes * lanes
		allColumnsAVX2(dst, values[:done], b)
	}
	allColumnsGo(dst, values, b, done)
}

func throwRound(values, hashes []uint64, multiplier uint64, round int) {
	for useAVX512 && len(hashes) >= worthQueueing {
		n := min(len(hashes), batch)
		throwRoundAVX512(values, hashes[:n], multiplier, round)
		hashes = hashes[n:]
	}
	if useAssembly {
		throwRoundBMI2(values, hashes, multiplier, round)
		return
	}
	throwRoundGo(values, hashes, multiplier, round)
}

func lastSeeds(dst []uint32, hashes []uint64) {
	done := 0
	if useAssembly {
		done = len(hashes) / lanes * lanes
		lastSeedsAVX2(dst, hashes[:done])
	}
	lastSeedsGo(dst[done:], hashes[done:])
}

func lastColumns(dst []int32, multipliers, seeds []uint32, b uint) {
	switch {
	case useAVX512 && len(dst) >= 8*lanes:
		lastColumnsAVX512(dst, multipliers, seeds, b)
	case useAssembly && len(dst) >= 4*lanes:
		lastColumnsAVX2(dst, multipliers, seeds, b)
	default:
		lastColumnsGo(dst, multipliers, seeds, b)
	}
}

func throwColumns(dst []int32, least, hashes, multipliers []uint64, first int, b uint) {
	switch {
	case useAVX512:
		throwColumnsAVX512(dst, least, hashes, multipliers, first, b)
	case useAssembly:
		throwColumnsBMI2(dst, least, hashes, multipliers, first, b)
	default:
		throwColumnsGo(dst, least, hashes, multipliers, first, b)
	}
}

func throwLast(values []uint64, multipliers, seeds []uint32) {
	done := 0
	switch {
	case useAssembly && len(seeds) >= manySeeds:
		done = len(values) / lanes * lanes
		throwLastByBinAVX2(values[:done], multipliers, seeds)
	case useAVX512:
		done = len(values) / (2 * lanes) * (2 * lanes)
		throwLastAVX512(values[:done], multipliers, seeds)
	case useAssembly:
		done = len(values) / lanes * lanes
		throwLastAVX2(values[:done], multipliers, seeds)
	}
	throwLastGo(values[done:], multipliers[done:], seeds)
}

// throwFilter drops, eight at a time, throws into bins that an earlier round has
// closed. In the later rounds those are nearly all.
type throwFilter struct {
	// open has a bit for each bin that may still change, folded onto 1024 bits so
	// that it fits in two registers. Extra bits only cost time.
	open [1024 / 8]uint8
	age  int // throws since open was made
	kept []uint64
}

// apply returns those of hashes that may change values in the given round, and
// perhaps some more. Call it for rounds 1, 2, 3 … in turn.
func (f *throwFilter) apply(values, hashes []uint64, multiplier uint64, round int) []uint64 {
	k, n := len(values), len(hashes)
	if !useAVX512 || n < manySeeds || round*n < k/2 {
		f.age = k
		return hashes
	}
	if round == 1 || f.age >= k/4 {
		f.age, f.open = 0, [len(f.open)]uint8{}
		markOpenAVX512(&f.open, values[:k/lanes*lanes], valueOf(0, round))
		if k%lanes != 0 {
			f.open[k/lanes%len(f.open)] = 0xff
		}
	}
	f.age += n
	f.kept, _ = extend(f.kept[:0], n)
	whole := n / lanes * lanes
	count := keepOpenAVX512(f.kept, hashes[:whole], &f.open, multiplier, k)
	return append(f.kept[:count], hashes[whole:]...)
}
