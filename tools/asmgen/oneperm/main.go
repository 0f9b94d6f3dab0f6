// Command oneperm writes the kernels of package oneperm. Their Go twins there
// say what each computes.
package main

//go:generate go run . -out ../../../oneperm/kernel_amd64.s -stubs ../../../oneperm/kernel_amd64.go -pkg oneperm

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/emit"
)

// These must equal oneperm's constants of the same names.
const (
	binBits        = 24
	valueBits      = 64 - binBits
	lastRound      = 1 << 62
	codeMultiplier = 0x9e3779b1
	lanes          = 8
	batch          = 512
	manySeeds      = 32
)

// counting holds the 32-bit numbers from 0 to 15.
var counting Mem

func main() {
	ConstraintExpr("amd64,!purego")
	counting = GLOBL("counting", RODATA|NOPTR)
	for i := range 2 * lanes {
		DATA(4*i, U32(i))
	}
	insertAll()
	leastByBin()
	leastByByte()
	sortKernels()
	hashColumns()
	rankColumns()
	throwRound()
	allColumns()
	throwLast()
	throwLast512()
	throwLastByBin()
	lastColumns("AVX2", YMM)
	lastColumns("AVX512", ZMM)
	throwColumns()
	lastSeeds()
	insertAll512()
	throwRound512()
	throwColumns512()
	markOpen()
	keepOpen()
	Generate()
}

var kernel, base, at = emit.Kernel, emit.Base, emit.At

func length(slice string) reg.Register { return Load(Param(slice).Len(), GP64()) }

// loop emits body for i = 0, step, 2·step … while i < n.
func loop(name string, n reg.Register, step uint8, body func(i reg.Register)) {
	i := GP64()
	XORL(i.As32(), i.As32())
	JMP(LabelRef(name + "_test"))
	Label(name)
	body(i)
	ADDQ(U8(step), i)
	Label(name + "_test")
	CMPQ(i, n)
	JL(LabelRef(name))
}

// split returns the bin of the hash h, and leaves its rank and code in h.
func split(h reg.GPVirtual, k reg.Register) reg.GPVirtual {
	bin := GP64()
	MOVL(h.As32(), bin.As32())
	ANDL(U32(1<<binBits-1), bin.As32())
	IMULQ(k, bin)
	SHRQ(U8(binBits), bin)
	SHRQ(U8(binBits), h)
	return bin
}

// element returns the address of the current item's element in an array.
type element func(base reg.Register, size uint8) Mem

// scatter emits a loop over n items whose stores go to computed addresses. For
// each, prepare emits the computation and returns a function that emits the
// stores. Four items are prepared before any is stored: where speculative store
// bypass is off, as on many cloud machines, no load starts until all earlier
// stores have their addresses, and a plain loop runs one item at a time.
func scatter(name string, n reg.Register, prepare func(item element) (store func())) {
	scatterBy(4, name, n, prepare)
}

// scatterBy is scatter with another size of group. It counts left down to 0.
func scatterBy(group int, name string, left reg.Register, prepare func(item element) (store func())) {
	countDownBy(group, name, left, 1, func(step int) {
		var stores []func()
		for j := range step {
			stores = append(stores, prepare(func(base reg.Register, size uint8) Mem {
				return at(base, left, size).Offset(-int(size) * (j + 1))
			}))
		}
		for _, store := range stores {
			store()
		}
	})
}

// countDown emits body for the last four of the items left, for as long as there
// are four, and then for the last one. An item is width elements.
func countDown(name string, left reg.Register, width int, body func(step int)) {
	countDownBy(4, name, left, width, body)
}

func countDownBy(group int, name string, left reg.Register, width int, body func(step int)) {
	for _, step := range []int{group, 1} {
		label := fmt.Sprintf("%s_by%d", name, step)
		JMP(LabelRef(label + "_test"))
		Label(label)
		body(step)
		SUBQ(U8(step*width), left)
		Label(label + "_test")
		CMPQ(left, U8(step*width))
		JGE(LabelRef(label))
	}
}

// lower stores the lesser of value and slot in slot.
func lower(slot Mem, value reg.Register) {
	CMPQ(slot, value)
	CMOVQCS(slot, value)
	MOVQ(value, slot)
}

func insertAll() {
	kernel("insertAll", "BMI2", "func(values, hashes []uint64)")
	values, k, hashes := base("values"), length("values"), base("hashes")
	scatter("keys", length("hashes"), func(item element) func() {
		h := GP64()
		MOVQ(item(hashes, 8), h)
		bin := split(h, k)
		return func() { lower(at(values, bin, 8), h) }
	})
	RET()
}

func throwRound() {
	kernel("throwRound", "BMI2", "func(values, hashes []uint64, multiplier uint64, round int)")
	values, k, hashes := base("values"), length("values"), base("hashes")
	Load(Param("multiplier"), reg.RDX)
	tag := Load(Param("round"), GP64())
	SHLQ(U8(valueBits), tag)
	scatter("keys", length("hashes"), func(item element) func() {
		bin, v := throw(item(hashes, 8), k)
		ORQ(tag, v)
		return func() { lower(at(values, bin, 8), v) }
	})
	RET()
}

// throw returns a hash's bin, and its rank and code, given the round's multiplier in RDX.
func throw(hash Mem, k reg.Register) (bin, value reg.GPVirtual) {
	bin, value = GP64(), GP64()
	lo := GP64()
	MULXQ(hash, lo, value)
	XORQ(lo, value)
	SHRQ(U8(binBits), value)
	RORXL(U8(0), lo.As32(), bin.As32()) // not MOVL, which avo drops if the registers coincide
	IMULQ(k, bin)
	SHRQ(U8(32), bin)
	return bin, value
}

// broadcast returns a vector with x in each 32-bit lane.
func broadcast(x Op) reg.VecVirtual {
	r, v := GP32(), YMM()
	MOVL(x, r)
	VMOVD(r, v.AsX())
	VPBROADCASTD(v.AsX(), v)
	return v
}

// swapMiddle is the VPERMQ order that undoes the interleaving of 128-bit halves
// by in-lane shuffles.
const swapMiddle = U8(0b11_01_10_00)

func allColumns() {
	kernel("allColumns", "AVX2", "func(dst []int32, values []uint64, b uint)")
	dst, values, b := base("dst"), base("values"), GP64()
	Load(Param("b"), b)
	shift, bins, step, high := broadcast(b.As32()), YMM(), broadcast(U32(lanes)), broadcast(I32(-1))
	VMOVDQU(counting, bins)
	for _, v := range []reg.VecVirtual{bins, step, high} {
		VPSLLVD(shift, v, v)
	}
	loop("bins", length("values"), lanes, func(i reg.Register) {
		v := YMM()
		VMOVDQU(at(values, i, 8), v)
		VSHUFPS(U8(0b10_00_10_00), at(values, i, 8).Offset(32), v, v)
		VPERMQ(swapMiddle, v, v)
		VPANDN(v, high, v)
		VPOR(bins, v, v)
		VMOVDQU(v, at(dst, i, 4))
		VPADDD(step, bins, bins)
	})
	VZEROUPPER()
	RET()
}
