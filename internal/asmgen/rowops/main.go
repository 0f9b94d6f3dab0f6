// Command rowops writes the AVX2 kernels of internal/rowops. Their Go twins in
// that package say what each computes.
package main

//go:generate go run . -out ../../rowops/kernels_amd64.s -stubs ../../rowops/kernels_amd64.go -pkg rowops

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("amd64,!purego")
	for _, width := range []int{1, 8, 16} {
		sum(width)
		add(width)
	}
	bits := laneBits()
	for _, width := range []int{8, 16} {
		step(width, bits)
		markLarge(width)
	}
	gather()
	scatter()
	Generate()
}

// slice is a cursor over a slice parameter of 4-byte elements.
type slice struct{ at, left reg.Register }

func loadSlice(name string) slice {
	return slice{Load(Param(name).Base(), GP64()), Load(Param(name).Len(), GP64())}
}

// column loads the k-th column at the cursor and shifts it left.
func (s slice) column(k int, shift uint8) reg.Register {
	j := GP64()
	MOVL(Mem{Base: s.at, Disp: 4 * k}, j.As32())
	if shift > 0 {
		SHLQ(U8(shift), j)
	}
	return j
}

// while repeats body, stepping the cursor by n, as long as n columns are left
// in it and in each of the others, which step with it.
func (s slice) while(label string, n int, body func(), others ...slice) {
	all := append(others, s)
	Label(label)
	for _, c := range all {
		CMPQ(c.left, U8(n))
		JL(LabelRef(label + "Done"))
	}
	body()
	for _, c := range all {
		ADDQ(U8(4*n), c.at)
		SUBQ(U8(n), c.left)
	}
	JMP(LabelRef(label))
	Label(label + "Done")
}

// each emits visit for every column left in the row: unrolled by four, then
// one at a time with k = 0.
func (s slice) each(visit func(k int)) {
	s.while("four", 4, func() { unroll(4, visit) })
	s.while("one", 1, func() { visit(0) })
}

func unroll(n int, visit func(k int)) {
	for k := range n {
		visit(k)
	}
}

// layout is how a table of some width is addressed and added. One lane uses
// scalar instructions, which outrun a vector gather on most processors.
type layout struct {
	parts int   // registers in a cell
	shift uint8 // a cell is at 8·(column << shift) bytes
	reg   func() reg.VecVirtual
	add   func(...Op)
	mul   func(...Op)
	move  func(...Op)
}

func layoutOf(width int) layout {
	if width == 1 {
		return layout{1, 0, XMM, VADDSS, VMULSS, VMOVSS}
	}
	return layout{width / 8, uint8(1 + width/8), YMM, VADDPS, VMULPS, VMOVUPS}
}

func sum(width int) {
	TEXT(fmt.Sprint("sum", width), NOSPLIT, "func(dst *[16]float32, cells []float32, row, ahead []int32)")
	Pragma("noescape")
	l := layoutOf(width)
	cells := Load(Param("cells").Base(), GP64())
	row, ahead := loadSlice("row"), loadSlice("ahead")
	sums := make([][4]reg.VecVirtual, l.parts)
	for p := range sums {
		for k := range sums[p] {
			sums[p][k] = l.reg()
			VXORPS(sums[p][k], sums[p][k], sums[p][k])
		}
	}
	visit := func(k int) {
		j := row.column(k, l.shift)
		for p := range sums {
			l.add(Mem{Base: cells, Index: j, Scale: 8, Disp: 32 * p}, sums[p][k%4], sums[p][k%4])
		}
	}
	Comment("Fetch a cache line of the row ahead for each line of this row.")
	row.while("line", 16, func() {
		PREFETCHT0(Mem{Base: ahead.at})
		unroll(16, visit)
	}, ahead)
	ADDQ(U8(30), ahead.left)
	ahead.while("fetch", 16, func() { PREFETCHT0(Mem{Base: ahead.at}) })
	row.each(visit)

	dst := Load(Param("dst"), GP64())
	for p, s := range sums {
		l.add(s[1], s[0], s[0])
		l.add(s[3], s[2], s[2])
		l.add(s[2], s[0], s[0])
		l.move(s[0], Mem{Base: dst, Disp: 32 * p})
	}
	VZEROUPPER()
	RET()
}

func add(width int) {
	TEXT(fmt.Sprint("add", width), NOSPLIT, "func(cells, gain []float32, row []int32, step *[16]float32, next []int32)")
	Pragma("noescape")
	l := layoutOf(width)
	cells, gains := Load(Param("cells").Base(), GP64()), Load(Param("gain").Base(), GP64())
	row, next := loadSlice("row"), loadSlice("next")
	source := Load(Param("step"), GP64())
	steps := make([]reg.VecVirtual, l.parts)
	for p := range steps {
		steps[p] = l.reg()
		l.move(Mem{Base: source, Disp: 32 * p}, steps[p])
	}
	visit := func(k int) {
		j := row.column(k, 0)
		var gain Op = Mem{Base: cells, Index: j, Scale: 8, Disp: 4}
		if width > 1 {
			gain = YMM()
			VBROADCASTSS(Mem{Base: gains, Index: j, Scale: 4}, gain)
			SHLQ(U8(l.shift), j)
		}
		for p := range steps {
			cell, x := Mem{Base: cells, Index: j, Scale: 8, Disp: 32 * p}, l.reg()
			l.mul(gain, steps[p], x)
			l.add(cell, x, x)
			l.move(x, cell)
		}
	}
	Comment("This row's cells are cached by now, so memory is free to fetch the next row's.")
	row.while("both", 4, func() {
		unroll(4, func(k int) {
			PREFETCHT0(Mem{Base: cells, Index: next.column(k, l.shift), Scale: 8})
			visit(k)
		})
	}, next)
	row.each(visit)
	VZEROUPPER()
	RET()
}

func markLarge(width int) {
	TEXT(fmt.Sprint("markLarge", width), NOSPLIT, "func(marks []uint16, cells, gain []float32, limit *[16]float32)")
	Pragma("noescape")
	marks, cells := Load(Param("marks").Base(), GP64()), Load(Param("cells").Base(), GP64())
	gains, limit := loadSlice("gain"), Load(Param("limit"), GP64())
	gains.while("column", 1, func() {
		gain, mark := broadcast(Mem{Base: gains.at}), GP32()
		XORL(mark, mark)
		for first := 0; first < width; first += 8 {
			v := load(Mem{Base: cells, Disp: 4 * first})
			collect(compare(times(gain, Mem{Base: limit, Disp: 4 * first}), less, times(v, v)), first, mark)
		}
		MOVW(mark.As16(), Mem{Base: marks})
		ADDQ(U8(2), marks)
		ADDQ(U8(4*width), cells)
	})
	VZEROUPPER()
	RET()
}

func gather() {
	TEXT("gather", NOSPLIT, "func(v []float64, row []int32) float64")
	Pragma("noescape")
	v, row := Load(Param("v").Base(), GP64()), loadSlice("row")
	var s [4]reg.VecVirtual
	for k := range s {
		s[k] = XMM()
		VXORPD(s[k], s[k], s[k])
	}
	row.each(func(k int) { VADDSD(Mem{Base: v, Index: row.column(k, 0), Scale: 8}, s[k], s[k]) })
	VADDSD(s[1], s[0], s[0])
	VADDSD(s[3], s[2], s[2])
	VADDSD(s[2], s[0], s[0])
	Store(s[0], ReturnIndex(0))
	RET()
}

func scatter() {
	TEXT("scatter", NOSPLIT, "func(v []float64, row []int32, x float64)")
	Pragma("noescape")
	v, row := Load(Param("v").Base(), GP64()), loadSlice("row")
	x := Load(Param("x"), XMM())
	row.each(func(k int) {
		cell, total := Mem{Base: v, Index: row.column(k, 0), Scale: 8}, XMM()
		VADDSD(cell, x, total)
		VMOVSD(total, cell)
	})
	RET()
}
