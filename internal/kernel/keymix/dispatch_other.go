//go:build !amd64 || purego

package keymix

import "github.com/minfeat/minfeat/internal/kernel/delimit"

func scrambleAll(dst, keys []uint64) { scrambleAllGo(dst, keys) }

func extendAll(dst, grams, symbols []uint64) { extendAllGo(dst, grams, symbols) }

func shortWords(dst []uint64, text []byte, starts, ends []int32, saltLo, saltHi uint64) int {
	return shortWordsGo(dst, text, starts, ends, saltLo, saltHi)
}

func sift(dst, hashes []uint64, mask uint64) int { return siftGo(dst, hashes, mask) }

func recall(hashes []uint64, missed []int32, keys []uint64, entries *[1 << memoBits]memoEntry) int {
	return recallGo(hashes, missed, keys, entries, 0)
}

func shortKeys(dst []uint64, text []byte, spans []delimit.Span, s *Salt) bool {
	return shortKeysGo(dst, text, spans, s)
}
