//go:build !amd64 || purego

package tabhash

func hashKernel(input *inputTables, derived *derivedTables, dst, keys []uint64) {
	hashGo(input, derived, dst, keys)
}

func siftKernel(input *inputTables, derived *derivedTables, top *topTables, dst, keys []uint64, limit uint8) int {
	return siftGo(input, derived, top, dst, keys, limit)
}

func shortKeysKernel(dst []uint64, texts []string, seed uint64) int {
	return shortKeysGo(dst, texts, seed)
}

func vectorKeys([]uint64, []string, uint64) int { return 0 }
