package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/emit"
)

// lowHalves returns the low 32 bits of each 64 in a and then in b.
func lowHalves(a, b reg.VecVirtual) reg.VecVirtual {
	v := YMM()
	VSHUFPS(U8(0b10_00_10_00), b, a, v)
	VPERMQ(swapMiddle, v, v)
	return v
}

// binsOf returns the bins of the eight hashes at an address, given k in each lane.
func binsOf(hashes Mem, k, low24 reg.VecVirtual) reg.VecVirtual {
	halves := [2]reg.VecVirtual{YMM(), YMM()}
	for i, v := range halves {
		VPAND(hashes.Offset(32*i), low24, v)
		VPMULUDQ(k, v, v)
		VPSRLQ(U8(binBits), v, v)
	}
	return lowHalves(halves[0], halves[1])
}

func leastByBin() {
	kernel("leastByBin", "AVX2", "func(dst, hashes []uint64, bins, through []int32, bitmap []uint64, k int) int")
	dst, hashes, n, bins, bitmap := base("dst"), base("hashes"), length("hashes"), base("bins"), base("bitmap")
	k, low24, v := broadcast(Load(Param("k"), GP64()).(reg.GPVirtual).As32()), broadcast(U32(1<<binBits-1)), YMM()
	VPCMPEQD(v, v, v)
	loop("bins", n, lanes, func(i reg.Register) {
		VMOVDQU(binsOf(at(hashes, i, 8), k, low24), at(bins, i, 4))
		VMOVDQU(v, at(dst, i, 8))
		VMOVDQU(v, at(dst, i, 8).Offset(32))
	})
	locate := func(item Mem) (bin, word reg.GPVirtual) {
		bin, word = GP64(), GP64()
		MOVL(item, bin.As32())
		MOVQ(bin, word)
		SHRQ(U8(6), word)
		return bin, word
	}
	scatterLanes("mark", n, func(item element) func() {
		_, index := locate(item(bins, 4))
		return func() {
			word, bin := GP64(), GP64()
			MOVL(item(bins, 4), bin.As32())
			MOVQ(at(bitmap, index, 8), word)
			BTSQ(bin, word)
			MOVQ(word, at(bitmap, index, 8))
		}
	})
	through, count := base("through"), GP64()
	XORL(count.As32(), count.As32())
	loop("count", length("bitmap"), lanes, func(i reg.Register) {
		for j := range lanes {
			set := GP64()
			POPCNTQ(at(bitmap, i, 8).Offset(8*j), set)
			ADDQ(set, count)
			MOVL(count.As32(), at(through, i, 4).Offset(4*j))
		}
	})
	Store(count, ReturnIndex(0))
	scatterLanes("place", n, func(item element) func() {
		bin, index := locate(item(bins, 4))
		SHRXQ(bin, at(bitmap, index, 8), bin)
		POPCNTQ(bin, bin)
		MOVL(at(through, index, 4), index.As32())
		SUBQ(bin, index)
		MOVL(index.As32(), item(bins, 4))
		return func() {}
	})
	lowerPlaces(bins, n)
	VPXOR(v, v, v)
	bitmap = base("bitmap")
	loop("clear", length("bitmap"), lanes, func(i reg.Register) {
		VMOVDQU(v, at(bitmap, i, 8))
		VMOVDQU(v, at(bitmap, i, 8).Offset(32))
	})
	VZEROUPPER()
	RET()
}

// leastByByte marks a bin with a plain store, where a bit needs a load that waits
// for earlier stores. Each mark then becomes the bin's place among its 64.
func leastByByte() {
	numbers := emit.ByteNumbers("numbers")
	TEXT("leastByByteAVX512", NOSPLIT, "func(dst, hashes []uint64, bins, before []int32, marks []uint8, k int) int")
	Doc("leastByByteAVX512 is leastByBinGo with a byte for each bin, all 0 between calls.")
	Pragma("noescape")
	dst, hashes, n, bins, marks := base("dst"), base("hashes"), length("hashes"), base("bins"), base("marks")
	ks, low24, ones, v := ZMM(), ZMM(), ZMM(), ZMM()
	VPBROADCASTQ(Load(Param("k"), GP64()), ks)
	VPBROADCASTD(broadcast(U32(1<<binBits-1)).AsX(), low24)
	VPBROADCASTD(broadcast(I32(-1)).AsX(), ones)
	loop("bins", n, lanes, func(i reg.Register) {
		bin := ZMM()
		VPANDQ(at(hashes, i, 8), low24, bin)
		VPMULUDQ(ks, bin, bin)
		VPSRLQ(U8(binBits), bin, bin)
		VPMOVQD(bin, bin.AsY())
		VMOVDQU(bin.AsY(), at(bins, i, 4))
		VMOVDQU64(ones, at(dst, i, 8))
	})
	scatterLanes("mark", n, func(item element) func() {
		bin := GP64()
		MOVL(item(bins, 4), bin.As32())
		return func() { MOVB(U8(0xff), at(marks, bin, 1)) }
	})
	before, count, block := base("before"), GP64(), GP64()
	VMOVDQU64(numbers, v)
	XORL(count.As32(), count.As32())
	MOVQ(marks, block)
	loop("count", length("before"), lanes, func(i reg.Register) {
		for j := range lanes {
			places, marked, set := ZMM(), K(), GP64()
			VPTESTMB(Mem{Base: block, Disp: 64 * j}, ones, marked)
			VPEXPANDB_Z(v, marked, places)
			VMOVDQU64(places, Mem{Base: block, Disp: 64 * j})
			MOVL(count.As32(), at(before, i, 4).Offset(4*j))
			KMOVQ(marked, set)
			POPCNTQ(set, set)
			ADDQ(set, count)
		}
		ADDQ(U32(64*lanes), block)
	})
	Store(count, ReturnIndex(0))
	scatterLanes("place", n, func(item element) func() {
		bin, place := GP64(), GP64()
		MOVL(item(bins, 4), bin.As32())
		MOVBLZX(at(marks, bin, 1), place.As32())
		SHRL(U8(6), bin.As32())
		ADDL(at(before, bin, 4), place.As32())
		MOVL(place.As32(), item(bins, 4))
		return func() {}
	})
	lowerPlaces(bins, n)
	VPXORQ(v, v, v)
	marks = base("marks")
	loop("clear", length("before"), lanes, func(reg.Register) {
		for j := range lanes {
			VMOVDQU64(v, Mem{Base: marks, Disp: 64 * j})
		}
		ADDQ(U32(64*lanes), marks)
	})
	VZEROUPPER()
	RET()
}

// lowerPlaces lowers dst[places[i]] to hashes[i].
func lowerPlaces(places, n reg.Register) {
	dst, hashes := base("dst"), base("hashes")
	scatterLanes("lower", n, func(item element) func() {
		place := GP64()
		MOVL(item(places, 4), place.As32())
		return func() {
			h := GP64()
			MOVQ(item(hashes, 8), h)
			lower(at(dst, place, 8), h)
		}
	})
}

// scatterLanes is scatter in groups of eight, for a multiple of eight items.
func scatterLanes(name string, n reg.Register, prepare func(item element) (store func())) {
	loop(name, n, lanes, func(i reg.Register) {
		var stores []func()
		for j := range lanes {
			stores = append(stores, prepare(func(base reg.Register, size uint8) Mem { return at(base, i, size).Offset(int(size) * j) }))
		}
		for _, store := range stores {
			store()
		}
	})
}

// columnLayout holds the vectors that turn hashes into columns.
type columnLayout struct{ k, b, low24, aboveCode reg.VecVirtual }

func newColumnLayout(k, b reg.GPVirtual) columnLayout {
	l := columnLayout{broadcast(k.As32()), broadcast(b.As32()), broadcast(U32(1<<binBits - 1)), broadcast(I32(-1))}
	VPSLLVD(l.b, l.aboveCode, l.aboveCode)
	return l
}

// binsAndColumns returns those of the eight hashes at an address.
func (l columnLayout) binsAndColumns(hashes Mem) (bins, columns reg.VecVirtual) {
	bins = binsOf(hashes, l.k, l.low24)
	halves := [2]reg.VecVirtual{YMM(), YMM()}
	for j, v := range halves {
		VMOVDQU(hashes.Offset(32*j), v)
		VPSRLQ(U8(binBits), v, v)
	}
	codes := lowHalves(halves[0], halves[1])
	VPANDN(codes, l.aboveCode, codes)
	columns = YMM()
	VPSLLVD(l.b, bins, columns)
	VPOR(codes, columns, columns)
	return bins, columns
}

func hashColumns() {
	kernel("hashColumns", "AVX2", "func(dst []int32, hashes []uint64, k int, b uint)")
	dst, hashes, k, b := base("dst"), base("hashes"), GP64(), GP64()
	Load(Param("k"), k)
	Load(Param("b"), b)
	layout := newColumnLayout(k, b)
	loop("hashes", length("hashes"), lanes, func(i reg.Register) {
		_, columns := layout.binsAndColumns(at(hashes, i, 8))
		VMOVDQU(columns, at(dst, i, 4))
	})
	VZEROUPPER()
	RET()
}
