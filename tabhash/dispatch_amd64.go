//go:build !purego

package tabhash

import "golang.org/x/sys/cpu"

// Tests switch these off to run the other kernels.
var (
	useAssembly = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2
	useAVX512   = useAssembly && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL
)

// fewKeys is the most keys for which prefetching costs more than it saves.
const fewKeys = 128

func hashKernel(input *inputTables, derived *derivedTables, dst, keys []uint64) {
	switch {
	case !useAssembly:
		hashGo(input, derived, dst, keys)
	case len(keys) <= fewKeys:
		hashFewAVX2(input, derived, &dst[0], &keys[0], len(keys))
	default:
		hashAVX2(input, derived, &dst[0], &keys[0], len(keys))
	}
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

// vectorKeys makes the keys of as many of the first texts as fill whole vectors, if
// the CPU has those, and returns their number.
func vectorKeys(dst []uint64, texts []string, seed uint64) int {
	const lanes = 8
	texts = texts[:len(texts)/lanes*lanes]
	if !useAVX512 || len(texts) == 0 {
		return 0
	}
	if eightKeysAVX512(dst, texts, seed) {
		for i, text := range texts {
			if text == "" || len(text) > shortText {
				dst[i] = KeyString(seed, text)
			}
		}
	}
	return len(texts)
}
