package oneperm

import (
	"math"
	"math/bits"
)

// These are the plain versions of the inner loops, which the assembly must match.

// lanes is the number of bins or hashes that the vector kernels take at a time.
const lanes = 8

func column(bin int32, value uint64, b uint) int32 { return bin<<b | int32(value)&(1<<b-1) }

// insertAllGo puts hashes in their bins.
func insertAllGo(values, hashes []uint64) {
	for _, h := range hashes {
		bin := binOf(h, len(values))
		values[bin] = min(values[bin], valueOf(h, 0))
	}
}

// leastByBinGo writes to dst the least hash of each bin that has one, in the order
// of the bins, and returns their number. A bin's place is the number of bits before
// its own in a bitmap, so nothing is sorted and no branch depends on the data.
// dst and bins are as long as hashes; see [ranker] for the scratch, which the
// assembly leaves in another state.
func leastByBinGo(dst, hashes []uint64, bins, through []int32, bitmap []uint64, k int) int {
	for i, h := range hashes {
		bin := binOf(h, k)
		bins[i], dst[i] = int32(bin), math.MaxUint64
		bitmap[bin>>6] |= 1 << (bin & 63)
	}
	count := 0
	for i, word := range bitmap {
		count += bits.OnesCount64(word)
		through[i] = int32(count)
	}
	for i, bin := range bins {
		place := int(through[bin>>6]) - bits.OnesCount64(bitmap[bin>>6]>>(bin&63))
		dst[place] = min(dst[place], hashes[i])
	}
	clear(bitmap)
	return count
}

// hashColumnsGo writes the column that each hash gives in its bin.
func hashColumnsGo(dst []int32, hashes []uint64, k int, b uint) {
	for i, h := range hashes {
		dst[i] = column(int32(binOf(h, k)), valueOf(h, 0), b)
	}
}

// rankColumnsGo writes the columns of some hashes in the order of their bins, and reports
// whether those all differ. If not, dst means nothing. A column's place is the number of
// lesser bins, which vectors can count without a branch.
func rankColumnsGo(dst []int32, hashes []uint64, k int, b uint) bool {
	pairs := 0
	for _, h := range hashes {
		rank := 0
		for _, other := range hashes {
			if binOf(other, k) < binOf(h, k) {
				rank++
			}
		}
		dst[rank] = column(int32(binOf(h, k)), valueOf(h, 0), b)
		pairs += rank
	}
	return pairs == len(hashes)*(len(hashes)-1)/2
}

// allColumnsGo writes the columns of the bins from first on.
func allColumnsGo(dst []int32, values []uint64, b uint, first int) {
	for bin := first; bin < len(values); bin++ {
		dst[bin] = column(int32(bin), values[bin], b)
	}
}

// throwRoundGo throws hashes in a round of Fill between the first and the last.
func throwRoundGo(values, hashes []uint64, multiplier uint64, round int) {
	for _, h := range hashes {
		bin, v := throw(h, multiplier, round, len(values))
		values[bin] = min(values[bin], v)
	}
}

// throwLastGo runs the last round of Fill, given a multiplier for each bin and
// the seeds of one key or more.
func throwLastGo(values []uint64, multipliers, seeds []uint32) {
	for bin, v := range values {
		if v < lastRound {
			continue
		}
		values[bin] = min(v, lastValue(leastRank(multipliers[bin], seeds)))
	}
}

func lastSeedsGo(dst []uint32, hashes []uint64) {
	for i, h := range hashes {
		dst[i] = lastSeed(h)
	}
}

func leastRank(multiplier uint32, seeds []uint32) uint32 {
	rank := ^uint32(0)
	for _, seed := range seeds {
		rank = min(rank, seed*multiplier)
	}
	return rank
}

// lastColumnsGo writes the column that the last round of Fill gives each bin.
func lastColumnsGo(dst []int32, multipliers, seeds []uint32, b uint) {
	bin := 0
	for ; bin+4 <= len(dst); bin += 4 { // four bins share the cost of the loop over seeds
		m, least := (*[4]uint32)(multipliers[bin:]), ^uint32(0)
		r0, r1, r2, r3 := least, least, least, least
		for _, seed := range seeds {
			r0, r1, r2, r3 = min(r0, seed*m[0]), min(r1, seed*m[1]), min(r2, seed*m[2]), min(r3, seed*m[3])
		}
		for i, rank := range [...]uint32{r0, r1, r2, r3} {
			dst[bin+i] = column(int32(bin+i), lastValue(rank), b)
		}
	}
	for ; bin < len(dst); bin++ {
		dst[bin] = column(int32(bin), lastValue(leastRank(multipliers[bin], seeds)), b)
	}
}

// throwColumnsGo throws hashes in all other rounds, which it numbers from first,
// and writes the column of each bin that they reach.
func throwColumnsGo(dst []int32, least, hashes, multipliers []uint64, first int, b uint) {
	for round, multiplier := range multipliers {
		for _, h := range hashes {
			bin, v := binOf(h, len(least)), valueOf(h, first)
			if round > 0 {
				bin, v = throw(h, multiplier, first+round, len(least))
			}
			least[bin] = min(least[bin], v)
			dst[bin] = column(int32(bin), least[bin], b)
		}
	}
}
