// Command gunzip writes the BMI2 kernel of internal/kernel/gunzip. Its twin decodeGo
// says what it computes, and the type entry what the tables hold.
package main

//go:generate go run . -out ../../../internal/kernel/gunzip/kernel_amd64.s -stubs ../../../internal/kernel/gunzip/kernel_amd64.go -pkg gunzip

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

// These repeat the constants of internal/kernel/gunzip.
const (
	literal      = 1 << 12
	special      = 1 << 13
	subtable     = 1 << 14
	lengthBits   = 11
	distanceBits = 9
)

// The fields of a cursor.
const (
	bitsField = 8 * iota
	nField
	posField
	stopField
	writtenField
	startField
)

// decoder holds the registers. Positions are addresses, and only the low six
// bits of n count, so that a whole entry can be subtracted from it.
type decoder struct {
	bits, n, pos, w, e reg.GPVirtual
	lengths, distances reg.Register
	stop, full, start  Mem
}

func main() {
	ConstraintExpr("amd64,!purego")
	TEXT("decodeBMI2", NOSPLIT, "func(c *[6]uint64, in, out *byte, full int, lengths, distances *uint32) uint32")
	Doc("decodeBMI2 is decodeGo, with full for outputSize.")
	Pragma("noescape")
	d := load()
	d.loop()
	d.store()
	Generate()
}

func load() decoder {
	d := decoder{
		bits: GP64(), n: GP64(), pos: GP64(), w: GP64(), e: GP64(),
		lengths: Load(Param("lengths"), GP64()), distances: Load(Param("distances"), GP64()),
		stop: AllocLocal(8), full: AllocLocal(8), start: AllocLocal(8),
	}
	c := Mem{Base: Load(Param("c"), GP64())}
	in, out := Load(Param("in"), GP64()), Load(Param("out"), GP64())
	address := func(base reg.Register, offset, dst Op) {
		t := GP64()
		MOVQ(offset, t)
		ADDQ(base, t)
		MOVQ(t, dst)
	}
	MOVQ(c.Offset(bitsField), d.bits)
	MOVQ(c.Offset(nField), d.n)
	address(in, c.Offset(posField), d.pos)
	address(in, c.Offset(stopField), d.stop)
	address(out, c.Offset(writtenField), d.w)
	address(out, c.Offset(startField), d.start)
	address(out, Load(Param("full"), GP64()), d.full)
	return d
}

func (d decoder) store() {
	c := Mem{Base: Load(Param("c"), GP64())}
	SUBQ(Load(Param("in"), GP64()), d.pos)
	SUBQ(Load(Param("out"), GP64()), d.w)
	ANDQ(U8(63), d.n)
	MOVQ(d.bits, c.Offset(bitsField))
	MOVQ(d.n, c.Offset(nField))
	MOVQ(d.pos, c.Offset(posField))
	MOVQ(d.w, c.Offset(writtenField))
	Store(d.e.As32(), ReturnIndex(0))
	RET()
}

// loop looks up each symbol before the refill that precedes its use, which
// keeps the refill off the chain of dependent loads. A refill leaves 64 true
// bits and a match takes at most 48, so the index is always there.
func (d decoder) loop() {
	d.refill()
	d.lookUp(d.lengths, lengthBits)
	Label("next")
	CMPQ(d.pos, d.stop)
	JCC(LabelRef("pause"))
	CMPQ(d.w, d.full)
	JCC(LabelRef("pause"))
	d.refill()
	Label("symbol")
	TESTL(U32(literal|special), d.e.As32())
	JNE(LabelRef("not_match"))

	length, distance := GP64(), GP64()
	d.takeValue(length)
	d.lookUp(d.distances, distanceBits)
	TESTL(U32(special), d.e.As32())
	JNE(LabelRef("long_distance"))
	Label("distance")
	d.takeValue(distance)
	d.lookUp(d.lengths, lengthBits)
	d.copyMatch(length, distance)

	Label("not_match")
	TESTL(U32(special), d.e.As32())
	JNE(LabelRef("long_symbol"))
	d.consume()
	SHRL(U8(16), d.e.As32())
	MOVB(d.e.As8(), Mem{Base: d.w})
	INCQ(d.w)
	d.lookUp(d.lengths, lengthBits)
	JMP(LabelRef("next"))

	Label("long_distance")
	d.follow(d.distances, distanceBits, "invalid")
	TESTL(U32(special), d.e.As32())
	JEQ(LabelRef("distance"))
	Label("invalid")
	MOVL(U32(special), d.e.As32())
	JMP(LabelRef("done"))

	Label("long_symbol")
	d.follow(d.lengths, lengthBits, "last")
	JMP(LabelRef("symbol"))
	Label("last")
	d.consume()
	JMP(LabelRef("done"))

	Label("pause")
	XORL(d.e.As32(), d.e.As32())
	Label("done")
}

func (d decoder) refill() {
	t := GP64()
	SHLXQ(d.n, Mem{Base: d.pos}, t)
	ORQ(t, d.bits)
	MOVL(U32(56), t.As32())
	ANDNL(t.As32(), d.n.As32(), t.As32())
	SHRL(U8(3), t.As32())
	ADDQ(t, d.pos)
	ORL(U8(56), d.n.As32())
}

func (d decoder) lookUp(table reg.Register, indexBits uint) {
	i := GP64()
	MOVL(d.bits.As32(), i.As32())
	ANDL(U32(1<<indexBits-1), i.As32())
	MOVL(Mem{Base: table, Index: i, Scale: 4}, d.e.As32())
}

// follow replaces a special entry by that of its subtable, or jumps if it has none.
func (d decoder) follow(table reg.Register, indexBits uint8, otherwise string) {
	TESTL(U32(subtable), d.e.As32())
	JEQ(LabelRef(otherwise))
	i := GP64()
	MOVQ(d.bits, i)
	SHRQ(U8(indexBits), i)
	BZHIQ(d.e, i, i)
	SHRL(U8(16), d.e.As32())
	ADDQ(d.e, i)
	MOVL(Mem{Base: table, Index: i, Scale: 4}, d.e.As32())
}

func (d decoder) consume() {
	SHRXQ(d.e, d.bits, d.bits)
	SUBL(d.e.As32(), d.n.As32())
}

// takeValue consumes a length or a distance with its extra bits.
func (d decoder) takeValue(dst reg.GPVirtual) {
	BZHIQ(d.e, d.bits, dst)
	d.consume()
	SHRL(U8(8), d.e.As32())
	SHRXQ(d.e, dst, dst) // the flags that would add to the count are clear
	SHRL(U8(8), d.e.As32())
	ADDQ(d.e, dst)
}

// copyMatch copies 16 bytes at a time unless they would overlap.
func (d decoder) copyMatch(length, distance reg.GPVirtual) {
	from, to, wide, narrow := GP64(), GP64(), XMM(), GP64()
	MOVQ(d.w, from)
	SUBQ(distance, from)
	CMPQ(from, d.start)
	JLT(LabelRef("invalid"))
	MOVQ(d.w, to)
	ADDQ(length, d.w)
	CMPQ(distance, U8(16))
	JCS(LabelRef("bytes"))
	step := func(label string, size uint8, move func()) {
		Label(label)
		move()
		ADDQ(U8(size), from)
		ADDQ(U8(size), to)
		CMPQ(to, d.w)
		JCC(LabelRef("next"))
		JMP(LabelRef(label))
	}
	step("words", 16, func() {
		MOVOU(Mem{Base: from}, wide)
		MOVOU(wide, Mem{Base: to})
	})
	step("bytes", 1, func() {
		MOVBLZX(Mem{Base: from}, narrow.As32())
		MOVB(narrow.As8(), Mem{Base: to})
	})
}
