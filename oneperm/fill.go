package oneperm

import (
	"math"
	"math/bits"

	"github.com/minfeat/minfeat/internal/kernel/splitmix"
)

// Fast Similarity Sketching throws every key into a random bin, round after
// round, and a bin keeps the least value of the first round that reached it.
// In the last round every key tries every bin. Nothing depends on the set, so
// sketches merge, and the rounds can stop once every bin has a value.

// fillRounds returns the number of rounds before the last. The algorithm's paper
// has k. With k/64, the last round costs n·k·e^(-n/64) = O(k) for n keys, and it
// vectorises far better than the others.
func fillRounds(k int) int { return 1 + k/64 }

// lastRound marks the values of the last round, and ranks them after all others.
const lastRound = 1 << 62

// throw returns the bin and value of a hash in a round between the first and the
// last, given the round's odd multiplier. The bin is multiply-shift on 32 bits,
// which vector instructions can compute.
func throw(h, multiplier uint64, round, k int) (bin int, value uint64) {
	hi, lo := bits.Mul64(h, multiplier)
	return int(uint64(uint32(lo)) * uint64(k) >> 32), valueOf(hi^lo, round)
}

// lastSeed returns the number that, times a bin's multiplier, is the key's rank
// in that bin in the last round.
func lastSeed(h uint64) uint32 { return uint32(h) | 1 }

// manySeeds is the number of keys from which the last round is faster with keys
// in the lanes, visiting only the open bins, than with bins in the lanes.
const manySeeds = 32

// lastValue returns the value for a rank in the last round. The low bits of a
// product are poor, so the code comes from the high bits of another.
func lastValue(rank uint32) uint64 {
	return lastRound | uint64(rank)<<16 | uint64(rank*codeMultiplier>>16)
}

const codeMultiplier = 0x9e3779b1

// filler holds the hashes that have been through round 0 only. The other rounds
// wait until the sketch is read, because later keys may make them needless.
type filler struct {
	pending []uint64
	seeds   []uint32 // scratch for the last round
	filter  throwFilter
	seen    []uint64 // scratch for dropRepeats
}

// enoughThrows is about 1.4·k·ln k: that many distinct throws leave few bins empty.
func enoughThrows(k int) int { return max(k*bits.Len(uint(k)), 2*batch) }

// keep adds to the pending hashes, and holds their number to O(k log k).
func (f *filler) keep(family *Family, values, hashes []uint64) {
	f.pending = append(f.pending, hashes...)
	if limit := enoughThrows(len(values)); len(f.pending) > limit {
		f.dropRepeats()
		if len(f.pending) > limit/2 {
			f.fill(family, values)
		}
	}
}

// fill runs the pending hashes through every later round that can still change values.
func (f *filler) fill(family *Family, values []uint64) {
	open := 0 // the bins before it have values of earlier rounds
	budget := 2 * enoughThrows(len(values))
	for round := 1; ; round++ {
		for open < len(values) && values[open] < valueOf(0, round) {
			open++
		}
		if open == len(values) {
			break
		}
		if budget < 0 { // distinct keys would have finished by now
			f.dropRepeats()
			budget = math.MaxInt
		}
		if round == len(family.rounds) {
			f.seeds, _ = extend(f.seeds[:0], len(f.pending))
			lastSeeds(f.seeds, f.pending)
			throwLast(values, family.bins, f.seeds)
			break
		}
		multiplier := family.rounds[round]
		throwRound(values, f.filter.apply(values, f.pending, multiplier, round), multiplier, round)
		budget -= len(f.pending)
	}
	f.pending = f.pending[:0]
}

// dropRepeats removes repeated hashes from pending, with a linear-probing set.
// Zero marks a free slot there, so a hash of zero is always kept.
func (f *filler) dropRepeats() {
	width := bits.Len(uint(2 * len(f.pending)))
	f.seen, _ = extend(f.seen[:0], 1<<width)
	clear(f.seen)
	kept := f.pending[:0]
	for _, h := range f.pending {
		slot := splitmix.Mix(h) >> (64 - width)
		for f.seen[slot] != 0 && f.seen[slot] != h {
			slot = (slot + 1) & (1<<width - 1)
		}
		if f.seen[slot] == 0 {
			f.seen[slot] = h
			kept = append(kept, h)
		}
	}
	f.pending = kept
}
