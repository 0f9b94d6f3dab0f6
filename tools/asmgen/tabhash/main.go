// Command tabhash writes the kernels for mixed tabulation in its default shape.
//
// Each works in passes over a batch. The first reads the 32 KiB of input tables,
// 128 bits at a look-up, and the last reads the 2 MiB of derived tables. The
// first prefetches for the last, so that many cache misses are in flight at once.
// Gather instructions are slower.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

//go:generate go run . -out ../../../tabhash/kernel_amd64.s -stubs ../../../tabhash/kernel_amd64.go -pkg tabhash

const (
	batch     = 512 // must equal tabhash's constant of the same name
	entrySize = 16  // a word of h₂, then four derived characters
	lag       = 8   // keys by which prefetching trails, so that it never waits for an entry
)

func main() {
	ConstraintExpr("amd64,!purego")
	hash()
	sift()
	Generate()
}

func hash() {
	TEXT("hashAVX2", 0, "func(input *[4096]uint64, derived *[262144]uint64, dst, keys *uint64, n int)")
	Doc("hashAVX2 is hashGo for 1 to batch keys.")
	Pragma("noescape")
	derived := Load(Param("derived"), GP64())
	first, end := entries(derived)
	finish(derived, first, end)
	RET()
}

func sift() {
	TEXT("siftAVX2", 0, "func(input *[4096]uint64, derived *[262144]uint64, top *[262144]uint8, dst, keys *uint64, n int, limit uint8) int")
	Doc("siftAVX2 is siftGo for 1 to batch keys.")
	Pragma("noescape")
	first, end := entries(nil)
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
	finish(Load(Param("derived"), GP64()), first, to)
	Label("done")
	RET()
}

// entries emits the pass that sums each key's eight input entries into a buffer
// on the stack, and returns the buffer's bounds. Given the derived tables, it
// prefetches the words that the entries name, starting with the lag stale ones
// before the buffer, which is harmless.
func entries(derived reg.Register) (first, end reg.Register) {
	input := Load(Param("input"), GP64())
	keys := Load(Param("keys"), GP64())
	n := Load(Param("n"), GP64())
	first = GP64()
	LEAQ(AllocLocal((lag+1+batch)*entrySize).Offset((lag+1)*entrySize-1), first)
	ANDQ(I8(-entrySize), first)
	end = copyOf(first)

	Label("entries")
	sum := XMM()
	for i := range 8 {
		a := GP64()
		MOVBLZX(Mem{Base: keys, Disp: i}, a.As32())
		ADDL(a.As32(), a.As32())
		entry := Mem{Base: input, Index: a, Scale: 8, Disp: i << 8 * entrySize}
		if i == 0 {
			VMOVDQU(entry, sum)
		} else {
			VPXOR(entry, sum, sum)
		}
	}
	VMOVDQU(sum, Mem{Base: end})
	if derived != nil {
		for j := range 4 {
			PREFETCHT1(derivedWord(derived, Mem{Base: end, Disp: -lag * entrySize}, j))
		}
	}
	ADDQ(U8(8), keys)
	ADDQ(U8(entrySize), end)
	DECQ(n)
	JNZ(LabelRef("entries"))
	return first, end
}

// finish emits the pass that turns the entries from at to end into hashes.
func finish(derived, at, end reg.Register) {
	dst := Load(Param("dst"), GP64())
	Label("finish")
	h := GP64()
	MOVQ(Mem{Base: at}, h)
	for j := range 4 {
		XORQ(derivedWord(derived, Mem{Base: at}, j), h)
	}
	MOVQ(h, Mem{Base: dst})
	ADDQ(U8(8), dst)
	ADDQ(U8(entrySize), at)
	CMPQ(at, end)
	JB(LabelRef("finish"))
}

// derivedWord returns the address of the word for an entry's jth derived character.
func derivedWord(derived reg.Register, entry Mem, j int) Mem {
	a := GP64()
	MOVWLZX(entry.Offset(8+2*j), a.As32())
	return Mem{Base: derived, Index: a, Scale: 8, Disp: j << 16 * 8}
}

func copyOf(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}
