package emit

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// BitPlaces declares a table with 8 bytes for each value of a byte: the places of its set bits.
func BitPlaces(name string) operand.Mem {
	data := build.GLOBL(name, build.RODATA|build.NOPTR)
	for value := range 256 {
		var places uint64
		for bit := 7; bit >= 0; bit-- {
			if value>>bit&1 != 0 {
				places = places<<8 | uint64(bit)
			}
		}
		build.DATA(8*value, operand.U64(places))
	}
	return data
}

// BitLister writes the positions of the set bits of a long mask as 32-bit numbers, a
// byte of the mask at a time and without a branch. It needs AVX2.
type BitLister struct {
	// Count is the number of positions that have been written.
	Count reg.GPVirtual

	dst, table   reg.Register
	first, eight reg.VecVirtual
}

// NewBitLister starts a list at dst. table is from [BitPlaces].
func NewBitLister(dst reg.Register, table operand.Mem) BitLister {
	l := BitLister{Count: build.GP64(), dst: dst, table: build.GP64(), first: build.YMM(), eight: build.YMM()}
	build.LEAQ(table, l.table)
	build.MOVL(operand.U32(8), l.Count.As32())
	build.VMOVD(l.Count.As32(), l.eight.AsX())
	build.VPBROADCASTD(l.eight.AsX(), l.eight)
	build.VPXOR(l.first, l.first, l.first)
	build.XORL(l.Count.As32(), l.Count.As32())
	return l
}

// Add lists the next byte of the mask, which is in a register that it destroys. It
// stores eight numbers, however few the bits.
func (l BitLister) Add(bits reg.GPVirtual) {
	positions := build.YMM()
	build.VPMOVZXBD(At(l.table, bits, 8), positions)
	build.VPADDD(l.first, positions, positions)
	build.VMOVDQU(positions, At(l.dst, l.Count, 4))
	build.VPADDD(l.eight, l.first, l.first)
	build.POPCNTL(bits.As32(), bits.As32())
	build.ADDQ(bits, l.Count)
}
