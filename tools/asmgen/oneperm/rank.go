package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

// These must equal oneperm's constants of the same names.
const (
	rankLanes  = 16
	mostRanked = 64
)

// rankColumns has a body for each number of vectors, so that no loop's length depends
// on the row. Lanes beyond the hashes get a bin above all others, and so the rank n.
func rankColumns() {
	kernel("rankColumns", "AVX2", "func(dst []int32, hashes []uint64, k int, b uint) bool")
	r := ranking{dst: base("dst"), hashes: base("hashes"), n: length("hashes").(reg.GPVirtual)}
	r.columns, r.pairs, r.ranks = AllocLocal(4*mostRanked), AllocLocal(4*mostRanked), AllocLocal(2*mostRanked)
	for vectors := 1; vectors < mostRanked/rankLanes; vectors++ {
		CMPQ(r.n, U8(vectors*rankLanes))
		JLE(LabelRef(fmt.Sprint("vectors", vectors)))
	}
	for vectors := mostRanked / rankLanes; vectors > 0; vectors-- {
		if vectors < mostRanked/rankLanes {
			Label(fmt.Sprint("vectors", vectors))
		}
		ranks := r.count(r.split(vectors))
		r.place(ranks)
		r.checkTies(ranks)
		VZEROUPPER()
		RET()
	}
}

// ranking holds the operands of rankColumns. On the stack are the column of each hash,
// its bin in both halves of 32 bits, and its rank in 16.
type ranking struct {
	dst, hashes           reg.Register
	n                     reg.GPVirtual
	columns, pairs, ranks Mem
}

// split stores the columns and the pairs, and returns the bins in lanes of 16 bits.
func (r ranking) split(vectors int) (bins []reg.VecVirtual) {
	k, b := GP64(), GP64()
	Load(Param("k"), k)
	Load(Param("b"), b)
	layout := newColumnLayout(k, b)
	last, numbers := broadcast(r.n.As32()), YMM()
	VPADDD(broadcast(I32(-1)), last, last)
	for v := range vectors {
		var halves [2]reg.VecVirtual
		for half := range halves {
			first := v*rankLanes + half*lanes
			wide, columns := layout.binsAndColumns(Mem{Base: r.hashes, Disp: 8 * first})
			VMOVDQU(columns, r.columns.Offset(4*first))
			if v == vectors-1 {
				beyond := YMM()
				VMOVDQU(counting, numbers)
				VPADDD(broadcast(U32(first)), numbers, numbers)
				VPCMPGTD(last, numbers, beyond)
				VPSRLD(U8(17), beyond, beyond) // the greatest signed number of 16 bits
				VPOR(beyond, wide, wide)
			}
			pairs := YMM()
			VPSLLD(U8(16), wide, pairs)
			VPOR(wide, pairs, pairs)
			VMOVDQU(pairs, r.pairs.Offset(4*first))
			halves[half] = wide
		}
		narrow := YMM()
		VPACKUSDW(halves[1], halves[0], narrow)
		VPERMQ(swapMiddle, narrow, narrow)
		bins = append(bins, narrow)
	}
	return bins
}

// count returns for each bin the number of those that are less.
func (r ranking) count(bins []reg.VecVirtual) (ranks []reg.VecVirtual) {
	const unrolled = 4
	for range bins {
		zero := YMM()
		VPXOR(zero, zero, zero)
		ranks = append(ranks, zero)
	}
	r.repeat("count", len(bins), unrolled, func(i reg.Register, offset int) {
		other := YMM()
		VPBROADCASTD(r.pairs.Idx(i, 4).Offset(4*offset), other)
		for v := range bins {
			greater := YMM()
			VPCMPGTW(other, bins[v], greater)
			VPSUBW(greater, ranks[v], ranks[v])
		}
	})
	return ranks
}

// place writes each column at its rank.
func (r ranking) place(ranks []reg.VecVirtual) {
	const group = 4
	for v := range ranks {
		VMOVDQU(ranks[v], r.ranks.Offset(2*rankLanes*v))
	}
	var places, columns [group]reg.GPVirtual
	r.repeat("place", len(ranks), group, func(i reg.Register, offset int) {
		places[offset], columns[offset] = GP64(), GP32()
		MOVWLZX(r.ranks.Idx(i, 2).Offset(2*offset), places[offset].As32())
		MOVL(r.columns.Idx(i, 4).Offset(4*offset), columns[offset])
		for j := 0; offset == group-1 && j < group; j++ {
			MOVL(columns[j], at(r.dst, places[j], 4))
		}
	})
}

// checkTies returns whether the bins all differ. Of all lanes, each pair then counts once,
// unless both are beyond the hashes.
func (r ranking) checkTies(ranks []reg.VecVirtual) {
	sum, upper := YMM(), XMM()
	VPXOR(sum, sum, sum)
	for _, v := range ranks {
		VPADDW(v, sum, sum)
	}
	zero := YMM()
	VPXOR(zero, zero, zero)
	Comment("No lane's sum exceeds 255, so its bytes can be added up.")
	VPSADBW(zero, sum, sum)
	VEXTRACTI128(U8(1), sum, upper)
	VPADDQ(upper, sum.AsX(), upper)
	VPSRLDQ(U8(8), upper, sum.AsX())
	VPADDQ(upper, sum.AsX(), upper)
	counted, want, distinct := GP64(), GP64(), GP8()
	VMOVQ(upper, counted)
	ADDQ(counted, counted)
	Comment("n(n-1)/2 + n(lanes-n), doubled")
	MOVQ(U32(2*len(ranks)*rankLanes-1), want)
	SUBQ(r.n, want)
	IMULQ(r.n, want)
	CMPQ(counted, want)
	SETEQ(distinct)
	Store(distinct, ReturnIndex(0))
}

// repeat emits body for each lane of some vectors, in a loop over groups of lanes.
func (ranking) repeat(name string, vectors, group int, body func(i reg.Register, offset int)) {
	label, i := fmt.Sprint(name, vectors), GP64()
	XORL(i.As32(), i.As32())
	Label(label)
	for offset := range group {
		body(i, offset)
	}
	ADDQ(U8(group), i)
	CMPQ(i, U8(vectors*rankLanes))
	JL(LabelRef(label))
}
