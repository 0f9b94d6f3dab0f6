// Command rowops writes the AVX2 kernels of internal/kernel/rowops. Their Go twins in
// that package say what each computes.
package main

//go:generate go run . -out ../../../internal/kernel/rowops/kernels_amd64.s -stubs ../../../internal/kernel/rowops/kernels_amd64.go -pkg rowops

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("amd64,!purego")
	bits := laneBits()
	for _, width := range []int{1, 8, 16} {
		sum(width)
		add(width)
		step(width, bits)
	}
	markLarge(8)
	markLarge(16)
	mix()
	distances(8)
	distances(16)
	gather(32, VADDSS)
	gather(64, VADDSD)
	squares()
	scatter()
	split()
	tally()
	Generate()
}

// cursor walks a slice parameter whose elements have size bytes.
type cursor struct {
	name     string
	at, left reg.Register
	size     int
	stride   int // elements taken in one round of repeat
}

func newCursor(name string, size int) cursor {
	return cursor{name: name, at: Load(Param(name).Base(), GP64()), left: Load(Param(name).Len(), GP64()), size: size}
}

func (c cursor) by(stride int) cursor {
	c.stride = stride
	return c
}

// index loads the k-th element at the cursor.
func (c cursor) index(k int) reg.Register {
	j, at := GP64(), Mem{Base: c.at, Disp: c.size * k}
	if c.size == 2 {
		MOVWLZX(at, j.As32())
	} else {
		MOVL(at, j.As32())
	}
	return j
}

// repeat emits a loop that runs body and steps the cursors, as long as each
// has a stride left.
func repeat(label string, body func(), cursors ...cursor) {
	Label(label)
	for _, c := range cursors {
		CMPQ(c.left, U8(c.stride))
		JL(LabelRef(label + "Done"))
	}
	body()
	for _, c := range cursors {
		ADDQ(U8(c.size*c.stride), c.at)
		SUBQ(U8(c.stride), c.left)
	}
	JMP(LabelRef(label))
	Label(label + "Done")
}

// A visitor emits the work on element j, the k-th of its four.
type visitor func(j reg.Register, k int)

// some visits the next n elements. It loads them all first: where speculative
// store bypass is off, as on many cloud hosts, a load waits until the address of
// every earlier store is known.
func (c cursor) some(n int, visit visitor) {
	indices := make([]reg.Register, n)
	for k := range indices {
		indices[k] = c.index(k)
	}
	for k, j := range indices {
		visit(j, k%4)
	}
}

// each visits the elements left, most of them in runs of the given length,
// and the last one to three singly with k = 0.
func (c cursor) each(run int, visit visitor) {
	for _, n := range slices.Compact([]int{run, 4, 1}) {
		repeat(fmt.Sprint(c.name, n), func() { c.some(n, visit) }, c.by(n))
	}
}

// table is how a table of some width is addressed and added. One lane uses
// scalar instructions, which outrun a vector gather on most processors.
type table struct {
	cells, gain    reg.Register
	width, parts   int // lanes and registers in a cell
	reg            func() reg.VecVirtual
	add, mul, move func(...Op)
}

func loadTable(width int) table {
	cells, gain := Load(Param("cells").Base(), GP64()), Load(Param("gain").Base(), GP64())
	if width == 1 {
		return table{cells, gain, width, 1, XMM, VADDSS, VMULSS, VMOVSS}
	}
	return table{cells, gain, width, width / 8, YMM, VADDPS, VMULPS, VMOVUPS}
}

// cell returns the address of cell j, and may change j.
func (t table) cell(j reg.Register) Mem {
	if t.width > 1 {
		SHLQ(U8(1+t.parts), j)
	}
	return Mem{Base: t.cells, Index: j, Scale: 8}
}

// walk visits the hot cells and then the cold ones. The hot ones leave memory
// idle, so the cells of next are fetched among them.
func (t table) walk(visit visitor) {
	hot, next := newCursor("hot", 2), newCursor("next", 4)
	fetch := func(j reg.Register, _ int) {
		if t.width > 1 {
			PREFETCHT0(Mem{Base: t.gain, Index: j, Scale: 4})
		}
		PREFETCHT0(t.cell(j))
	}
	repeat("both", func() {
		next.some(2, fetch)
		hot.some(8, visit)
	}, hot.by(8), next.by(2))
	hot.each(8, visit)
	newCursor("cold", 4).each(8, visit)
	next.each(4, fetch)
}

// partials are four running sums.
type partials [4]reg.VecVirtual

func newPartials(register func() reg.VecVirtual) (p partials) {
	for k := range p {
		p[k] = register()
		VXORPS(p[k], p[k], p[k])
	}
	return p
}

func (p partials) total(add func(...Op)) reg.VecVirtual {
	add(p[1], p[0], p[0])
	add(p[3], p[2], p[2])
	add(p[2], p[0], p[0])
	return p[0]
}

func sum(width int) {
	TEXT(fmt.Sprint("sum", width), NOSPLIT, "func(dst *[16]float32, cells, gain []float32, hot []uint16, cold, next, ahead []int32)")
	Pragma("noescape")
	Comment("Fetch every cache line that the row ahead touches.")
	ahead := newCursor("ahead", 4)
	ADDQ(U8(30), ahead.left)
	repeat("line", func() { PREFETCHT0(Mem{Base: ahead.at}) }, ahead.by(16))

	t := loadTable(width)
	sums := make([]partials, t.parts)
	for p := range sums {
		sums[p] = newPartials(t.reg)
	}
	t.walk(func(j reg.Register, k int) {
		cell := t.cell(j)
		for p, s := range sums {
			t.add(cell.Offset(32*p), s[k], s[k])
		}
	})
	dst := Load(Param("dst"), GP64())
	for p, s := range sums {
		t.move(s.total(t.add), Mem{Base: dst, Disp: 32 * p})
	}
	VZEROUPPER()
	RET()
}

func add(width int) {
	TEXT(fmt.Sprint("add", width), NOSPLIT, "func(step *[16]float32, cells, gain []float32, hot []uint16, cold, next []int32)")
	Pragma("noescape")
	t, source := loadTable(width), Load(Param("step"), GP64())
	steps := make([]reg.VecVirtual, t.parts)
	for p := range steps {
		steps[p] = t.reg()
		t.move(Mem{Base: source, Disp: 32 * p}, steps[p])
	}
	t.walk(func(j reg.Register, _ int) {
		var gain Op = Mem{Base: t.cells, Index: j, Scale: 8, Disp: 4}
		if width > 1 {
			gain = broadcast(Mem{Base: t.gain, Index: j, Scale: 4})
		}
		cell := t.cell(j)
		for p, step := range steps {
			x := t.reg()
			t.mul(gain, step, x)
			t.add(cell.Offset(32*p), x, x)
			t.move(x, cell.Offset(32*p))
		}
	})
	VZEROUPPER()
	RET()
}

func markLarge(width int) {
	TEXT(fmt.Sprint("markLarge", width), NOSPLIT, "func(marks []uint16, cells, gain []float32, limit *[16]float32)")
	Pragma("noescape")
	marks, cells := Load(Param("marks").Base(), GP64()), Load(Param("cells").Base(), GP64())
	gains, limit := newCursor("gain", 4), Load(Param("limit"), GP64())
	repeat("column", func() {
		gain, mark := broadcast(Mem{Base: gains.at}), GP32()
		XORL(mark, mark)
		for first := 0; first < width; first += 8 {
			v := load(Mem{Base: cells, Disp: 4 * first})
			collect(compare(times(gain, Mem{Base: limit, Disp: 4 * first}), less, times(v, v)), first, mark)
		}
		MOVW(mark.As16(), Mem{Base: marks})
		ADDQ(U8(2), marks)
		ADDQ(U8(4*width), cells)
	}, gains.by(1))
	VZEROUPPER()
	RET()
}

// eachCell visits the hot cells and then the cold ones.
func eachCell(visit visitor) {
	newCursor("hot", 2).each(8, visit)
	newCursor("cold", 4).each(8, visit)
}

func gather(bits int, add func(...Op)) {
	TEXT(fmt.Sprint("gather", bits), NOSPLIT, fmt.Sprintf("func(v []float%d, hot []uint16, cold []int32) float%[1]d", bits))
	Pragma("noescape")
	v, s := Load(Param("v").Base(), GP64()), newPartials(XMM)
	eachCell(func(j reg.Register, k int) { add(Mem{Base: v, Index: j, Scale: uint8(bits / 8)}, s[k], s[k]) })
	Store(s.total(add), ReturnIndex(0))
	RET()
}

func squares() {
	TEXT("squares", NOSPLIT, "func(v []float32, cells []int32) float32")
	Pragma("noescape")
	v, s := Load(Param("v").Base(), GP64()), newPartials(XMM)
	newCursor("cells", 4).each(8, func(j reg.Register, k int) {
		x := XMM()
		VMOVSS(Mem{Base: v, Index: j, Scale: 4}, x)
		VMULSS(x, x, x)
		VADDSS(x, s[k], s[k])
	})
	Store(s.total(VADDSS), ReturnIndex(0))
	RET()
}

func scatter() {
	TEXT("scatter", NOSPLIT, "func(v []float64, hot []uint16, cold []int32, x float64)")
	Pragma("noescape")
	v, x := Load(Param("v").Base(), GP64()), Load(Param("x"), XMM())
	eachCell(func(j reg.Register, _ int) {
		cell, total := Mem{Base: v, Index: j, Scale: 8}, XMM()
		VADDSD(cell, x, total)
		VMOVSD(total, cell)
	})
	RET()
}

func split() {
	TEXT("split", NOSPLIT, "func(hot []uint16, cold, columns, place []int32, limit uint32, next []int32) (nHot, nCold int)")
	Pragma("noescape")
	Comment("Look all columns up into cold. No store here waits for a load.")
	place, columns := newCursor("place", 4), newCursor("columns", 4)
	cold, found := Load(Param("cold").Base(), GP64()), GP64()
	XORQ(found, found)
	columns.each(4, func(j reg.Register, _ int) {
		cell := GP32()
		CMPQ(j, place.left)
		JAE(LabelRef("part"))
		MOVL(Mem{Base: place.at, Index: j, Scale: 4}, cell)
		MOVL(cell, Mem{Base: cold, Index: found, Scale: 4})
		INCQ(found)
	})

	Label("part")
	Comment("Both lists take each cell, and the carry says which keeps it.")
	cells := cursor{name: "cells", at: Load(Param("cold").Base(), GP64()), left: found, size: 4}
	hot, limit, next := Load(Param("hot").Base(), GP64()), Load(Param("limit"), GP32()), newCursor("next", 4)
	nHot, nCold := GP64(), GP64()
	XORQ(nHot, nHot)
	XORQ(nCold, nCold)
	keep := func(j reg.Register, _ int) {
		cell := j.(reg.GPVirtual)
		MOVW(cell.As16(), Mem{Base: hot, Index: nHot, Scale: 2})
		MOVL(cell.As32(), Mem{Base: cold, Index: nCold, Scale: 4})
		CMPL(cell.As32(), limit)
		ADCQ(U8(0), nHot)
		CMPL(cell.As32(), limit)
		SBBQ(I8(-1), nCold)
	}
	fetch := func(j reg.Register, _ int) { PREFETCHT0(Mem{Base: place.at, Index: j, Scale: 4}) }
	repeat("both", func() {
		next.some(4, fetch)
		cells.some(4, keep)
	}, cells.by(4), next.by(4))
	cells.each(4, keep)
	next.each(4, fetch)
	Store(nHot, Return("nHot"))
	Store(nCold, Return("nCold"))
	RET()
}

func tally() {
	TEXT("tally", NOSPLIT, "func(counts []uint8, columns []int32) bool")
	Pragma("noescape")
	counts, columns := newCursor("counts", 1), newCursor("columns", 4)
	last, ok := GP64(), GP8()
	MOVQ(I32(-1), last)
	MOVB(U8(0), ok)
	columns.each(8, func(j reg.Register, _ int) {
		n, count := GP32(), Mem{Base: counts.at, Index: j, Scale: 1}
		CMPQ(j, last)
		JLE(LabelRef("end"))
		CMPQ(j, counts.left)
		JAE(LabelRef("end"))
		MOVQ(j, last)
		MOVBLZX(count, n)
		CMPL(n, U32(255))
		ADCL(U8(0), n)
		MOVB(n.As8(), count)
	})
	MOVB(U8(1), ok)
	Label("end")
	Store(ok, ReturnIndex(0))
	RET()
}
