// Command tabhash writes the kernels for mixed tabulation in its default shape.
//
// Each works in passes over a batch. The first reads the 32 KiB of input tables,
// 128 bits at a look-up, and the last reads the 2 MiB of derived tables. The
// first prefetches for the last, so that many cache misses are in flight at once.
// Both are bound by loads, so characters are cut out of registers.
//
// On Zen 4 none of these is faster: gathers, one fused pass, or input tables read
// by byte permutations (AVX-512 VBMI). Derived tables of 32 or 16 bits a word save
// a tenth at most, since each look-up still moves a cache line.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

//go:generate go run . -out ../../../tabhash/kernel_amd64.s -stubs ../../../tabhash/kernel_amd64.go -pkg tabhash

const (
	batch     = 512 // must equal tabhash's constant of the same name
	lag       = 8   // keys by which prefetching trails, so that it never waits for an entry
	entrySize = 16  // a word of h₂, then four derived characters
)

func main() {
	ConstraintExpr("amd64,!purego")
	hash("hashAVX2", true)
	hash("hashFewAVX2", false)
	sift()
	shortKeys()
	eightKeys()
	Generate()
}

func hash(name string, prefetch bool) {
	TEXT(name, 0, "func(input *[4096]uint64, derived *[262144]uint64, dst, keys *uint64, n int)")
	Doc(name + " is hashGo for 1 to batch keys.")
	Pragma("noescape")
	cut := newCutter()
	first, end := entries(cut, prefetch)
	finish(cut, first, end)
	RET()
}

func sift() {
	TEXT("siftAVX2", 0, "func(input *[4096]uint64, derived *[262144]uint64, top *[262144]uint8, dst, keys *uint64, n int, limit uint8) int")
	Doc("siftAVX2 is siftGo for 1 to batch keys.")
	Pragma("noescape")
	cut := newCutter()
	first, end := entries(cut, false)
	top, limit := Load(Param("top"), GP64()), Load(Param("limit"), GP8())
	from, to := copyOf(first), copyOf(first)

	Label("sift")
	sum := GP32()
	MOVBLZX(Mem{Base: from, Disp: 7}, sum)
	for j := range 4 {
		a := GP64()
		MOVWLZX(Mem{Base: from, Disp: 8 + 2*j}, a.As32())
		XORB(Mem{Base: top, Index: a, Scale: 1, Disp: j << 16}, sum.As8())
	}
	Comment("Survivors are few, so the branch is well predicted.")
	CMPB(sum.As8(), limit)
	JA(LabelRef("next"))
	entry := XMM()
	VMOVDQU(Mem{Base: from}, entry)
	VMOVDQU(entry, Mem{Base: to})
	ADDQ(U8(entrySize), to)
	Label("next")
	ADDQ(U8(entrySize), from)
	CMPQ(from, end)
	JB(LabelRef("sift"))

	kept := copyOf(to)
	SUBQ(first, kept)
	SHRQ(U8(4), kept)
	Store(kept, ReturnIndex(0))
	JZ(LabelRef("done"))
	finish(cut, first, to)
	Label("done")
	RET()
}

// cutter holds the operands that cut a word into four parts of 16 bits.
type cutter struct{ second, third, fourth reg.GPVirtual }

func newCutter() cutter { return cutter{constant(16), constant(16<<8 | 32), constant(48)} }

// part returns the jth 16 bits of x, in one instruction.
func (c cutter) part(x reg.GPVirtual, j int) reg.Register {
	a := GP64()
	switch j {
	case 0:
		MOVWLZX(x.As16(), a.As32())
	case 1:
		SHRXL(c.second.As32(), x.As32(), a.As32())
	case 2:
		BEXTRQ(c.third, x, a)
	default:
		SHRXQ(c.fourth, x, a)
	}
	return a
}

// entries emits the pass that sums each key's eight input entries into a buffer
// on the stack, and returns the buffer's bounds. It may prefetch the derived words
// that the entries name, starting with the lag stale ones before the buffer, which
// is harmless.
func entries(cut cutter, prefetch bool) (first, end reg.Register) {
	input := Load(Param("input"), GP64())
	keys := Load(Param("keys"), GP64())
	n := Load(Param("n"), GP64())
	first = GP64()
	LEAQ(AllocLocal((lag+1+batch)*entrySize).Offset((lag+1)*entrySize-1), first)
	ANDQ(I8(-entrySize), first)
	end = copyOf(first)
	offsets := constant(0x00ff00ff00ff00ff * entrySize)

	derived := Load(Param("derived"), GP64())
	Label("entries")
	x, sum := GP64(), XMM()
	MOVQ(Mem{Base: keys}, x)
	for odd, rotation := range []U8{64 - 4, 4} {
		Comment("Every second byte, times the size of an entry.")
		spread := GP64()
		RORXQ(rotation, x, spread)
		ANDQ(offsets, spread)
		for j := range 4 {
			entry := Mem{Base: input, Index: cut.part(spread, j), Scale: 1, Disp: (2*j + odd) << 8 * entrySize}
			if odd+j == 0 {
				VMOVDQU(entry, sum)
			} else {
				VPXOR(entry, sum, sum)
			}
		}
	}
	VMOVDQU(sum, Mem{Base: end})
	if prefetch {
		MOVQ(Mem{Base: end, Disp: 8 - lag*entrySize}, x)
		for j := range 4 {
			PREFETCHT1(Mem{Base: derived, Index: cut.part(x, j), Scale: 8, Disp: j << 16 * 8})
		}
	}
	ADDQ(U8(8), keys)
	ADDQ(U8(entrySize), end)
	DECQ(n)
	JNZ(LabelRef("entries"))
	return first, end
}

// finish emits the pass that turns the entries from at to end into hashes.
func finish(cut cutter, at, end reg.Register) {
	derived, dst := Load(Param("derived"), GP64()), Load(Param("dst"), GP64())
	Label("finish")
	h, chars := GP64(), GP64()
	MOVQ(Mem{Base: at}, h)
	MOVQ(Mem{Base: at, Disp: 8}, chars)
	for j := range 4 {
		XORQ(Mem{Base: derived, Index: cut.part(chars, j), Scale: 8, Disp: j << 16 * 8}, h)
	}
	MOVQ(h, Mem{Base: dst})
	ADDQ(U8(8), dst)
	ADDQ(U8(entrySize), at)
	CMPQ(at, end)
	JB(LabelRef("finish"))
}

func copyOf(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}
