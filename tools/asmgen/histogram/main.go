// Command histogram writes the kernels of package histogram. Those of sums need only
// SSE2, which every amd64 processor has.
package main

//go:generate go run . -out ../../../internal/kernel/histogram/kernel_amd64.s -stubs ../../../internal/kernel/histogram/kernel_amd64.go -pkg histogram

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

// A bin is four numbers, of which the last is unused, and a group is four bins.
const binShift, binBytes, groupBytes = 4, 16, 64

func main() {
	ConstraintExpr("amd64,!purego")
	fill()
	addGains()
	mixSides()
	Generate()
}

func fill() {
	TEXT("fillSSE", NOSPLIT, "func(bins *float32, size, width int, rows *float32, cells, levels []uint16, binOf *[512]uint8) bool")
	Doc("fillSSE is fillGo for one row or more. It returns false at a row that lies beyond the size bins.")
	Pragma("noescape")
	bins, size, width := Load(Param("bins"), GP64()), Load(Param("size"), GP64()), Load(Param("width"), GP64())
	row, binOf := Load(Param("rows"), GP64()), Load(Param("binOf"), GP64())
	cells, levels := Load(Param("cells").Base(), GP64()), Load(Param("levels").Base(), GP64())
	rows, i := Load(Param("levels").Len(), GP64()), GP64()
	XORQ(i, i)
	Label("row")
	place, bin := GP64(), GP64()
	MOVWQZX(Mem{Base: cells, Index: i, Scale: 2}, place)
	MOVWQZX(Mem{Base: levels, Index: i, Scale: 2}, bin)
	ANDQ(U32(511), bin)
	MOVBQZX(Mem{Base: binOf, Index: bin, Scale: 1}, bin)
	IMULQ(width, place)
	ADDQ(bin, place)
	CMPQ(place, size)
	JAE(LabelRef("done"))
	SHLQ(U8(binShift), place)
	at := Mem{Base: bins, Index: place, Scale: 1}
	sum := loaded(at)
	ADDPS(loaded(Mem{Base: row}), sum)
	MOVUPS(sum, at)
	ADDQ(U8(binBytes), row)
	INCQ(i)
	CMPQ(i, rows)
	JB(LabelRef("row"))
	Label("done")
	whole := GP8()
	CMPQ(i, rows)
	SETEQ(whole)
	Store(whole, ReturnIndex(0))
	RET()
}

func addGains() {
	TEXT("addGainsSSE", NOSPLIT, "func(gains *[16]float32, bins *float32, cells, width int, shrinkage float32)")
	Doc("addGainsSSE is addGainsGo for one cell or more.")
	Pragma("noescape")
	gains, bins := Load(Param("gains"), GP64()), Load(Param("bins"), GP64())
	cells, cellBytes := Load(Param("cells"), GP64()), Load(Param("width"), GP64())
	SHLQ(U8(binShift), cellBytes)
	shrinkage := spread(Load(Param("shrinkage"), XMM()), 0)
	gain := func(g, h, q reg.VecVirtual) reg.VecVirtual {
		MULPS(g, g)
		SUBPS(q, g)
		ADDPS(shrinkage, h)
		DIVPS(h, g)
		return g
	}

	Label("cell")
	Comment("Each bin becomes the sum of the bins up to it.")
	all, offset := XMM(), GP64()
	at := Mem{Base: bins, Index: offset, Scale: 1}
	XORPS(all, all)
	XORQ(offset, offset)
	Label("sum")
	for bin := 0; bin < groupBytes; bin += binBytes {
		ADDPS(loaded(at.Offset(bin)), all)
		MOVUPS(all, at.Offset(bin))
	}
	ADDQ(U8(groupBytes), offset)
	CMPQ(offset, cellBytes)
	JB(LabelRef("sum"))

	allG, allH, allQ, out := spread(all, 0), spread(all, 1), spread(all, 2), GP64()
	MOVQ(gains, out)
	XORQ(offset, offset)
	Label("group")
	g, h, q := transposed(at)
	above := gain(difference(allG, g), difference(allH, h), difference(allQ, q))
	both := gain(g, h, q)
	ADDPS(above, both)
	ADDPS(loaded(Mem{Base: out}), both)
	MOVUPS(both, Mem{Base: out})
	ADDQ(U8(binBytes), out)
	ADDQ(U8(groupBytes), offset)
	CMPQ(offset, cellBytes)
	JB(LabelRef("group"))

	ADDQ(cellBytes, bins)
	DECQ(cells)
	JNZ(LabelRef("cell"))
	RET()
}

func mixSides() {
	const lanes = 8
	TEXT("mixSidesAVX2", NOSPLIT, "func(hashes []uint32, levels *uint16, below int32, multiplier uint32)")
	Doc("mixSidesAVX2 is mixSidesGo for a positive multiple of eight hashes.")
	Pragma("noescape")
	hashes, rows := Load(Param("hashes").Base(), GP64()), Load(Param("hashes").Len(), GP64())
	levels, i := Load(Param("levels"), GP64()), GP64()
	broadcast := func(name string) reg.VecVirtual {
		v := YMM()
		VMOVD(Load(Param(name), GP32()), v.AsX())
		VPBROADCASTD(v.AsX(), v)
		return v
	}
	below, multiplier := broadcast("below"), broadcast("multiplier")
	XORQ(i, i)
	Label("rows")
	at, reached, hash := Mem{Base: hashes, Index: i, Scale: 4}, YMM(), YMM()
	VPMOVZXWD(Mem{Base: levels, Index: i, Scale: 2}, reached)
	VPCMPGTD(below, reached, reached)
	VMOVDQU(at, hash)
	Comment("A comparison that holds gives -1.")
	VPSUBD(reached, hash, hash)
	VPMULLD(multiplier, hash, hash)
	VMOVDQU(hash, at)
	ADDQ(U8(lanes), i)
	CMPQ(i, rows)
	JB(LabelRef("rows"))
	VZEROUPPER()
	RET()
}

// transposed returns each of the three sums of a group of bins.
func transposed(group Mem) (g, h, q reg.VecVirtual) {
	// front has the first two numbers of two bins in turn, and back their last two.
	interleave := func(first int) (front, back reg.VecVirtual) {
		front, next := loaded(group.Offset(first*binBytes)), loaded(group.Offset((first+1)*binBytes))
		back = copied(front)
		UNPCKLPS(next, front)
		UNPCKHPS(next, back)
		return front, back
	}
	front, q := interleave(0)
	h, back := interleave(2)
	g = copied(front)
	MOVLHPS(h, g)
	MOVHLPS(front, h)
	MOVLHPS(back, q)
	return g, h, q
}

func loaded(at Mem) reg.VecVirtual {
	v := XMM()
	MOVUPS(at, v)
	return v
}

func copied(from reg.Register) reg.VecVirtual {
	v := XMM()
	MOVAPS(from, v)
	return v
}

// spread returns one lane of a vector in all four.
func spread(from reg.Register, lane uint8) reg.VecVirtual {
	v := XMM()
	PSHUFD(U8(lane*0b01010101), from, v)
	return v
}

func difference(a, b reg.Register) reg.VecVirtual {
	v := copied(a)
	SUBPS(b, v)
	return v
}
