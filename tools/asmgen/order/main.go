// Command order writes the kernel of package order.
package main

//go:generate go run . -out ../../../internal/kernel/order/kernel_amd64.s -stubs ../../../internal/kernel/order/kernel_amd64.go -pkg order

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
)

func main() {
	ConstraintExpr("amd64,!purego")
	TEXT("ascendingAVX2", NOSPLIT, "func(s []int32) bool")
	Doc("ascendingAVX2 is ascendingGo for more than eight numbers.")
	Pragma("noescape")
	s, i, all := Load(Param("s").Base(), GP64()), Load(Param("s").Len(), GP64()), YMM()
	compare := func(at Mem) {
		v := YMM()
		VMOVDQU(at.Offset(4), v)
		VPCMPGTD(at, v, v)
		VPAND(v, all, all)
	}
	VPCMPEQD(all, all, all)
	Comment("From the end down. The last vector is the first eight pairs, and may overlap.")
	SUBQ(U8(9), i)
	Label("pairs")
	compare(Mem{Base: s, Index: i, Scale: 4})
	SUBQ(U8(8), i)
	JG(LabelRef("pairs"))
	compare(Mem{Base: s})
	signs, result := GP32(), GP8()
	VPMOVMSKB(all, signs)
	INCL(signs)
	SETEQ(result)
	Store(result, ReturnIndex(0))
	VZEROUPPER()
	RET()
	Generate()
}
