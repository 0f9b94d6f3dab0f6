//go:build !purego

package tabhash

import "golang.org/x/sys/cpu"

func hashKernel(input *inputTables, derived *derivedTables, dst, keys []uint64) {
	if cpu.X86.HasAVX2 {
		hashAVX2(input, derived, &dst[0], &keys[0], len(keys))
		return
	}
	hashGo(input, derived, dst, keys)
}

func siftKernel(input *inputTables, derived *derivedTables, top *topTables, dst, keys []uint64, limit uint8) int {
	if cpu.X86.HasAVX2 {
		return siftAVX2(input, derived, top, &dst[0], &keys[0], len(keys), limit)
	}
	return siftGo(input, derived, top, dst, keys, limit)
}
