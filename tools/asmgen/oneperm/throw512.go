package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/wide"
)

// queue is a buffer of throws on the stack. Vectors work out bins and values, and a
// scalar loop then lowers the bins, whose addresses are by then one load away.
type queue struct {
	bins, values    Mem
	size            reg.Register
	k, low24, low32 wide.Vector
}

func newQueue(k reg.Register) queue {
	const capacity = batch + manySeeds
	frame := GP64()
	LEAQ(AllocLocal(12*capacity+64).Offset(63), frame)
	ANDQ(I8(-64), frame)
	q := queue{
		values: Mem{Base: frame}, bins: Mem{Base: frame, Disp: 8 * capacity}, size: GP64(),
		k: wide.Apply(VPBROADCASTQ, k), low24: wide.Splat(1<<binBits - 1), low32: wide.Splat(1<<32 - 1),
	}
	XORQ(q.size, q.size)
	return q
}

// tagOf returns the number of a round in the place that it has in a value.
func tagOf(round string) wide.Vector {
	return wide.Left(wide.Apply(VPBROADCASTQ, Load(Param(round), GP64())), valueBits)
}

// add queues what aim makes of each of the parameter hashes, which is not empty.
func (q queue) add(name string, aim func(h wide.Vector) (bin, value wide.Vector)) {
	hashes, left := base("hashes"), length("hashes")
	store := func(h wide.Vector) {
		bin, value := aim(h)
		VPMOVQD(bin, bin.AsY())
		VMOVDQU(bin.AsY(), q.bins.Idx(q.size, 4))
		VMOVDQU64(value, q.values.Idx(q.size, 8))
	}
	JMP(LabelRef(name + "_test"))
	Label(name)
	store(wide.Apply(VMOVDQU64, Mem{Base: hashes}))
	ADDQ(U8(8*lanes), hashes)
	ADDQ(U8(lanes), q.size)
	SUBQ(U8(lanes), left)
	Label(name + "_test")
	CMPQ(left, U8(lanes))
	JG(LabelRef(name))
	ones, mask := GP64(), K()
	MOVQ(I32(-1), ones)
	BZHIQ(left, ones, ones)
	KMOVB(ones.As32(), mask)
	last := ZMM()
	VMOVDQU64_Z(Mem{Base: hashes}, mask, last)
	store(last)
	ADDQ(left, q.size)
}

// first is binOf, and valueOf without the round.
func (q queue) first(h wide.Vector) (bin, value wide.Vector) {
	return wide.Right(wide.Apply(VPMULUDQ, q.k, wide.Apply(VPANDQ, q.low24, h)), binBits), wide.Right(h, binBits)
}

// later is throw.
func (q queue) later(multiplier, tag wide.Vector) func(wide.Vector) (bin, value wide.Vector) {
	return func(h wide.Vector) (bin, value wide.Vector) {
		bin = wide.Right(wide.Apply(VPMULUDQ, q.k, wide.Apply(VPMULUDQ, multiplier, h)), 32)
		return bin, wide.Apply(VPORQ, tag, wide.Right(wide.Fold(h, multiplier, q.low32), binBits))
	}
}

// drain empties the queue into values, and passes each bin's new value to then.
func (q queue) drain(group int, values reg.Register, then func(bin, value reg.GPVirtual)) {
	scatterBy(group, "drain", q.size, func(item element) func() {
		bin := GP64()
		MOVL(item(q.bins.Base, 4).Offset(q.bins.Disp), bin.As32())
		return func() {
			v := GP64()
			MOVQ(item(q.values.Base, 8), v)
			lower(at(values, bin, 8), v)
			then(bin, v)
		}
	})
}

func queueKernel(name, signature, limits string) {
	TEXT(name+"AVX512", 0, signature)
	Doc(name + "AVX512 is " + name + "Go for " + limits + ".")
	Pragma("noescape")
}

func insertAll512() {
	queueKernel("insertAll", "func(values, hashes []uint64)", "1 to batch hashes")
	q := newQueue(length("values"))
	q.add("aim", q.first)
	q.drain(lanes, base("values"), func(_, _ reg.GPVirtual) {})
	VZEROUPPER()
	RET()
}

func throwRound512() {
	queueKernel("throwRound", "func(values, hashes []uint64, multiplier uint64, round int)", "1 to batch hashes")
	q := newQueue(length("values"))
	q.add("aim", q.later(wide.Apply(VPBROADCASTQ, Load(Param("multiplier"), GP64())), tagOf("round")))
	q.drain(lanes, base("values"), func(_, _ reg.GPVirtual) {})
	VZEROUPPER()
	RET()
}

func throwColumns512() {
	queueKernel("throwColumns", "func(dst []int32, least, hashes, multipliers []uint64, first int, b uint)", "1 to manySeeds hashes")
	q, tag, step, round := newQueue(length("least")), tagOf("first"), wide.Splat(1<<valueBits), GP64()
	q.add("first", func(h wide.Vector) (bin, value wide.Vector) {
		bin, value = q.first(h)
		return bin, wide.Apply(VPORQ, tag, value)
	})
	MOVQ(U32(1), round)
	Label("round")
	CMPQ(round, length("multipliers"))
	JGE(LabelRef("full"))
	CMPQ(q.size, U32(batch))
	JG(LabelRef("full"))
	VPADDQ(step, tag, tag)
	q.add("later", q.later(wide.Apply(VPBROADCASTQ, at(base("multipliers"), round, 8)), tag))
	INCQ(round)
	JMP(LabelRef("round"))
	Label("full")
	dst, b := base("dst"), Load(Param("b"), GP64())
	q.drain(4, base("least"), func(bin, v reg.GPVirtual) { storeColumn(dst, b, bin, v) })
	CMPQ(round, length("multipliers"))
	JL(LabelRef("round"))
	VZEROUPPER()
	RET()
}
