package oneperm

import "math/bits"

// These are the plain versions of the inner loops, which the assembly must match.

func column(bin int32, value uint64, b uint) int32 { return bin<<b | int32(value)&(1<<b-1) }

// insertAllGo puts hashes in their bins.
func insertAllGo(values, hashes []uint64) {
	for _, h := range hashes {
		bin := binOf(h, len(values))
		values[bin] = min(values[bin], valueOf(h, 0))
	}
}

// insertTrackedGo also writes each hash's bin to bins, and marks it in bitmap.
func insertTrackedGo(values, bitmap []uint64, bins []int32, hashes []uint64) {
	for i, h := range hashes {
		bin := binOf(h, len(values))
		values[bin] = min(values[bin], valueOf(h, 0))
		bitmap[bin>>6] |= 1 << (bin & 63)
		bins[i] = int32(bin)
	}
}

// rankedColumnsGo writes the columns of bins to dst, ascending and without
// repeats, and returns their number. A bin's place is the number of bits before
// its own in bitmap, so nothing is sorted and no branch depends on the data.
// before is scratch, as long as bitmap.
func rankedColumnsGo(dst, bins, before []int32, bitmap, values []uint64, b uint) int {
	count := 0
	for i, word := range bitmap {
		before[i] = int32(count)
		count += bits.OnesCount64(word)
	}
	for _, bin := range bins {
		place := int(before[bin>>6]) + bits.OnesCount64(bitmap[bin>>6]&(1<<(bin&63)-1))
		dst[place] = column(bin, values[bin], b)
	}
	return count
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
		m, rank := multipliers[bin], ^uint32(0)
		for _, seed := range seeds {
			rank = min(rank, seed*m)
		}
		values[bin] = min(v, lastValue(rank))
	}
}
