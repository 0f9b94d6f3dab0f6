// Command adagrad writes the kernels of package adagrad. Their Go twins there say what each computes.
package main

//go:generate go run . -out ../../../internal/kernel/adagrad/kernel_amd64.s -stubs ../../../internal/kernel/adagrad/kernel_amd64.go -pkg adagrad

import (
	"math"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/emit"
	"github.com/minfeat/minfeat/tools/asmgen/internal/half"
)

// These must equal adagrad's constants of the same names.
const (
	lanes    = 8
	rootFrom = 64
)

// The scratch has a vector of each of these for every group of columns.
const weightsAt, evidenceAt, ratesAt, groupBytes = 0, 32, 64, 96

// lanesOf has the columns of a group whose cells, of two numbers each, fill each of two
// vectors. Shuffles within the halves of those then put the columns in order.
var lanesOf = [2][4]int{{0, 1, 4, 5}, {2, 3, 6, 7}}

func main() {
	ConstraintExpr("amd64,!purego")
	gather()
	scatter()
	Generate()
}

func splat(x float32) half.Vector { return half.Splat(uint64(math.Float32bits(x)) * (1 + 1<<32)) }

// eachGroup emits body for each group of columns, and then for the last eight if some are
// left over, whose number is then in left. cell gives the address of the cell in a lane.
// Each group first prefetches half as many of the cells ahead, from the given lane on.
func eachGroup(firstAhead int, body func(cell func(lane int) Mem, scratch Mem, left reg.Register)) {
	cells, columns, left := Load(Param("cells"), GP64()), emit.Base("columns"), Load(Param("columns").Len(), GP64())
	scratch := Mem{Base: Load(Param("scratch"), GP64())}
	cell := func(lane int) Mem {
		column := GP64()
		MOVL(Mem{Base: columns, Disp: 4 * lane}, column.As32())
		return emit.At(cells, column, 8)
	}
	ahead, lastAhead := emit.Base("ahead"), Load(Param("ahead").Len(), GP64())
	LEAQ(emit.At(ahead, lastAhead, 4).Offset(-4*lanes), lastAhead)
	prefetch := func() {
		CMPQ(ahead, lastAhead)
		CMOVQHI(lastAhead, ahead)
		for lane := firstAhead; lane < firstAhead+lanes/2; lane++ {
			column := GP64()
			MOVL(Mem{Base: ahead, Disp: 4 * lane}, column.As32())
			PREFETCHT0(emit.At(cells, column, 8))
		}
		ADDQ(U8(4*lanes), ahead)
	}
	Label("group")
	prefetch()
	body(cell, scratch, nil)
	ADDQ(U8(4*lanes), columns)
	ADDQ(U8(groupBytes), scratch.Base)
	SUBQ(U8(lanes), left)
	CMPQ(left, U8(lanes))
	JGE(LabelRef("group"))
	TESTQ(left, left)
	JZ(LabelRef("done"))
	LEAQ(emit.At(columns, left, 4).Offset(-4*lanes), columns)
	body(cell, scratch, left)
	Label("done")
	prefetch()
}

func gather() {
	// From position n on, this table masks all but the last n lanes.
	masks := GLOBL("masks", RODATA|NOPTR)
	for i := range 2 * lanes {
		DATA(4*i, U32(uint32(i/lanes)*math.MaxUint32))
	}
	emit.Kernel("gather", "AVX2", "func(cells *float32, columns, ahead []int32, scratch *float32) (sum, reach float32)")
	one, sum, reach := splat(1), half.Zero(), half.Zero()
	eachGroup(0, func(cell func(int) Mem, scratch Mem, left reg.Register) {
		first := half.Words(func(i int) Mem { return cell(lanesOf[0][i]) })
		second := half.Words(func(i int) Mem { return cell(lanesOf[1][i]) })
		weights, evidence := half.Apply(VSHUFPS, U8(0b10_00_10_00), second, first), half.Apply(VSHUFPS, U8(0b11_01_11_01), second, first)
		rates := half.Apply(VDIVPS, half.Apply(VADDPS, evidence, one), one)
		VMOVUPS(weights, scratch.Offset(weightsAt))
		VMOVUPS(evidence, scratch.Offset(evidenceAt))
		VMOVUPS(rates, scratch.Offset(ratesAt))
		if left != nil {
			table := GP64()
			LEAQ(masks, table)
			weights, rates = half.Op(VPAND, weights, emit.At(table, left, 4)), half.Op(VPAND, rates, emit.At(table, left, 4))
		}
		VADDPS(weights, sum, sum)
		VADDPS(rates, reach, reach)
	})
	totals := []reg.Register{total(sum), total(reach)}
	VZEROUPPER() // before the stores, which are SSE, and would otherwise cost more than the rest
	for i, x := range totals {
		Store(x, ReturnIndex(i))
	}
	RET()
}

// total adds up the lanes of a vector, in the order of adagrad's function of this name.
func total(v half.Vector) reg.Register {
	sum, other := XMM(), XMM()
	VEXTRACTF128(U8(1), v, other)
	VADDPS(other, v.AsX(), sum)
	VMOVHLPS(sum, sum, other)
	VADDPS(other, sum, sum)
	VMOVSHDUP(sum, other)
	VADDSS(other, sum, sum)
	return sum
}

func scatter() {
	emit.Kernel("scatter", "AVX2", "func(cells *float32, columns, ahead []int32, scratch *float32, move, gain float32)")
	// These loads are SSE, so they come before any use of a whole vector.
	move, gain := Load(Param("move"), XMM()), Load(Param("gain"), XMM())
	move, gain = half.Apply(VBROADCASTSS, move), half.Apply(VBROADCASTSS, gain)
	one, root := splat(1), splat(rootFrom)
	eachGroup(lanes/2, func(cell func(int) Mem, scratch Mem, _ reg.Register) {
		rates := scratch.Offset(ratesAt)
		weights := half.Apply(VADDPS, scratch.Offset(weightsAt), half.Apply(VMULPS, rates, move))
		growth := half.Apply(VMULPS, half.Apply(VMINPS, one, half.Apply(VMULPS, rates, root)), gain)
		evidence := half.Apply(VADDPS, scratch.Offset(evidenceAt), growth)
		var places [lanes]Mem
		for lane := range places {
			places[lane] = cell(lane)
		}
		for v, cells := range []half.Vector{half.Apply(VUNPCKLPS, evidence, weights), half.Apply(VUNPCKHPS, evidence, weights)} {
			upper := XMM()
			VEXTRACTF128(U8(1), cells, upper)
			for i, pair := range []reg.Register{cells.AsX(), upper} {
				VMOVLPS(pair, places[lanesOf[v][2*i]])
				VMOVHPS(pair, places[lanesOf[v][2*i+1]])
			}
		}
	})
	VZEROUPPER()
	RET()
}
