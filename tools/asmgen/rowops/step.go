package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

// Byte offsets of the fields of rowops.Pass and rowops.Example.
const (
	passBias, passLimit, passSlight, passSigned, passMass, passGap, passWorst = 0, 64, 128, 192, 256, 320, 384
	passPull, passLive                                                        = 448, 452

	rowScale, rowCurvature, rowDiagonal, rowUpper, rowSquare, rowLinear, rowPositive = 0, 4, 8, 12, 16, 20, 24
)

// Byte offsets of the constants that follow the lanes' bits.
const constOne, constSign = 64, 68

// Predicates of VCMPPS.
const equal, less, unequal = U8(0), U8(1), U8(4)

// laneBits declares a table with 1<<lane for each lane, then the constants.
func laneBits() Mem {
	table := GLOBL("laneBits", RODATA|NOPTR)
	for lane := range 16 {
		DATA(4*lane, U32(1<<lane))
	}
	DATA(constOne, U32(math.Float32bits(1)))
	DATA(constSign, U32(1<<31))
	return table
}

// Each of these emits one instruction and returns its result in a new register.

func binary(op func(...Op)) func(a, b Op) Op {
	return func(a, b Op) Op {
		out := YMM()
		op(b, a, out)
		return out
	}
}

var (
	plus, minus, times, over = binary(VADDPS), binary(VSUBPS), binary(VMULPS), binary(VDIVPS)
	larger, smaller          = binary(VMAXPS), binary(VMINPS)
	and, or, xor, notAnd     = binary(VANDPS), binary(VORPS), binary(VXORPS), binary(VANDNPS)
)

func compare(a Op, predicate U8, b Op) Op {
	out := YMM()
	VCMPPS(predicate, b, a, out)
	return out
}

func load(m Mem) Op {
	out := YMM()
	VMOVUPS(m, out)
	return out
}

func broadcast(m Mem) Op {
	out := YMM()
	VBROADCASTSS(m, out)
	return out
}

// clearLanes returns all ones in the lanes whose bit in word is not set.
func clearLanes(word, bits Mem, zero Op) Op {
	out := YMM()
	VPCMPEQD(and(broadcast(word), bits), zero, out)
	return out
}

// collect puts a bit for each lane of mask into dst, from bit first on.
func collect(mask Op, first int, dst reg.Register) {
	bits := GP32()
	VMOVMSKPS(mask, bits)
	SHLL(U8(first), bits)
	ORL(bits, dst)
}

func step(width int, constants Mem) {
	TEXT(fmt.Sprint("step", width), NOSPLIT,
		"func(pass *[16]float32, v *[16]float32, alpha []float32, row *float32) (moved, unsettled uint32)")
	Doc(fmt.Sprintf("step%d takes pass and row as pointers to the first fields of a Pass and an Example.", width))
	Pragma("noescape")
	pass, row := Mem{Base: Load(Param("pass"), GP64())}, Mem{Base: Load(Param("row"), GP64())}
	v, alpha := Mem{Base: Load(Param("v"), GP64())}, Mem{Base: Load(Param("alpha").Base(), GP64())}
	moved, unsettled, zero := GP32(), GP32(), YMM()
	XORL(moved, moved)
	XORL(unsettled, unsettled)
	VXORPS(zero, zero, zero)
	sign := broadcast(constants.Offset(constSign))
	// One lane is read and written as a scalar, and the other seven are idle.
	load, store := load, func(x Op, m Mem) { VMOVUPS(x, m) }
	if width == 1 {
		load, store = broadcast, func(x Op, m Mem) { VMOVSS(x.(reg.VecVirtual).AsX(), m) }
	}
	field := func(offset int) Op { return broadcast(row.Offset(offset)) }

	for first := 0; first < width; first += 8 {
		lanes, bits := pass.Offset(4*first), constants.Offset(4*first)
		accumulate := func(offset int, op func(a, b Op) Op, x Op) {
			store(op(x, load(lanes.Offset(offset))), lanes.Offset(offset))
		}
		Commentf("Lanes %d to %d: the margin and the gap.", first, first+7)
		flip := and(clearLanes(row.Offset(rowPositive), bits, zero), sign)
		a, scale, upper := load(alpha.Offset(4*first)), field(rowScale), field(rowUpper)
		bias := plus(times(broadcast(pass.Offset(passPull)), load(lanes.Offset(passSigned))), load(lanes.Offset(passBias)))
		score := plus(times(scale, load(v.Offset(4*first))), bias)
		short := minus(broadcast(constants.Offset(constOne)), xor(score, flip))
		loss, drag := larger(short, zero), times(field(rowDiagonal), a)
		miss := minus(loss, drag)
		gap := plus(times(field(rowSquare), times(miss, miss)), times(times(field(rowLinear), minus(upper, a)), loss))
		accumulate(passGap, plus, plus(gap, times(a, minus(loss, short))))

		Comment("The step, and whether the variable is settled at a bound.")
		slope, curvature := minus(short, drag), field(rowCurvature)
		dead, next := clearLanes(pass.Offset(passLive), bits, zero), YMM()
		best := smaller(larger(plus(a, over(slope, curvature)), zero), upper)
		slight := compare(times(notAnd(sign, minus(best, a)), curvature), less, lanes.Offset(passSlight))
		VBLENDVPS(or(dead, slight), a, best, next)
		limit := load(lanes.Offset(passLimit))
		low := and(compare(a, equal, zero), compare(limit, less, xor(slope, sign)))
		high := and(compare(a, equal, upper), compare(limit, less, slope))
		collect(or(or(low, high), dead), first, unsettled)

		change := minus(next, a)
		signed := xor(change, flip)
		collect(compare(change, unequal, zero), first, moved)
		store(next, alpha.Offset(4*first))
		store(times(signed, scale), v.Offset(4*first))
		accumulate(passMass, plus, change)
		accumulate(passSigned, plus, signed)
		accumulate(passWorst, larger, times(notAnd(sign, change), curvature))
	}
	NOTL(unsettled)
	ANDL(U32(1<<width-1), unsettled)
	ANDL(U32(1<<width-1), moved)
	Store(moved, Return("moved"))
	Store(unsettled, Return("unsettled"))
	VZEROUPPER()
	RET()
}
