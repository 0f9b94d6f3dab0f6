// Command prefetch writes the kernels of internal/kernel/prefetch.
package main

//go:generate go run . -out ../../../internal/kernel/prefetch/kernel_amd64.s -stubs ../../../internal/kernel/prefetch/kernel_amd64.go -pkg prefetch

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
)

func main() {
	ConstraintExpr("amd64,!purego")
	elements()
	start()
	Generate()
}

func elements() {
	TEXT("elements", NOSPLIT, "func(base *byte, size int, indices []int32)")
	Doc("elements starts to fetch the elements of the given size at each of the indices.")
	Pragma("noescape")
	base, size := Load(Param("base"), GP64()), Load(Param("size"), GP64())
	at, left := Load(Param("indices").Base(), GP64()), Load(Param("indices").Len(), GP64())
	JMP(LabelRef("test"))
	Label("next")
	j := GP64()
	MOVL(Mem{Base: at, Index: left, Scale: 4}, j.As32())
	IMULQ(size, j)
	PREFETCHT0(Mem{Base: base, Index: j, Scale: 1})
	Label("test")
	DECQ(left)
	JGE(LabelRef("next"))
	RET()
}

func start() {
	TEXT("start", NOSPLIT, "func(base *byte)")
	Doc("start starts to fetch four cache lines.")
	Pragma("noescape")
	base := Load(Param("base"), GP64())
	for line := range 4 {
		PREFETCHT0(Mem{Base: base, Disp: 64 * line})
	}
	RET()
}
