package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/wide"
)

const lanes = 8

// Truth tables of VPTERNLOGQ.
const xorOfThree, orOfThree = U8(0x96), U8(0xfe)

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
	return wide.Apply(VMOVDQU64, data)
}

// eightKeys emits XXH3 for eight strings at a time. Each is loaded under a mask,
// which reads nothing past its end, and its length picks one of three formulas.
func eightKeys() {
	TEXT("eightKeysAVX512", NOSPLIT, "func(dst []uint64, texts []string, seed uint64) (missed bool)")
	Doc("eightKeysAVX512 makes the keys of a multiple of eight texts, but for those that",
		"are empty or long. It reports whether there were any such.")
	Pragma("noescape")
	c := vectors{
		mix1: wide.Splat(primeMix1), mix2: wide.Splat(primeMix2), prime2: wide.Splat(prime2), prime3: wide.Splat(prime3),
		one: wide.Splat(1), low8: wide.Splat(0xff), low32: wide.Splat(0xffffffff), bits32: wide.Splat(32), bits64: wide.Splat(64), bits128: wide.Splat(128),
		byteOrder: table("byteOrder", func(i int) uint64 { return 0x0001020304050607 + uint64(i%2)*0x0808080808080808 }),
	}
	saltsOf(Load(Param("seed"), GP64()), func(i int, salt reg.Register) { c.salts[i] = wide.Apply(VPBROADCASTQ, salt) })
	odd, masks := table("oddWords", func(i int) uint64 { return uint64(2*i + 1) }), AllocLocal(8*lanes)
	dst, texts, left := Load(Param("dst").Base(), GP64()), Load(Param("texts").Base(), GP64()), Load(Param("texts").Len(), GP64())
	all := K()
	KXNORB(reg.K0, reg.K0, all)
	JMP(LabelRef("test"))

	Label("texts")
	size, short := wide.Apply(VMOVDQU64, Mem{Base: texts}), K()
	VPERMT2Q(Mem{Base: texts, Disp: 64}, odd, size)
	bits := wide.Apply(VPSLLQ, U8(3), size)
	lastBit := wide.Apply(VPSUBQ, c.one, bits)
	VPCMPUQ(wide.Less, c.bits128, lastBit, short)
	KANDB(short, all, all)
	KORTESTB(short, short)
	JZ(LabelRef("next"))
	VMOVDQU64(wide.Apply(VPSUBQ, c.one, wide.Apply(VPSLLVQ, size, c.one)), masks)
	lo, hi := loadEight(texts, masks)
	key, which := c.key4to8(lo, size, bits), K()
	VPCMPUQ(wide.Greater, c.bits64, bits, which)
	VMOVDQA64(c.key9to16(lo, hi, size, bits), which, key)
	VPCMPUQ(wide.Less, c.bits32, bits, which)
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
	return wide.Apply(VPUNPCKLQDQ, halves[1], halves[0]), wide.Apply(VPUNPCKHQDQ, halves[1], halves[0])
}

func (c vectors) key1to3(lo, size reg.VecVirtual) reg.VecVirtual {
	from := func(position reg.VecVirtual) reg.VecVirtual { return wide.Apply(VPSRLVQ, wide.Left(position, 3), lo) }
	first, middle := wide.Apply(VPANDQ, c.low8, lo), wide.Apply(VPANDQ, c.low8, from(wide.Right(size, 1)))
	x := wide.Apply(VPORQ, wide.Left(size, 8), from(wide.Apply(VPSUBQ, c.one, size)))
	VPTERNLOGQ(orOfThree, wide.Left(first, 16), wide.Left(middle, 24), x)
	x = wide.Times(wide.XorShift(wide.Xor(x, c.salts[0]), 33), c.prime2)
	return wide.XorShift(wide.Times(wide.XorShift(x, 29), c.prime3), 32)
}

func (c vectors) key4to8(lo, size, bits reg.VecVirtual) reg.VecVirtual {
	x := wide.Apply(VPSRLVQ, wide.Apply(VPSUBQ, c.bits32, bits), lo)
	VPTERNLOGQ(xorOfThree, wide.Left(lo, 32), c.salts[1], x)
	VPTERNLOGQ(xorOfThree, wide.Apply(VPROLQ, U8(49), x), wide.Apply(VPROLQ, U8(24), x), x)
	x = wide.Times(x, c.mix2)
	return wide.XorShift(wide.Times(wide.Xor(x, wide.Add(wide.Right(x, 35), size)), c.mix2), 28)
}

func (c vectors) key9to16(lo, hi, size, bits reg.VecVirtual) reg.VecVirtual {
	first, last := wide.Xor(lo, c.salts[2]), wide.Apply(VPSRLVQ, wide.Apply(VPSUBQ, c.bits64, bits), lo)
	VPTERNLOGQ(xorOfThree, wide.Apply(VPSLLVQ, wide.Apply(VPSUBQ, bits, c.bits128), hi), c.salts[3], last)
	x := wide.Add(wide.Add(wide.Add(size, last), wide.Apply(VPSHUFB, c.byteOrder, first)), wide.Fold(first, last, c.low32))
	return wide.XorShift(wide.Times(wide.XorShift(x, 37), c.mix1), 32)
}
