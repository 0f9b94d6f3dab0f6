package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
)

func mix() {
	TEXT("mix", NOSPLIT, "func(a, b, z []float32, factors *[3]float32)")
	Doc("mix takes the factors ½, part and follow.")
	Pragma("noescape")
	a, b, z := newCursor("a", 4), newCursor("b", 4), newCursor("z", 4)
	factors := Mem{Base: Load(Param("factors"), GP64())}
	half, part, follow := broadcast(factors), broadcast(factors.Offset(4)), broadcast(factors.Offset(8))
	repeat("block", func() {
		mean, centre := times(plus(load(Mem{Base: a.at}), Mem{Base: b.at}), half), load(Mem{Base: z.at})
		move := times(minus(mean, centre), part)
		VMOVUPS(plus(centre, move), Mem{Base: z.at})
		mean = plus(mean, times(move, follow))
		VMOVUPS(mean, Mem{Base: a.at})
		VMOVUPS(mean, Mem{Base: b.at})
	}, a.by(8), b.by(8), z.by(8))
	VZEROUPPER()
	RET()
}

func distances(width int) {
	TEXT(fmt.Sprint("distances", width), NOSPLIT, "func(dst *[16]float32, a, b, gain []float32)")
	Pragma("noescape")
	a, b, gains := newCursor("a", 4), newCursor("b", 4), newCursor("gain", 4)
	dst := Mem{Base: Load(Param("dst"), GP64())}
	sums := make([]Op, width/8)
	for p := range sums {
		sums[p] = load(dst.Offset(32 * p))
	}
	repeat("column", func() {
		gain := broadcast(Mem{Base: gains.at})
		for p, sum := range sums {
			d := minus(load(Mem{Base: a.at, Disp: 32 * p}), Mem{Base: b.at, Disp: 32 * p})
			VADDPS(over(times(d, d), gain), sum, sum)
		}
	}, gains.by(1), a.by(width), b.by(width))
	for p, sum := range sums {
		VMOVUPS(sum, dst.Offset(32*p))
	}
	VZEROUPPER()
	RET()
}
