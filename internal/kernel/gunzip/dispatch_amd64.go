//go:build !purego

package gunzip

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func fastestKernel() kernel {
	if !cpu.X86.HasBMI1 || !cpu.X86.HasBMI2 {
		return decodeGo
	}
	return func(c *cursor, in *input, out *output, lengths, distances *table) entry {
		return entry(decodeBMI2((*[6]uint64)(unsafe.Pointer(c)), &in[0], &out[0], outputSize, (*uint32)(&lengths[0]), (*uint32)(&distances[0])))
	}
}
