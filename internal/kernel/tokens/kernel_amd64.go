//go:build !purego

package tokens

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasPOPCNT

func classify(text []byte, masks []uint64) bool {
	if useAVX2 {
		return classifyAVX2(text, masks)
	}
	return classifyGo(text, masks)
}

func flatten(dst []int32, masks []uint64) {
	if useAVX2 {
		flattenBMI(dst, masks)
		return
	}
	flattenGo(dst, masks)
}
