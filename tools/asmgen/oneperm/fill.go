package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

func throwLast() {
	kernel("throwLast", "AVX2", "func(values []uint64, multipliers, seeds []uint32)")
	values, multipliers := base("values"), base("multipliers")
	seeds, n := base("seeds"), length("seeds")
	mixer, mark := broadcast(U32(codeMultiplier)), broadcast(U32(lastRound>>32))
	loop("bins", length("values"), lanes, func(i reg.Register) {
		slots := [2]Mem{at(values, i, 8), at(values, i, 8).Offset(32)}
		Comment("Skip the bins if all have values of earlier rounds.")
		open := YMM()
		VMOVDQU(slots[0], open)
		VPOR(slots[1], open, open)
		VPADDQ(open, open, open)
		VTESTPD(open, open)
		JZ(LabelRef("next"))

		rank := leastRanks(at(multipliers, i, 4), seeds, n, YMM)
		VPERMQ(swapMiddle, rank, rank)
		low, high := valueHalves(rank, mixer, mark, YMM)
		for half, interleave := range []func(...Op){VPUNPCKLDQ, VPUNPCKHDQ} {
			v, greater := YMM(), YMM()
			interleave(high, low, v)
			VPCMPGTQ(slots[half], v, greater)
			VBLENDVPD(greater, slots[half], v, v)
			VMOVDQU(v, slots[half])
		}
		Label("next")
	})
	VZEROUPPER()
	RET()
}

func throwLast512() {
	interleave := GLOBL("interleave", RODATA|NOPTR)
	for i := range 4 * lanes {
		DATA(4*i, U32(i/2+i%2*2*lanes))
	}
	kernel("throwLast", "AVX512", "func(values []uint64, multipliers, seeds []uint32)")
	values, multipliers := base("values"), base("multipliers")
	seeds, n := base("seeds"), length("seeds")
	mixer, mark := ZMM(), ZMM()
	VPBROADCASTD(broadcast(U32(codeMultiplier)).AsX(), mixer)
	VPBROADCASTD(broadcast(U32(lastRound>>32)).AsX(), mark)
	Comment("With few keys nearly every block has an open bin, so none is skipped.")
	loop("bins", length("values"), 2*lanes, func(i reg.Register) {
		low, high := valueHalves(leastRanks(at(multipliers, i, 4), seeds, n, ZMM), mixer, mark, ZMM)
		for half := range 2 {
			v, slot := ZMM(), at(values, i, 8).Offset(64*half)
			VMOVDQU32(interleave.Offset(64*half), v)
			VPERMI2D(high, low, v)
			VPMINUQ(slot, v, v)
			VMOVDQU64(v, slot)
		}
	})
	VZEROUPPER()
	RET()
}

// valueHalves returns the low and the high 32 bits of lastValue(rank).
func valueHalves(rank, mixer, mark reg.VecVirtual, vector func() reg.VecVirtual) (low, high reg.VecVirtual) {
	low, high, code := vector(), vector(), vector()
	VPMULLD(mixer, rank, code)
	VPSRLD(U8(16), code, code)
	VPSLLD(U8(16), rank, low)
	VORPS(code, low, low)
	VPSRLD(U8(16), rank, high)
	VORPS(mark, high, high)
	return low, high
}

// leastRanks returns, for each of a vector of multipliers, its least product with
// the n seeds.
func leastRanks(multipliers Mem, seeds, n reg.Register, vector func() reg.VecVirtual) reg.VecVirtual {
	m, rank, left := vector(), vector(), GP64()
	VMOVUPS(multipliers, m)
	product := func(seed Mem, p reg.VecVirtual) {
		if p.Size() == 64 {
			VPMULLD_BCST(seed, m, p)
			return
		}
		VPBROADCASTD(seed, p)
		VPMULLD(m, p, p)
	}
	product(Mem{Base: seeds}, rank)
	MOVQ(n, left)
	countDown("seeds", left, 1, func(step int) {
		lowerRank(rank, step, vector, func(j int, p reg.VecVirtual) { product(at(seeds, left, 4).Offset(-4*(j+1)), p) })
	})
	return rank
}

// lowerRank lowers rank to the least of count products.
func lowerRank(rank reg.VecVirtual, count int, vector func() reg.VecVirtual, product func(j int, p reg.VecVirtual)) {
	least := vector()
	product(0, least)
	for j := 1; j < count; j++ {
		p := vector()
		product(j, p)
		VPMINUD(p, least, least)
	}
	VPMINUD(least, rank, rank)
}

func throwLastByBin() {
	TEXT("throwLastByBinAVX2", NOSPLIT, "func(values []uint64, multipliers, seeds []uint32)")
	Doc("throwLastByBinAVX2 is throwLastGo for eight seeds or more, which it takes eight at a time.")
	Pragma("noescape")
	values, k, multipliers := base("values"), length("values"), base("multipliers")
	loop("words", k, 64, func(first reg.Register) {
		open := openBins(values, first, k)
		JMP(LabelRef("open_test"))
		Label("open")
		bin, value, mark := GP64(), GP64(), GP64()
		TZCNTQ(open, bin)
		BLSRQ(open, open)
		ADDQ(first, bin)
		rank := leastRank(at(multipliers, bin, 4))
		IMUL3L(U32(codeMultiplier), rank.As32(), value.As32())
		SHRL(U8(16), value.As32())
		SHLQ(U8(16), rank)
		MOVQ(U64(lastRound), mark)
		ORQ(mark, value)
		ORQ(rank, value)
		lower(at(values, bin, 8), value)
		Label("open_test")
		TESTQ(open, open)
		JNZ(LabelRef("open"))
	})
	VZEROUPPER()
	RET()
}

// openBins returns a bit for each of up to 64 bins, from first to at most k, whose
// value is not of an earlier round than the last.
func openBins(values, first, k reg.Register) reg.Register {
	open, bin := GP64(), GP64()
	XORL(open.As32(), open.As32())
	LEAQ(Mem{Base: first, Disp: 64}, bin)
	CMPQ(bin, k)
	CMOVQGT(k, bin)
	Label("scan")
	for half := range 2 {
		v, signs := YMM(), GP64()
		VMOVDQU(at(values, bin, 8).Offset(-32*(half+1)), v)
		VPADDQ(v, v, v)
		VMOVMSKPD(v, signs.As32())
		SHLQ(U8(4), open)
		ORQ(signs, open)
	}
	SUBQ(U8(lanes), bin)
	CMPQ(bin, first)
	JG(LabelRef("scan"))
	return open
}

// leastRank returns the least product of one multiplier with the seeds. The first
// eight seeds cover those that the loop leaves over.
func leastRank(multiplier Mem) reg.GPVirtual {
	seeds, left, m, rank := base("seeds"), length("seeds"), YMM(), YMM()
	VPBROADCASTD(multiplier, m)
	VPMULLD(Mem{Base: seeds}, m, rank)
	countDown("seeds", left, lanes, func(step int) {
		lowerRank(rank, step, YMM, func(j int, p reg.VecVirtual) { VPMULLD(at(seeds, left, 4).Offset(-32*(j+1)), m, p) })
	})
	other, least := XMM(), GP64()
	VEXTRACTI128(U8(1), rank, other)
	VPMINUD(other, rank.AsX(), rank.AsX())
	for _, order := range []U8{0b01_00_11_10, 0b10_11_00_01} {
		VPSHUFD(order, rank.AsX(), other)
		VPMINUD(other, rank.AsX(), rank.AsX())
	}
	VMOVD(rank.AsX(), least.As32())
	return least
}

func markOpen() {
	TEXT("markOpenAVX512", NOSPLIT, "func(open *[128]uint8, values []uint64, floor uint64)")
	Doc("markOpenAVX512 sets bit bin%1024 of open for each bin whose value is at least floor.")
	Pragma("noescape")
	open, values, floor := Load(Param("open"), GP64()), base("values"), ZMM()
	VPBROADCASTQ(Load(Param("floor"), GP64()), floor)
	loop("bins", length("values"), lanes, func(i reg.Register) {
		mask, set, index := K(), GP32(), GP64()
		VPCMPUQ(U8(2), at(values, i, 8), floor, mask) // floor ≤ value
		KMOVB(mask, set)
		MOVQ(i, index)
		SHRL(U8(3), index.As32())
		ANDL(U8(127), index.As32())
		ORB(set.As8(), at(open, index, 1))
	})
	VZEROUPPER()
	RET()
}

func keepOpen() {
	TEXT("keepOpenAVX512", NOSPLIT, "func(dst, hashes []uint64, open *[128]uint8, multiplier uint64, k int) int")
	Doc("keepOpenAVX512 writes to dst, in any order, the hashes that throw sends to a bin",
		"whose bit is set in open, and returns their number. dst is as long as hashes.")
	Pragma("noescape")
	dst, hashes, left, open := base("dst"), base("hashes"), length("hashes"), Load(Param("open"), GP64())
	low, high, multiplier, k, count := ZMM(), ZMM(), ZMM(), ZMM(), GP64()
	VMOVDQU64(Mem{Base: open}, low)
	VMOVDQU64(Mem{Base: open, Disp: 64}, high)
	VPBROADCASTQ(Load(Param("multiplier"), GP64()), multiplier)
	VPBROADCASTQ(Load(Param("k"), GP64()), k)
	XORL(count.As32(), count.As32())
	countDown("keys", left, lanes, func(step int) {
		var stores []func() // after all loads, as in scatter
		for j := range step {
			h, bin, word, mask := ZMM(), ZMM(), ZMM(), K()
			VMOVDQU64(at(hashes, left, 8).Offset(-64*(j+1)), h)
			VPMULUDQ(multiplier, h, bin)
			VPMULUDQ(k, bin, bin)
			VPSRLQ(U8(32+6), bin, word)
			VPERMI2Q(high, low, word)
			Comment("Move the bin's bit to the sign: rotate left by 63 - bin%64.")
			VPSRLQ(U8(32), bin, bin)
			VPTERNLOGQ(U8(0x55), bin, bin, bin)
			VPROLVQ(bin, word, word)
			VPMOVQ2M(word, mask)
			VPCOMPRESSQ_Z(h, mask, h)
			stores = append(stores, func() {
				kept := GP64()
				VMOVDQU64(h, at(dst, count, 8))
				KMOVB(mask, kept.As32())
				POPCNTL(kept.As32(), kept.As32())
				ADDQ(kept, count)
			})
		}
		for _, store := range stores {
			store()
		}
	})
	Store(count, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
