//go:build !amd64 || purego

package keymix

func scrambleAll(dst, keys []uint64) { scrambleAllGo(dst, keys) }

func extendAll(dst, grams, symbols []uint64) { extendAllGo(dst, grams, symbols) }

func shortWords(dst []uint64, text []byte, starts, ends []int32, saltLo, saltHi uint64) int {
	return shortWordsGo(dst, text, starts, ends, saltLo, saltHi)
}

func sift(dst, hashes []uint64, mask uint64) int { return siftGo(dst, hashes, mask) }

func recall(hashes []uint64, missed []int32, keys []uint64, entries *[1 << memoBits]memoEntry) int {
	return recallGo(hashes, missed, keys, entries, 0)
}
