//go:build !purego

package order

import "golang.org/x/sys/cpu"

func ascending(s []int32) bool {
	if len(s) > 8 && cpu.X86.HasAVX2 {
		return ascendingAVX2(s)
	}
	return ascendingGo(s)
}
