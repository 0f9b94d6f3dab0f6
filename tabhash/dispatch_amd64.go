//go:build !purego

package tabhash

import "golang.org/x/sys/cpu"

var useAssembly = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2

func hashKernel(input *inputTables, derived *derivedTables, dst, keys []uint64) {
	if useAssembly {
		hashAVX2(input, derived, &dst[0], &keys[0], len(keys))
		return
	}
	hashGo(input, derived, dst, keys)
}

func siftKernel(input *inputTables, derived *derivedTables, top *topTables, dst, keys []uint64, limit uint8) int {
	if useAssembly {
		return siftAVX2(input, derived, top, &dst[0], &keys[0], len(keys), limit)
	}
	return siftGo(input, derived, top, dst, keys, limit)
}

func shortKeysKernel(dst []uint64, texts []string, seed uint64) int {
	if useAssembly {
		return shortKeysBMI2(dst, texts, seed)
	}
	return shortKeysGo(dst, texts, seed)
}
