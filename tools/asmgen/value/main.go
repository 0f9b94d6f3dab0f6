// Command value writes the kernels of internal/step/value. Their Go twins there say
// what each computes. Both take four cells at a time, each in a lane of 64 bits.
package main

//go:generate go run . -out ../../../internal/step/value/kernel_amd64.s -stubs ../../../internal/step/value/kernel_amd64.go -pkg value

import (
	"math"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/emit"
	"github.com/minfeat/minfeat/tools/asmgen/internal/half"
)

const ones = 0x0101010101010101

func main() {
	ConstraintExpr("amd64,!purego")
	shortCounts()
	shortNames()
	Generate()
}

// cells is four cells of a column.
type cells struct {
	starts, sizes half.Vector // the former in the low 32 bits of their lanes
	words         half.Vector
	spare         half.Vector // the bits of a word beyond its cell; negative for a long cell
}

// eachFour emits a loop that stores to dst what body makes of four cells, and returns
// whether all its faults were 0. It stops at the first fault if stopEarly is set.
func eachFour(stopEarly bool, body func(c cells) (result, faults half.Vector)) {
	dst, left := Load(Param("dst"), GP64()), Load(Param("rows"), GP64())
	text, bounds, stride := Load(Param("text"), GP64()), Load(Param("bounds"), GP64()), Load(Param("width"), GP64())
	SHLQ(U8(2), stride)
	third := GP64()
	LEAQ(emit.At(stride, stride, 2), third)
	one, wordBits, sign, all := half.Constant(1), half.Splat(64), half.Constant(1<<63), half.Zero()
	pairs := [4]Mem{{Base: bounds}, emit.At(bounds, stride, 1), emit.At(bounds, stride, 2), emit.At(bounds, third, 1)}

	Label("four")
	var c cells
	c.words = half.Words(func(lane int) Mem {
		before := GP64()
		MOVLQSX(pairs[lane], before)
		return emit.At(text, before, 1).Offset(1)
	})
	c.starts = half.Apply(VPADDD, one, half.Words(func(lane int) Mem { return pairs[lane] }))
	c.sizes = half.Right(half.Apply(VPSUBD, half.Left(c.starts, 32), c.starts), 32)
	c.spare = half.Apply(VPSUBQ, half.Left(c.sizes, 3), wordBits)
	result, faults := body(c)
	VMOVDQU(result, Mem{Base: dst})
	VPOR(half.Op(VPAND, c.spare, sign), faults, faults)
	VPOR(faults, all, all)
	if stopEarly {
		VPTEST(all, all)
		JNZ(LabelRef("done"))
	}
	ADDQ(U8(32), dst)
	LEAQ(emit.At(bounds, stride, 4), bounds)
	SUBQ(U8(4), left)
	JG(LabelRef("four"))

	Label("done")
	var ok reg.Register = GP8()
	VPTEST(all, all)
	SETEQ(ok)
	Store(ok, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

func shortCounts() {
	emit.Kernel("shortCounts", "AVX2", "func(dst *float64, text *byte, bounds *int32, width, rows int) bool")
	zeros, nines := half.Constant('0'*ones), half.Constant(9*ones)
	tens, hundreds, myriad := half.Constant(0x010a010a010a010a), half.Constant(0x0001006400010064), half.Constant(10000)
	twoTo52, nan, zero := half.Splat(math.Float64bits(1<<52)), half.Splat(math.Float64bits(math.NaN())), half.Zero()
	eachFour(true, func(c cells) (result, faults half.Vector) {
		digits := half.Apply(VPSLLVQ, c.spare, half.Op(VPXOR, c.words, zeros))
		fours := half.Apply(VPMADDWD, hundreds, half.Apply(VPMADDUBSW, tens, digits))
		whole := half.Apply(VPADDQ, half.Apply(VPMULUDQ, myriad, fours), half.Right(fours, 32))
		result = half.Apply(VSUBPD, twoTo52, half.Op(VPOR, whole, twoTo52))
		VPOR(half.Op(VPAND, half.Apply(VPCMPEQQ, zero, c.sizes), nan), result, result)
		return result, half.Apply(VPSUBUSB, nines, digits)
	})
}

func shortNames() {
	emit.Kernel("shortNames", "AVX2", "func(dst *uint32, text *byte, bounds *int32, width, rows int, oddStarts *[2][16]byte) bool")
	least, firstByte, low32 := half.Splat('/'*ones), half.Constant(0xff), half.Constant(1<<32-1)
	odd, tables := Load(Param("oddStarts"), GP64()), [2]half.Vector{YMM(), YMM()}
	for i, table := range tables {
		VBROADCASTI128(Mem{Base: odd, Disp: 16 * i}, table)
	}
	eachFour(false, func(c cells) (result, faults half.Vector) {
		listed := func(table half.Vector) half.Vector {
			return half.Apply(VPCMPEQB, c.words, half.Apply(VPSHUFB, c.words, table))
		}
		oddStart := half.Op(VPAND, half.Op(VPOR, listed(tables[0]), listed(tables[1])), firstByte)
		Comment("As signed bytes, those beyond ASCII are less than '/' too.")
		faults = half.Apply(VPSLLVQ, c.spare, half.Op(VPOR, half.Apply(VPCMPGTB, c.words, least), oddStart))
		return half.Op(VPOR, half.Op(VPAND, c.starts, low32), half.Left(c.sizes, 32)), faults
	})
}
