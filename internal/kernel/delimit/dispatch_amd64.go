//go:build !purego

package delimit

import "golang.org/x/sys/cpu"

func ends(dst []int32, text []byte, delimiter byte) (count, lines int) {
	if cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT {
		return endsAVX2(dst, text, delimiter)
	}
	return endsGo(dst, text, delimiter)
}
