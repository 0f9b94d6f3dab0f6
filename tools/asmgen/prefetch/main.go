// Command prefetch writes the kernel of internal/kernel/prefetch.
package main

//go:generate go run . -out ../../../internal/kernel/prefetch/kernel_amd64.s -stubs ../../../internal/kernel/prefetch/kernel_amd64.go -pkg prefetch

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
)

func main() {
	ConstraintExpr("amd64,!purego")
	TEXT("words", NOSPLIT, "func(base *byte, indices, ahead []int32)")
	Doc("words starts to fetch the 8 bytes at each of the indices, and the start of ahead.")
	Pragma("noescape")
	base, at, left := Load(Param("base"), GP64()), Load(Param("indices").Base(), GP64()), Load(Param("indices").Len(), GP64())
	ahead := Load(Param("ahead").Base(), GP64())
	for line := range 4 {
		PREFETCHT0(Mem{Base: ahead, Disp: 64 * line})
	}
	JMP(LabelRef("test"))
	Label("next")
	j := GP64()
	MOVL(Mem{Base: at, Index: left, Scale: 4}, j.As32())
	PREFETCHT0(Mem{Base: base, Index: j, Scale: 8})
	Label("test")
	DECQ(left)
	JGE(LabelRef("next"))
	RET()
	Generate()
}
