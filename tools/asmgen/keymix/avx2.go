package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/half"
)

// These must equal keymix's constants of the same names.
const (
	primeMix2    = 0x9fb21c651e98df25
	shortOrEmpty = 0b1_1111_0001
)

// shortKeys takes four texts at a time.
func shortKeys() {
	kernel("shortKeys", "AVX2", "func(dst []uint64, text *byte, spans *uint32, flip uint64) bool")
	dst, left := base("dst"), Load(Param("dst").Len(), GP64())
	text, spans := Load(Param("text"), GP64()), Load(Param("spans"), GP64())
	flip := half.SplatRegister(Load(Param("flip"), GP64()))
	halfWord, known, zero, allKnown := half.Constant(32), half.Splat(shortOrEmpty), half.Zero(), half.Splat(1)
	xor := func(a, b half.Vector) half.Vector { return half.Op(VPXOR, a, b) }
	timesPrime := times(primeMix2)

	Label("four")
	words := half.Words(func(lane int) Mem {
		start := GP64()
		MOVL(Mem{Base: spans, Disp: 8 * lane}, start.As32())
		return at(text, start, 1)
	})
	sizes := YMM()
	VMOVDQU(Mem{Base: spans}, sizes)
	sizes = half.Right(sizes, 32)
	lastFour := half.Apply(VPSRLVQ, half.Apply(VPSUBQ, halfWord, half.Left(sizes, 3)), words)
	h := YMM()
	VPBLENDD(U8(0b1010_1010), half.Left(words, 32), lastFour, h)
	h = xor(h, flip)
	h = timesPrime(xor(xor(h, half.Rotate(h, 49)), half.Rotate(h, 24)))
	h = timesPrime(xor(h, half.Apply(VPADDQ, sizes, half.Right(h, 35))))
	h = xorShift(h, 28)
	VMOVDQU(half.Op(VPANDN, half.Apply(VPCMPEQQ, zero, sizes), h), Mem{Base: dst})
	VPAND(half.Apply(VPSRLVQ, sizes, known), allKnown, allKnown)
	ADDQ(U8(32), dst)
	ADDQ(U8(32), spans)
	SUBQ(U8(4), left)
	JG(LabelRef("four"))

	unknown, ok := half.Apply(VPCMPEQQ, zero, allKnown), GP8()
	VPTEST(unknown, unknown)
	SETEQ(ok)
	Store(ok, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

// eachFour emits a loop that sets dst, whose length is a multiple of four, to the vectors that
// compute makes of the same elements of other slices.
func eachFour(compute func(load func(slice reg.Register) half.Vector) half.Vector) {
	dst, n, i := base("dst"), Load(Param("dst").Len(), GP64()), GP64()
	XORL(i.As32(), i.As32())
	JMP(LabelRef("test"))
	Label("four")
	VMOVDQU(compute(func(slice reg.Register) half.Vector {
		v := YMM()
		VMOVDQU(at(slice, i, 8), v)
		return v
	}), at(dst, i, 8))
	ADDQ(U8(4), i)
	Label("test")
	CMPQ(i, n)
	JL(LabelRef("four"))
	VZEROUPPER()
	RET()
}

// times returns a function that multiplies by a constant.
func times(factor uint64) func(half.Vector) half.Vector {
	low, high := half.Splat(factor), half.Splat(factor>>32)
	return func(x half.Vector) half.Vector { return half.Times(x, low, high) }
}

func xorShift(x half.Vector, by uint8) half.Vector { return half.Op(VPXOR, x, half.Right(x, by)) }

func scrambleFours() {
	kernel("scrambleAll", "AVX2", "func(dst, keys []uint64)")
	keys, first, second := base("keys"), times(mixer), times(stepper)
	eachFour(func(load func(reg.Register) half.Vector) half.Vector {
		return xorShift(second(xorShift(first(xorShift(load(keys), 32)), 29)), 32)
	})
}

func extendFours() {
	kernel("extendAll", "AVX2", "func(dst, grams, symbols []uint64)")
	grams, symbols, step := base("grams"), base("symbols"), times(stepper)
	eachFour(func(load func(reg.Register) half.Vector) half.Vector {
		return half.Apply(VPADDQ, load(symbols), half.Rotate(step(load(grams)), 29))
	})
}
