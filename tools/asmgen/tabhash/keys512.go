package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

const lanes = 8

// Predicates of VPCMPUQ.
const less, greater = U8(1), U8(6)

// Truth tables of VPTERNLOGQ.
const xorOfThree, orOfThree = U8(0x96), U8(0xfe)

// apply returns a new vector with the result of an instruction.
func apply(instruction func(...Op), sources ...Op) reg.VecVirtual {
	v := ZMM()
	instruction(append(sources, v)...)
	return v
}

func splat(x uint64) reg.VecVirtual { return apply(VPBROADCASTQ, constant(x)) }

// vectors holds the constants of the wide kernel, which stay in registers.
type vectors struct {
	salts                       [4]reg.VecVirtual
	mix1, mix2, prime2, prime3  reg.VecVirtual
	one, low8, low32, byteOrder reg.VecVirtual
	bits32, bits64, bits128     reg.VecVirtual
}

func table(name string, word func(i int) uint64) reg.VecVirtual {
	data := GLOBL(name, RODATA|NOPTR)
	for i := range lanes {
		DATA(8*i, U64(word(i)))
	}
	return apply(VMOVDQU64, data)
}

// eightKeys emits XXH3 for eight strings at a time. Each is loaded under a mask,
// which reads nothing past its end, and its length picks one of three formulas.
func eightKeys() {
	TEXT("eightKeysAVX512", NOSPLIT, "func(dst []uint64, texts []string, seed uint64) (missed bool)")
	Doc("eightKeysAVX512 makes the keys of a multiple of eight texts, but for those that",
		"are empty or long. It reports whether there were any such.")
	Pragma("noescape")
	c := vectors{
		mix1: splat(primeMix1), mix2: splat(primeMix2), prime2: splat(prime2), prime3: splat(prime3),
		one: splat(1), low8: splat(0xff), low32: splat(0xffffffff), bits32: splat(32), bits64: splat(64), bits128: splat(128),
		byteOrder: table("byteOrder", func(i int) uint64 { return 0x0001020304050607 + uint64(i%2)*0x0808080808080808 }),
	}
	saltsOf(Load(Param("seed"), GP64()), func(i int, salt reg.Register) { c.salts[i] = apply(VPBROADCASTQ, salt) })
	odd, masks := table("oddWords", func(i int) uint64 { return uint64(2*i + 1) }), AllocLocal(8*lanes)
	dst, texts, left := Load(Param("dst").Base(), GP64()), Load(Param("texts").Base(), GP64()), Load(Param("texts").Len(), GP64())
	all := K()
	KXNORB(reg.K0, reg.K0, all)
	JMP(LabelRef("test"))

	Label("texts")
	size, short := apply(VMOVDQU64, Mem{Base: texts}), K()
	VPERMT2Q(Mem{Base: texts, Disp: 64}, odd, size)
	bits := apply(VPSLLQ, U8(3), size)
	lastBit := apply(VPSUBQ, c.one, bits)
	VPCMPUQ(less, c.bits128, lastBit, short)
	KANDB(short, all, all)
	KORTESTB(short, short)
	JZ(LabelRef("next"))
	VMOVDQU64(apply(VPSUBQ, c.one, apply(VPSLLVQ, size, c.one)), masks)
	lo, hi := loadEight(texts, masks)
	key, which := c.key4to8(lo, size, bits), K()
	VPCMPUQ(greater, c.bits64, bits, which)
	VMOVDQA64(c.key9to16(lo, hi, size, bits), which, key)
	VPCMPUQ(less, c.bits32, bits, which)
	KORTESTB(which, which)
	JZ(LabelRef("store"))
	VMOVDQA64(c.key1to3(lo, size), which, key)
	Label("store")
	VMOVDQU64(key, Mem{Base: dst})
	Label("next")
	ADDQ(U32(lanes*stringSize), texts)
	ADDQ(U8(8*lanes), dst)
	Label("test")
	SUBQ(U8(lanes), left)
	JGE(LabelRef("texts"))

	missed := GP8()
	KORTESTB(all, all)
	SETCC(missed)
	Store(missed, Return("missed"))
	VZEROUPPER()
	RET()
}

// loadEight returns the first and the second eight bytes of each of eight strings.
func loadEight(texts reg.Register, masks Mem) (lo, hi reg.VecVirtual) {
	halves := [2]reg.VecVirtual{ZMM(), ZMM()}
	for i := range lanes {
		text, mask, half := GP64(), K(), halves[i%2]
		MOVQ(Mem{Base: texts, Disp: i * stringSize}, text)
		KMOVW(masks.Offset(8*i), mask)
		if i < 2 {
			VMOVDQU8_Z(Mem{Base: text}, mask, half.AsX())
			continue
		}
		v := XMM()
		VMOVDQU8_Z(Mem{Base: text}, mask, v)
		VINSERTI32X4(U8(i/2), v, half, half)
	}
	return apply(VPUNPCKLQDQ, halves[1], halves[0]), apply(VPUNPCKHQDQ, halves[1], halves[0])
}

func right(x reg.VecVirtual, by uint8) reg.VecVirtual { return apply(VPSRLQ, U8(by), x) }
func left(x reg.VecVirtual, by uint8) reg.VecVirtual  { return apply(VPSLLQ, U8(by), x) }
func xor(a, b reg.VecVirtual) reg.VecVirtual          { return apply(VPXORQ, a, b) }
func add(a, b reg.VecVirtual) reg.VecVirtual          { return apply(VPADDQ, a, b) }
func times(a, b reg.VecVirtual) reg.VecVirtual        { return apply(VPMULLQ, a, b) }
func folded(x reg.VecVirtual, by uint8) reg.VecVirtual {
	return xor(x, right(x, by))
}

func (c vectors) key1to3(lo, size reg.VecVirtual) reg.VecVirtual {
	from := func(position reg.VecVirtual) reg.VecVirtual { return apply(VPSRLVQ, left(position, 3), lo) }
	first, middle := apply(VPANDQ, c.low8, lo), apply(VPANDQ, c.low8, from(right(size, 1)))
	x := apply(VPORQ, left(size, 8), from(apply(VPSUBQ, c.one, size)))
	VPTERNLOGQ(orOfThree, left(first, 16), left(middle, 24), x)
	x = times(folded(xor(x, c.salts[0]), 33), c.prime2)
	return folded(times(folded(x, 29), c.prime3), 32)
}

func (c vectors) key4to8(lo, size, bits reg.VecVirtual) reg.VecVirtual {
	x := apply(VPSRLVQ, apply(VPSUBQ, c.bits32, bits), lo)
	VPTERNLOGQ(xorOfThree, left(lo, 32), c.salts[1], x)
	VPTERNLOGQ(xorOfThree, apply(VPROLQ, U8(49), x), apply(VPROLQ, U8(24), x), x)
	x = times(x, c.mix2)
	return folded(times(xor(x, add(right(x, 35), size)), c.mix2), 28)
}

func (c vectors) key9to16(lo, hi, size, bits reg.VecVirtual) reg.VecVirtual {
	first, last := xor(lo, c.salts[2]), apply(VPSRLVQ, apply(VPSUBQ, c.bits64, bits), lo)
	VPTERNLOGQ(xorOfThree, apply(VPSLLVQ, apply(VPSUBQ, bits, c.bits128), hi), c.salts[3], last)
	x := add(add(add(size, last), apply(VPSHUFB, c.byteOrder, first)), c.fold(first, last))
	return folded(times(folded(x, 37), c.mix1), 32)
}

// fold multiplies to 128 bits, from four products of 32, and folds the halves together.
func (c vectors) fold(a, b reg.VecVirtual) reg.VecVirtual {
	aHigh, bHigh := right(a, 32), right(b, 32)
	inner := add(apply(VPMULUDQ, aHigh, b), right(apply(VPMULUDQ, a, b), 32))
	outer := add(apply(VPMULUDQ, a, bHigh), apply(VPANDQ, c.low32, inner))
	high := add(add(apply(VPMULUDQ, aHigh, bHigh), right(inner, 32)), right(outer, 32))
	return xor(high, times(a, b))
}
