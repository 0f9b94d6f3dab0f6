//go:build !purego

package tokens

import "golang.org/x/sys/cpu"

// Tests switch these off to run the other kernels.
var (
	useAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT
	useAVX512 = useAVX2 && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI2
)

func classify(text []byte, masks []uint64) bool {
	if useAVX2 {
		return classifyAVX2(text, masks)
	}
	return classifyGo(text, masks)
}

func flatten(dst []int32, masks []uint64) {
	switch {
	case useAVX512:
		flattenAVX512(dst, masks)
	case useAVX2:
		flattenAVX2(dst, masks)
	default:
		flattenGo(dst, masks)
	}
}
