// Command keymix writes the kernels of package keymix. Their Go twins there say
// what each computes.
package main

//go:generate go run . -out ../../../internal/kernel/keymix/kernel_amd64.s -stubs ../../../internal/kernel/keymix/kernel_amd64.go -pkg keymix

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/emit"
	"github.com/minfeat/minfeat/tools/asmgen/internal/wide"
)

// These must equal keymix's constants of the same names.
const (
	mixer     = 0x243f6a8885a308d3
	stepper   = 0x9e3779b97f4a7c15
	shortWord = 16
	memoBits  = 15
)

const lanes = 8

func main() {
	ConstraintExpr("amd64,!purego")
	scrambleAll()
	extendAll()
	sift()
	shortWords()
	eightWords()
	recall()
	shortKeys()
	scrambleFours()
	extendFours()
	Generate()
}

var kernel, base, at = emit.Kernel, emit.Base, emit.At

// fill emits a loop that sets dst to the vectors that compute makes of the same
// elements of other slices. The last vector is masked.
func fill(compute func(load func(slice reg.Register) reg.VecVirtual) reg.VecVirtual) {
	dst, left, i := base("dst"), Load(Param("dst").Len(), GP64()), GP64()
	XORL(i.As32(), i.As32())
	JMP(LabelRef("test"))
	Label("whole")
	VMOVDQU64(compute(func(slice reg.Register) reg.VecVirtual {
		v := ZMM()
		VMOVDQU64(at(slice, i, 8), v)
		return v
	}), at(dst, i, 8))
	ADDQ(U8(lanes), i)
	SUBQ(U8(lanes), left)
	Label("test")
	CMPQ(left, U8(lanes))
	JGE(LabelRef("whole"))

	ones, mask := GP64(), K()
	MOVQ(I32(-1), ones)
	BZHIQ(left, ones, ones)
	KMOVB(ones.As32(), mask)
	VMOVDQU64(compute(func(slice reg.Register) reg.VecVirtual {
		v := ZMM()
		VMOVDQU64_Z(at(slice, i, 8), mask, v)
		return v
	}), mask, at(dst, i, 8))
	VZEROUPPER()
	RET()
}

func scrambleAll() {
	kernel("scrambleAll", "AVX512", "func(dst, keys []uint64)")
	keys, first, second := base("keys"), wide.Splat(mixer), wide.Splat(stepper)
	fill(func(load func(reg.Register) reg.VecVirtual) reg.VecVirtual {
		x := wide.Times(wide.XorShift(load(keys), 32), first)
		return wide.XorShift(wide.Times(wide.XorShift(x, 29), second), 32)
	})
}

func extendAll() {
	kernel("extendAll", "AVX512", "func(dst, grams, symbols []uint64)")
	grams, symbols, multiplier := base("grams"), base("symbols"), wide.Splat(stepper)
	fill(func(load func(reg.Register) reg.VecVirtual) reg.VecVirtual {
		x := load(grams)
		VPMULLQ(multiplier, x, x)
		VPROLQ(U8(29), x, x)
		VPADDQ(load(symbols), x, x)
		return x
	})
}

func sift() {
	kernel("sift", "AVX512", "func(dst, hashes []uint64, mask uint64) int")
	dst, hashes, left, count, mask := base("dst"), base("hashes"), Load(Param("hashes").Len(), GP64()), GP64(), ZMM()
	VPBROADCASTQ(Load(Param("mask"), GP64()), mask)
	XORL(count.As32(), count.As32())
	JMP(LabelRef("test"))
	Label("hashes")
	v, keep, kept := ZMM(), K(), GP64()
	VMOVDQU64(Mem{Base: hashes}, v)
	VPTESTNMQ(mask, v, keep)
	VPCOMPRESSQ_Z(v, keep, v)
	VMOVDQU64(v, at(dst, count, 8))
	KMOVB(keep, kept.As32())
	POPCNTL(kept.As32(), kept.As32())
	ADDQ(kept, count)
	ADDQ(U8(8*lanes), hashes)
	Label("test")
	SUBQ(U8(lanes), left)
	JGE(LabelRef("hashes"))
	Store(count, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

func shortWords() {
	kernel("shortWords", "BMI2", "func(dst []uint64, text []byte, starts, ends []int32, saltLo, saltHi uint64, masks *[17][2]uint64) int")
	dst, text, starts, ends := base("dst"), base("text"), base("starts"), base("ends")
	saltLo, saltHi, masks := Load(Param("saltLo"), GP64()), Load(Param("saltHi"), GP64()), Load(Param("masks"), GP64())
	n, i := Load(Param("dst").Len(), GP64()), GP64()
	XORL(i.As32(), i.As32())
	JMP(LabelRef("test"))
	Label("word")
	start, size, hi := GP64(), GP64(), GP64()
	MOVL(at(starts, i, 4), start.As32())
	MOVL(at(ends, i, 4), size.As32())
	SUBL(start.As32(), size.As32())
	CMPL(size.As32(), U8(shortWord))
	JA(LabelRef("done"))
	ADDL(size.As32(), size.As32())
	MOVQ(at(text, start, 1), reg.RDX)
	MOVQ(at(text, start, 1).Offset(8), hi)
	ANDQ(at(masks, size, 8), reg.RDX)
	ANDQ(at(masks, size, 8).Offset(8), hi)
	XORQ(saltLo, reg.RDX)
	XORQ(saltHi, hi)
	MULXQ(hi, start, hi)
	XORQ(start, hi)
	MOVQ(hi, at(dst, i, 8))
	INCQ(i)
	Label("test")
	CMPQ(i, n)
	JL(LabelRef("word"))
	Label("done")
	Store(i, ReturnIndex(0))
	RET()
}

func eightWords() {
	TEXT("eightWordsAVX512", NOSPLIT, "func(dst []uint64, text []byte, starts, ends []int32, saltLo, saltHi uint64) int")
	Doc("eightWordsAVX512 is shortWordsGo for as many words as fill whole vectors.")
	Pragma("noescape")
	dst, text, starts, ends := base("dst"), base("text"), base("starts"), base("ends")
	saltLo, saltHi := wide.Apply(VPBROADCASTQ, Load(Param("saltLo"), GP64())), wide.Apply(VPBROADCASTQ, Load(Param("saltHi"), GP64()))
	ones, low32, bits64, bits128 := wide.Splat(1<<64-1), wide.Splat(1<<32-1), wide.Splat(64), wide.Splat(8*shortWord)
	left, i, long := Load(Param("dst").Len(), GP64()), GP64(), K()
	XORL(i.As32(), i.As32())
	JMP(LabelRef("test"))
	Label("words")
	halves := [2]reg.VecVirtual{ZMM(), ZMM()}
	for j := range lanes {
		start, half := GP64(), halves[j%2]
		MOVL(at(starts, i, 4).Offset(4*j), start.As32())
		if j < 2 {
			VMOVDQU64(at(text, start, 1), half.AsX())
		} else {
			VINSERTI32X4(U8(j/2), at(text, start, 1), half, half)
		}
	}
	bits := wide.Left(wide.Apply(VPSUBQ, wide.Apply(VPMOVZXDQ, at(starts, i, 4)), wide.Apply(VPMOVZXDQ, at(ends, i, 4))), 3)
	lo, hi := wide.Apply(VPUNPCKLQDQ, halves[1], halves[0]), wide.Apply(VPUNPCKHQDQ, halves[1], halves[0])
	Comment("(word &^ past its end) ^ salt")
	VPTERNLOGQ(U8(0x9a), saltLo, wide.Apply(VPSLLVQ, bits, ones), lo)
	VPTERNLOGQ(U8(0x9a), saltHi, wide.Apply(VPSLLVQ, wide.Apply(VPSUBUSW, bits64, bits), ones), hi)
	VMOVDQU64(wide.Fold(lo, hi, low32), at(dst, i, 8))
	VPCMPUQ(wide.Greater, bits128, bits, long)
	KORTESTB(long, long)
	JNZ(LabelRef("long"))
	ADDQ(U8(lanes), i)
	Label("test")
	SUBQ(U8(lanes), left)
	JGE(LabelRef("words"))
	JMP(LabelRef("done"))
	Label("long")
	first := GP64()
	KMOVB(long, first.As32())
	TZCNTL(first.As32(), first.As32())
	ADDQ(first, i)
	Label("done")
	Store(i, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

// recall first looks all keys up, with a byte of flags for every eight, and then lists
// those that missed. In one pass, every store's address would wait for a look-up.
func recall() {
	places := emit.BitPlaces("places")
	kernel("recall", "AVX2", "func(hashes []uint64, missed []int32, keys []uint64, entries *uint64) int")
	hashes, keys, entries := base("hashes"), base("keys"), Load(Param("entries"), GP64())
	missed, n := base("missed"), Load(Param("keys").Len(), GP64())
	Comment("The flags of eight keys wait in the first of their own places, which the list reaches last.")
	i := GP64()
	XORL(i.As32(), i.As32())
	JMP(LabelRef("look_test"))
	Label("look")
	var found [2]reg.GPVirtual
	for four := range found {
		pairs := [2]reg.VecVirtual{YMM(), YMM()}
		for j := range 4 {
			offset, pair := GP64(), pairs[j%2]
			RORXQ(U8(64-memoBits-4), at(keys, i, 8).Offset(32*four+8*j), offset)
			ANDL(U32((1<<memoBits-1)<<4), offset.As32())
			if j < 2 {
				VMOVDQU(at(entries, offset, 1), pair.AsX())
			} else {
				VINSERTI128(U8(1), at(entries, offset, 1), pair, pair)
			}
		}
		v := YMM()
		VPUNPCKHQDQ(pairs[1], pairs[0], v)
		VMOVDQU(v, at(hashes, i, 8).Offset(32*four))
		VPUNPCKLQDQ(pairs[1], pairs[0], v)
		VPCMPEQQ(at(keys, i, 8).Offset(32*four), v, v)
		found[four] = GP32()
		VMOVMSKPD(v, found[four])
	}
	SHLL(U8(4), found[1])
	ORL(found[1], found[0])
	XORL(U32(0xff), found[0])
	MOVL(found[0], at(missed, i, 4))
	ADDQ(U8(lanes), i)
	Label("look_test")
	CMPQ(i, n)
	JL(LabelRef("look"))

	list := emit.NewBitLister(missed, places)
	XORL(i.As32(), i.As32())
	JMP(LabelRef("list_test"))
	Label("list")
	flags := GP64()
	MOVL(at(missed, i, 4), flags.As32())
	list.Add(flags)
	ADDQ(U8(lanes), i)
	Label("list_test")
	CMPQ(i, n)
	JL(LabelRef("list"))
	Store(list.Count, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
