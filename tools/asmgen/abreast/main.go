// Command abreast writes the kernels of package abreast. Their Go twins there say what each computes.
package main

//go:generate go run . -out ../../../internal/kernel/abreast/kernel_amd64.s -stubs ../../../internal/kernel/abreast/kernel_amd64.go -pkg abreast

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/emit"
	"github.com/minfeat/minfeat/tools/asmgen/internal/half"
)

// These must equal abreast's constants of the same names.
const (
	lanes  = 8
	strip  = 32
	stride = 144
	binned = 16
)

// slotBytes is the distance between a row's items.
const slotBytes = 4 * stride

func main() {
	ConstraintExpr("amd64,!purego")
	bins()
	narrow()
	exchange()
	turn()
	Generate()
}

func load(from Mem) half.Vector {
	v := YMM()
	VMOVDQU(from, v)
	return v
}

func bins() {
	emit.Kernel("bins", "AVX2", "func(dst []uint64, numbers, edges []float64)")
	const atLeast, unordered = U8(0x1d), U8(3)
	dst, numbers, left := emit.Base("dst"), emit.Base("numbers"), Load(Param("dst").Len(), GP64())
	edges, count, edge := emit.Base("edges"), Load(Param("edges").Len(), GP64()), GP64()
	LEAQ(Mem{Base: count, Disp: 1}, edge)
	missingBin := half.SplatRegister(edge)
	Label("numbers")
	var values, reached [binned / 4]half.Vector
	for i := range values {
		values[i] = load(Mem{Base: numbers, Disp: 32 * i})
		reached[i] = half.Op(VPAND, half.Apply(VCMPPD, unordered, values[i], values[i]), missingBin)
	}
	MOVQ(count, edge)
	JMP(LabelRef("test"))
	Label("edge")
	at := YMM()
	VBROADCASTSD(emit.At(edges, edge, 8), at)
	for i := range values {
		VPSUBQ(half.Apply(VCMPPD, atLeast, at, values[i]), reached[i], reached[i])
	}
	Label("test")
	DECQ(edge)
	JGE(LabelRef("edge"))
	for i := range reached {
		VMOVDQU(reached[i], Mem{Base: dst, Disp: 32 * i})
	}
	ADDQ(U8(8*binned), numbers)
	ADDQ(U8(8*binned), dst)
	SUBQ(U8(binned), left)
	JG(LabelRef("numbers"))
	VZEROUPPER()
	RET()
}

func narrow() {
	emit.Kernel("narrow", "AVX2", "func(dst []uint32, items []uint64)")
	dst, items, left := emit.Base("dst"), emit.Base("items"), Load(Param("items").Len(), GP64())
	Label("eight")
	v := half.Apply(VSHUFPS, U8(0b10_00_10_00), Mem{Base: items, Disp: 32}, load(Mem{Base: items}))
	VMOVDQU(half.Apply(VPERMQ, U8(0b11_01_10_00), v), Mem{Base: dst})
	ADDQ(U8(4*lanes), dst)
	ADDQ(U8(8*lanes), items)
	SUBQ(U8(lanes), left)
	JG(LabelRef("eight"))
	VZEROUPPER()
	RET()
}

func exchange() {
	emit.Kernel("exchange", "AVX2", "func(items []uint32, network []int32)")
	items, pair, left := emit.Base("items"), emit.Base("network"), Load(Param("network").Len(), GP64())
	JMP(LabelRef("test"))
	Label("pair")
	var slots [2]Mem
	for i := range slots {
		offset := GP64()
		MOVL(Mem{Base: pair, Disp: 4 * i}, offset.As32())
		slots[i] = emit.At(items, offset, 4)
	}
	var lesser, greater [strip / lanes]half.Vector
	for i := range lesser {
		a, b := load(slots[0].Offset(32*i)), load(slots[1].Offset(32*i))
		lesser[i], greater[i] = half.Apply(VPMINUD, a, b), half.Apply(VPMAXUD, a, b)
	}
	for i := range lesser {
		VMOVDQU(lesser[i], slots[0].Offset(32*i))
	}
	for i := range greater {
		VMOVDQU(greater[i], slots[1].Offset(32*i))
	}
	ADDQ(U8(8), pair)
	Label("test")
	SUBQ(U8(2), left)
	JGE(LabelRef("pair"))
	VZEROUPPER()
	RET()
}

func turn() {
	emit.Kernel("turn", "AVX2", "func(columns, counts []int32, items []uint32, width int, binShift, b uint)")
	columns, items, left := emit.Base("columns"), emit.Base("items"), Load(Param("width"), GP64())
	rowBytes := GP64()
	MOVQ(left, rowBytes)
	SHLQ(U8(2), rowBytes)
	spill := func(v half.Vector) Mem {
		place := AllocLocal(32)
		VMOVDQU(v, place)
		return place
	}
	splat := func(parameter string) half.Vector {
		v := half.SplatRegister(Load(Param(parameter), GP64()))
		return half.Apply(VPBROADCASTD, v.AsX())
	}
	allOnes := half.Splat(1<<64 - 1)
	binShift, b := spill(splat("binShift")), spill(splat("b"))
	code := spill(half.Op(VPXOR, half.Apply(VPSLLVD, b, allOnes), allOnes))
	missing, shared, lastBin := half.Zero(), half.Zero(), allOnes

	Label("slots")
	var square [lanes]half.Vector
	for i := range square {
		item := load(Mem{Base: items, Disp: i * slotBytes})
		bin, none := half.Apply(VPSRLVD, binShift, item), half.Apply(VPSRAD, U8(31), item)
		VPADDD(none, missing, missing)
		VPOR(half.Op(VPANDN, none, half.Apply(VPCMPEQD, bin, lastBin)), shared, shared)
		VMOVDQU(bin, lastBin)
		square[i] = half.Op(VPOR, half.Apply(VPSLLVD, b, bin), half.Op(VPAND, item, code))
	}
	row := GP64()
	MOVQ(columns, row)
	for _, v := range transpose(square) {
		VMOVDQU(v, Mem{Base: row})
		ADDQ(rowBytes, row)
	}
	ADDQ(U32(lanes*slotBytes), items)
	ADDQ(U8(4*lanes), columns)
	SUBQ(U8(lanes), left)
	JG(LabelRef("slots"))

	VMOVDQU(half.Op(VPOR, half.Apply(VPADDD, splat("width"), missing), shared), Mem{Base: emit.Base("counts")})
	VZEROUPPER()
	RET()
}

// transpose exchanges the rows and the columns of a square of 32-bit numbers.
func transpose(square [lanes]reg.VecVirtual) [lanes]reg.VecVirtual {
	var pairs, fours, eights [lanes]reg.VecVirtual
	for i := 0; i < lanes; i += 2 {
		pairs[i] = half.Apply(VPUNPCKLDQ, square[i+1], square[i])
		pairs[i+1] = half.Apply(VPUNPCKHDQ, square[i+1], square[i])
	}
	for i := 0; i < lanes; i += 4 {
		for j := range 2 {
			fours[i+2*j] = half.Apply(VPUNPCKLQDQ, pairs[i+j+2], pairs[i+j])
			fours[i+2*j+1] = half.Apply(VPUNPCKHQDQ, pairs[i+j+2], pairs[i+j])
		}
	}
	for i := range 4 {
		eights[i], eights[i+4] = YMM(), YMM()
		VPERM2I128(U8(0x20), fours[i+4], fours[i], eights[i])
		VPERM2I128(U8(0x31), fours[i+4], fours[i], eights[i+4])
	}
	return eights
}
