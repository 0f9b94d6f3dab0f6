// Command tokens writes the kernels of the ASCII tokenizer.
package main

//go:generate go run . -out ../../../internal/kernel/tokens/avx2_amd64.s -stubs ../../../internal/kernel/tokens/avx2_amd64.go -pkg tokens

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo is made for dot imports
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/emit"
)

func main() {
	ConstraintExpr("!purego")
	classify()
	flatten()
	flatten512()
	Generate()
}

// splat returns a vector with c in every byte.
func splat(c byte) reg.VecVirtual {
	r, v := GP32(), YMM()
	MOVL(U32(c), r)
	VMOVD(r, v.AsX())
	VPBROADCASTB(v.AsX(), v)
	return v
}

// span marks the bytes from lo to hi with one addition and one signed
// comparison: the addition moves hi to 127.
type span struct{ shift, below reg.VecVirtual }

func newSpan(lo, hi byte) span { return span{splat(127 - hi), splat(127 - hi + lo - 1)} }

func (s span) mark(v reg.VecVirtual) reg.VecVirtual {
	in := YMM()
	VPADDB(s.shift, v, in)
	VPCMPGTB(s.below, in, in)
	return in
}

func classify() {
	TEXT("classifyAVX2", NOSPLIT, "func(text []byte, masks []uint64) bool")
	Pragma("noescape")
	Doc("classifyAVX2 is classifyGo for a text that is not empty.")
	text, n := Load(Param("text").Base(), GP64()), Load(Param("text").Len(), GP64())
	masks := Load(Param("masks").Base(), GP64())
	letters, digits, visible := newSpan('a', 'z'), newSpan('0', '9'), newSpan('!', '~')
	caseBit, underscore, seen := splat(0x20), splat('_'), YMM()
	VPXOR(seen, seen, seen)

	Label("loop")
	for half := range 2 {
		v, t, bits := YMM(), YMM(), GP32()
		VMOVDQU(Mem{Base: text, Disp: 32 * half}, v)
		VPOR(v, seen, seen)
		VPOR(caseBit, v, t)
		word := letters.mark(t)
		VPAND(caseBit, word, t)
		VPOR(v, t, t)
		VMOVDQU(t, Mem{Base: text, Disp: 32 * half})
		VPOR(digits.mark(v), word, word)
		VPCMPEQB(underscore, v, t)
		VPOR(t, word, word)
		VPMOVMSKB(word, bits)
		MOVL(bits, Mem{Base: masks, Disp: 4 * half})
		VPANDN(visible.mark(v), word, t)
		VPMOVMSKB(t, bits)
		MOVL(bits, Mem{Base: masks, Disp: 8 + 4*half})
	}
	ADDQ(Imm(64), text)
	ADDQ(Imm(16), masks)
	SUBQ(Imm(64), n)
	JG(LabelRef("loop"))

	high, ascii := GP32(), GP8()
	VPMOVMSKB(seen, high)
	TESTL(high, high)
	SETEQ(ascii)
	Store(ascii, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

func flatten() {
	places := emit.BitPlaces("places")
	emit.Kernel("flatten", "AVX2", "func(dst []int32, masks []uint64)")
	masks, left := emit.Base("masks"), Load(Param("masks").Len(), GP64())
	list := emit.NewBitLister(emit.Base("dst"), places)
	Label("mask")
	mask := GP64()
	MOVQ(Mem{Base: masks}, mask)
	for range 8 {
		bits := GP64()
		MOVBLZX(mask.As8(), bits.As32())
		SHRQ(U8(8), mask)
		list.Add(bits)
	}
	ADDQ(Imm(16), masks)
	SUBQ(Imm(2), left)
	JG(LabelRef("mask"))
	VZEROUPPER()
	RET()
}

// flatten512 packs a mask's positions as bytes, and widens 32 of them whether or
// not there are as many. Only runs of punctuation have more.
func flatten512() {
	counting := emit.ByteNumbers("counting")
	TEXT("flattenAVX512", NOSPLIT, "func(dst []int32, masks []uint64)")
	Pragma("noescape")
	Doc("flattenAVX512 is flattenGo for masks that are not empty.")
	dst := Load(Param("dst").Base(), GP64())
	masks, n := Load(Param("masks").Base(), GP64()), Load(Param("masks").Len(), GP64())
	numbers, base, step, packed, count, mask := ZMM(), ZMM(), ZMM(), ZMM(), GP64(), K()
	VMOVDQU64(counting, numbers)
	VPXORQ(numbers, numbers, base)
	MOVQ(U32(64), count)
	VPBROADCASTD(count.As32(), step)
	widen := func(quarter int) {
		v := ZMM()
		if quarter == 0 {
			VPMOVZXBD(packed.AsX(), v)
		} else {
			VEXTRACTI32X4(U8(quarter), packed, v.AsX())
			VPMOVZXBD(v.AsX(), v)
		}
		VPADDD(base, v, v)
		VMOVDQU32(v, Mem{Base: dst, Disp: 64 * quarter})
	}

	Label("mask")
	KMOVQ(Mem{Base: masks}, mask)
	POPCNTQ(Mem{Base: masks}, count)
	VPCOMPRESSB_Z(numbers, mask, packed)
	widen(0)
	widen(1)
	CMPQ(count, U8(32))
	JBE(LabelRef("next"))
	widen(2)
	widen(3)
	Label("next")
	LEAQ(Mem{Base: dst, Index: count, Scale: 4}, dst)
	VPADDD(step, base, base)
	ADDQ(Imm(16), masks)
	SUBQ(Imm(2), n)
	JG(LabelRef("mask"))
	VZEROUPPER()
	RET()
}
