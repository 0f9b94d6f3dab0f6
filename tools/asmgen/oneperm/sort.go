package main

import (
	"fmt"
	"math/bits"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/wide"
)

// The kernels of a bitonic sort of 32-bit items, which sort_amd64.go describes.

const (
	itemLanes = 16
	sortBlock = 64 // must equal oneperm's constant of the same name
)

// pickByFirst makes VPTERNLOGD(mask, a, b) take a where mask is set, and else b.
const pickByFirst = U8(0xd8)

var tables = map[string]Mem{}

// lanesOf returns a vector of 32-bit constants.
func lanesOf(name string) wide.Vector { return wide.Apply(VMOVDQU32, tables[name]) }

// declareTables must be called outside any function.
func declareTables() {
	declare := func(name string, lane func(i int) int) {
		tables[name] = GLOBL(name, RODATA|NOPTR)
		for i := range itemLanes {
			DATA(4*i, U32(lane(i)))
		}
	}
	declare("even", func(i int) int { return 2 * i })
	declare("odd", func(i int) int { return 2*i + 1 })
	for _, flip := range farFlips {
		declare(fmt.Sprint("flip", flip), func(i int) int { return i ^ flip })
	}
}

// farFlips are the differences of position that reach beyond 128 bits.
var farFlips = []int{4, 7, 8, 15}

// network compares and exchanges the items of a block, which is in registers.
type network struct {
	block [sortBlock / itemLanes]wide.Vector
	flips map[int]wide.Vector
	upper [4]reg.OpmaskVirtual // [j] has the lanes with bit j set
}

func newNetwork() *network {
	n := &network{flips: map[int]wide.Vector{}}
	for _, flip := range farFlips {
		n.flips[flip] = lanesOf(fmt.Sprint("flip", flip))
	}
	for j, lanes := range []U32{0xaaaa, 0xcccc, 0xf0f0, 0xff00} {
		r := GP32()
		n.upper[j] = K()
		MOVL(lanes, r)
		KMOVW(r, n.upper[j])
	}
	return n
}

// flipped returns v with lane i moved to i^flip.
func (n *network) flipped(v wide.Vector, flip int) wide.Vector {
	switch {
	case flip == 0:
		return v
	case flip < 4:
		return wide.Apply(VPSHUFD, U8(0b11_10_01_00^flip*0b01_01_01_01), v)
	}
	return wide.Apply(VPERMD, v, n.flips[flip])
}

// exchange orders each item i of the block with item i^flip.
func (n *network) exchange(flip int) {
	for i, v := range n.block {
		if j := i ^ flip/itemLanes; j == i {
			other := n.flipped(v, flip)
			n.block[i] = wide.Apply(VPMINUD, other, v)
			VPMAXUD(other, v, n.upper[bits.Len(uint(flip))-1], n.block[i])
		} else if j > i {
			other := n.flipped(n.block[j], flip%itemLanes)
			n.block[i], n.block[j] = wide.Apply(VPMINUD, other, v), n.flipped(wide.Apply(VPMAXUD, other, v), flip%itemLanes)
		}
	}
}

// clean sorts each run of size items, which are bitonic.
func (n *network) clean(size int) {
	for flip := size / 2; flip > 0; flip /= 2 {
		n.exchange(flip)
	}
}

func (n *network) store(items reg.Register) {
	for i, v := range n.block {
		VMOVDQU32(v, Mem{Base: items, Disp: 64 * i})
	}
	ADDQ(U32(4*sortBlock), items)
}

func sortKernel(name, signature, doc string) {
	TEXT(name+"AVX512", NOSPLIT, signature)
	Doc(name + "AVX512 " + doc)
	Pragma("noescape")
}

func eachLane(parameter string) wide.Vector {
	return wide.Apply(VPBROADCASTD, Load(Param(parameter), GP32()))
}

func sortBlocks() {
	sortKernel("sortBlocks", "func(items []int32, hashes []uint64, k int, binWidth, binShift, codeMask uint32)",
		"makes an item of each hash, and sorts each block. Repeats fill the last.")
	items, hashes, left := base("items"), base("hashes"), length("hashes")
	n, even, odd := newNetwork(), lanesOf("even"), lanesOf("odd")
	k, low24, filler := wide.Apply(VPBROADCASTQ, Load(Param("k"), GP64())), wide.Splat(1<<binBits-1), wide.Apply(VPBROADCASTQ, Mem{Base: hashes})
	binWidth, binShift, codeMask := eachLane("binWidth"), eachLane("binShift"), eachLane("codeMask")
	Label("block")
	present, count := GP64(), GP64()
	MOVQ(U32(sortBlock), count)
	CMPQ(left, count)
	CMOVQLT(left, count)
	MOVQ(I32(-1), present)
	BZHIQ(count, present, present)
	for i := range n.block {
		var h [2]wide.Vector
		for j := range h {
			mask := K()
			KMOVB(present.As32(), mask)
			SHRQ(U8(lanes), present)
			h[j] = wide.Apply(VPBLENDMQ, Mem{Base: hashes, Disp: 64 * (2*i + j)}, filler, mask)
		}
		halves := func(which wide.Vector, of func(wide.Vector) wide.Vector) wide.Vector {
			v := wide.Apply(VMOVDQA64, which)
			VPERMI2D(of(h[1]), of(h[0]), v)
			return v
		}
		bin := halves(even, func(h wide.Vector) wide.Vector {
			return wide.Right(wide.Apply(VPMULUDQ, k, wide.Apply(VPANDQ, low24, h)), binBits)
		})
		item := wide.Apply(VPSRLVD, binWidth, halves(odd, func(h wide.Vector) wide.Vector { return h }))
		VPTERNLOGD(pickByFirst, codeMask, halves(even, func(h wide.Vector) wide.Vector { return wide.Right(h, binBits) }), item)
		n.block[i] = wide.Apply(VPORD, wide.Apply(VPSLLVD, binShift, bin), item)
	}
	for size := 2; size <= sortBlock; size *= 2 {
		n.exchange(size - 1)
		n.clean(size / 2)
	}
	n.store(items)
	ADDQ(U32(8*sortBlock), hashes)
	SUBQ(U8(sortBlock), left)
	JG(LabelRef("block"))
	VZEROUPPER()
	RET()
}

func cleanBlocks() {
	sortKernel("cleanBlocks", "func(items []int32)", "sorts each block, which is bitonic.")
	items, left, n := base("items"), length("items"), newNetwork()
	Label("block")
	for i := range n.block {
		n.block[i] = wide.Apply(VMOVDQU32, Mem{Base: items, Disp: 64 * i})
	}
	n.clean(sortBlock)
	n.store(items)
	SUBQ(U8(sortBlock), left)
	JG(LabelRef("block"))
	VZEROUPPER()
	RET()
}

// exchangeRuns emits the stages that span blocks.
func exchangeRuns(name string, mirrored bool, doc string) {
	sortKernel(name, "func(lower, upper []int32)", doc)
	lower, upper, left, reverse, step := base("lower"), base("upper"), length("upper"), lanesOf("flip15"), 64
	turn := func(v wide.Vector) wide.Vector { return v }
	if mirrored {
		LEAQ(at(lower, length("lower"), 4).Offset(-64), lower)
		step, turn = -64, func(v wide.Vector) wide.Vector { return wide.Apply(VPERMD, v, reverse) }
	}
	Label("block")
	for i := range sortBlock / itemLanes {
		low, high := Mem{Base: lower, Disp: step * i}, Mem{Base: upper, Disp: 64 * i}
		a, b := turn(wide.Apply(VMOVDQU32, low)), wide.Apply(VMOVDQU32, high)
		VMOVDQU32(turn(wide.Apply(VPMINUD, a, b)), low)
		VMOVDQU32(wide.Apply(VPMAXUD, a, b), high)
	}
	ADDQ(I32(step*sortBlock/itemLanes), lower)
	ADDQ(U32(4*sortBlock), upper)
	SUBQ(U8(sortBlock), left)
	JG(LabelRef("block"))
	VZEROUPPER()
	RET()
}

func firstOfBins() {
	sortKernel("firstOfBins", "func(items []int32, binMask, rankWidth, codeMask uint32) (count int, tied bool)",
		"moves to the front the column of each bin's first item.")
	items, count, ties := base("items"), GP64(), K()
	binMask, rankWidth, codeMask := eachLane("binMask"), eachLane("rankWidth"), eachLane("codeMask")
	last := wide.Apply(VPXORD, binMask, wide.Apply(VPBROADCASTD, Mem{Base: items}))
	XORQ(count, count)
	KXORW(reg.K0, reg.K0, ties)
	loop("items", length("items"), itemLanes, func(i reg.Register) {
		v, first, tie, kept := wide.Apply(VMOVDQU32, at(items, i, 4)), K(), K(), GP64()
		change := wide.Apply(VPXORD, v, wide.Apply(VALIGND, U8(itemLanes-1), last, v))
		VMOVDQA32(v, last)
		VPTESTMD(binMask, change, first)
		VPTESTMD(change, change, tie)
		VPCMPUD(U8(2), codeMask, change, tie, tie) // change ≤ codeMask
		KORW(tie, ties, ties)
		column := wide.Apply(VPSRLVD, rankWidth, v)
		VPTERNLOGD(pickByFirst, codeMask, v, column)
		VPCOMPRESSD(column, first, column)
		VMOVDQU32(column, at(items, count, 4))
		KMOVW(first, kept.As32())
		POPCNTL(kept.As32(), kept.As32())
		ADDQ(kept, count)
	})
	tied := GP8()
	KORTESTW(ties, ties)
	SETNE(tied)
	Store(count, Return("count"))
	Store(tied, Return("tied"))
	VZEROUPPER()
	RET()
}

func sortKernels() {
	declareTables()
	sortBlocks()
	cleanBlocks()
	exchangeRuns("exchange", false, "orders each item of upper with the item of lower at its position.")
	exchangeRuns("mirror", true, "is exchangeAVX512 with positions in lower counted from its end.")
	firstOfBins()
}
