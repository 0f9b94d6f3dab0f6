package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

// lastColumns takes four vectors of bins at a time. The last four overlap those before.
func lastColumns(suffix string, vector func() reg.VecVirtual) {
	const block = 4
	size := int(vector().Size())
	kernel("lastColumns", suffix, "func(dst []int32, multipliers, seeds []uint32, b uint)")
	dst, multipliers, seeds, n := base("dst"), base("multipliers"), base("seeds"), length("seeds")
	wide := func(x Op) reg.VecVirtual {
		v := vector()
		VPBROADCASTD(broadcast(x).AsX(), v)
		return v
	}
	b, first, last := GP64(), GP64(), length("dst")
	Load(Param("b"), b)
	mixer, shift, high, step := wide(U32(codeMultiplier)), wide(b.As32()), wide(I32(-1)), wide(U32(size/4))
	VPSLLVD(shift, high, high)
	VPSLLVD(shift, step, step)
	SUBQ(U8(block*size/4), last)
	XORL(first.As32(), first.As32())

	Label("block")
	var ranks, ms [block]reg.VecVirtual
	seed, i := vector(), GP64()
	VPBROADCASTD(Mem{Base: seeds}, seed)
	for j := range block {
		ranks[j], ms[j] = vector(), vector()
		VMOVUPS(at(multipliers, first, 4).Offset(j*size), ms[j])
		VPMULLD(seed, ms[j], ranks[j])
	}
	MOVQ(n, i)
	JMP(LabelRef("seed_test"))
	Label("seed")
	VPBROADCASTD(at(seeds, i, 4), seed)
	for j := range block {
		p := vector()
		VPMULLD(seed, ms[j], p)
		VPMINUD(p, ranks[j], ranks[j])
	}
	Label("seed_test")
	DECQ(i)
	JNZ(LabelRef("seed"))
	bins := wide(first.As32())
	VPADDD(counting, bins, bins)
	VPSLLVD(shift, bins, bins)
	for j, v := range ranks {
		VPMULLD(mixer, v, v)
		VPSRLD(U8(16), v, v)
		VANDNPS(v, high, v)
		VORPS(bins, v, v)
		VMOVUPS(v, at(dst, first, 4).Offset(j*size))
		VPADDD(step, bins, bins)
	}
	CMPQ(first, last)
	JE(LabelRef("done"))
	ADDQ(U8(block*size/4), first)
	CMPQ(first, last)
	CMOVQGT(last, first)
	JMP(LabelRef("block"))
	Label("done")
	VZEROUPPER()
	RET()
}

// storeColumn writes the column of a bin whose value is v, and spoils v.
func storeColumn(dst, b reg.Register, bin, v reg.GPVirtual) {
	column := GP64()
	SHLXQ(b, bin, column)
	BZHIQ(b, v, v)
	ORQ(v, column)
	MOVL(column.As32(), at(dst, bin, 4))
}

func throwColumns() {
	kernel("throwColumns", "BMI2", "func(dst []int32, least, hashes, multipliers []uint64, first int, b uint)")
	dst, least, hashes, k, b := base("dst"), base("least"), base("hashes"), length("least"), Load(Param("b"), GP64())
	tag, round := Load(Param("first"), GP64()), AllocLocal(8)
	SHLQ(U8(valueBits), tag)
	// Two at a time, as there are no registers for four.
	throwAll := func(name string, throw func(hash Mem) (bin, value reg.GPVirtual)) {
		scatterBy(2, name, length("hashes"), func(item element) func() {
			bin, v := throw(item(hashes, 8))
			ORQ(tag, v)
			return func() {
				lower(at(least, bin, 8), v)
				storeColumn(dst, b, bin, v)
			}
		})
	}
	throwAll("first", func(hash Mem) (bin, h reg.GPVirtual) {
		h = GP64()
		MOVQ(hash, h)
		return split(h, k), h
	})
	MOVQ(U32(0), round)
	Label("round")
	i, one := GP64(), GP64()
	INCQ(round)
	MOVQ(round, i)
	CMPQ(i, length("multipliers"))
	JGE(LabelRef("done"))
	MOVQ(at(base("multipliers"), i, 8), reg.RDX)
	MOVQ(U64(1<<valueBits), one)
	ADDQ(one, tag)
	throwAll("later", func(hash Mem) (bin, h reg.GPVirtual) { return throw(hash, k) })
	JMP(LabelRef("round"))
	Label("done")
	RET()
}

func lastSeeds() {
	kernel("lastSeeds", "AVX2", "func(dst []uint32, hashes []uint64)")
	dst, hashes, one := base("dst"), base("hashes"), broadcast(U32(1))
	loop("hashes", length("hashes"), lanes, func(i reg.Register) {
		a, b := YMM(), YMM()
		VMOVDQU(at(hashes, i, 8), a)
		VMOVDQU(at(hashes, i, 8).Offset(32), b)
		v := lowHalves(a, b)
		VPOR(one, v, v)
		VMOVDQU(v, at(dst, i, 4))
	})
	VZEROUPPER()
	RET()
}
