//go:build !purego

package keymix

import (
	"golang.org/x/sys/cpu"

	"github.com/minfeat/minfeat/internal/kernel/delimit"
)

// lanes is the number of keys in a vector of AVX-512, and halfLanes in one of AVX2.
const lanes, halfLanes = 8, 4

var (
	useBMI2   = cpu.X86.HasBMI2
	useAVX2   = cpu.X86.HasBMI2 && cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT
	useAVX512 = cpu.X86.HasBMI2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL
)

func scrambleAll(dst, keys []uint64) {
	if useAVX512 {
		scrambleAllAVX512(dst, keys)
		return
	}
	done := 0
	if useAVX2 {
		done = len(dst) / halfLanes * halfLanes
		scrambleAllAVX2(dst[:done], keys)
	}
	scrambleAllGo(dst[done:], keys[done:])
}

func extendAll(dst, grams, symbols []uint64) {
	if useAVX512 {
		extendAllAVX512(dst, grams, symbols)
		return
	}
	done := 0
	if useAVX2 {
		done = len(dst) / halfLanes * halfLanes
		extendAllAVX2(dst[:done], grams, symbols)
	}
	extendAllGo(dst[done:], grams[done:], symbols[done:])
}

func shortWords(dst []uint64, text []byte, starts, ends []int32, saltLo, saltHi uint64) int {
	done := 0
	if useAVX512 {
		done = eightWordsAVX512(dst, text, starts, ends, saltLo, saltHi)
	}
	if useBMI2 {
		return done + shortWordsBMI2(dst[done:], text, starts[done:], ends[done:], saltLo, saltHi, &wordMasks)
	}
	return shortWordsGo(dst, text, starts, ends, saltLo, saltHi)
}

func sift(dst, hashes []uint64, mask uint64) int {
	n, done := 0, 0
	if useAVX512 {
		done = len(hashes) / lanes * lanes
		n = siftAVX512(dst, hashes[:done], mask)
	}
	return n + siftGo(dst[n:], hashes[done:], mask)
}

func recall(hashes []uint64, missed []int32, keys []uint64, entries *[1 << memoBits]memoEntry) int {
	count, done := 0, 0
	if useAVX2 {
		done = len(keys) / lanes * lanes
		count = recallAVX2(hashes, missed, keys[:done], &entries[0].key)
	}
	return count + recallGo(hashes, missed[count:], keys, entries, done)
}

func shortKeys(dst []uint64, text []byte, spans []delimit.Span, s *Salt) bool {
	done, all := 0, true
	if useAVX2 && len(dst) >= halfLanes {
		done = len(dst) / halfLanes * halfLanes
		all = shortKeysAVX2(dst[:done], &text[0], &spans[0].Start, s.flip)
	}
	return shortKeysGo(dst[done:], text, spans[done:], s) && all
}
