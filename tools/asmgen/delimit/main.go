// Command delimit writes the kernel of package delimit. Its Go twin there says what it computes.
package main

//go:generate go run . -out ../../../internal/kernel/delimit/kernel_amd64.s -stubs ../../../internal/kernel/delimit/kernel_amd64.go -pkg delimit

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"

	"github.com/minfeat/minfeat/tools/asmgen/internal/emit"
)

// step must equal delimit's constant Step.
const step = 32

func main() {
	ConstraintExpr("amd64,!purego")
	places := emit.BitPlaces("places")
	emit.Kernel("ends", "AVX2", "func(dst []int32, text []byte, delimiter byte) (count, lines int)")
	text, left := emit.Base("text"), Load(Param("text").Len(), GP64())
	room := Load(Param("dst").Len(), GP64())
	SUBQ(U8(step), room)
	delimiters := splat(Load(Param("delimiter"), GP32()))
	lineFeeds, quotes := splat(U32('\n')), splat(U32('"'))
	list := emit.NewBitLister(emit.Base("dst"), places)
	lines := GP64()
	XORL(lines.As32(), lines.As32())

	Label("next")
	SUBQ(U8(step), left)
	JL(LabelRef("done"))
	CMPQ(list.Count, room)
	JG(LabelRef("done"))
	bytes := YMM()
	VMOVDQU(Mem{Base: text}, bytes)
	quoted := marks(bytes, quotes)
	TESTL(quoted.As32(), quoted.As32())
	JNZ(LabelRef("done"))
	ends, lineEnds := marks(bytes, delimiters), marks(bytes, lineFeeds)
	ORL(lineEnds.As32(), ends.As32())
	POPCNTL(lineEnds.As32(), lineEnds.As32())
	ADDQ(lineEnds, lines)
	for range step / 8 {
		bits := GP64()
		MOVBLZX(ends.As8(), bits.As32())
		SHRL(U8(8), ends.As32())
		list.Add(bits)
	}
	ADDQ(U8(step), text)
	JMP(LabelRef("next"))

	Label("done")
	Store(list.Count, ReturnIndex(0))
	Store(lines, ReturnIndex(1))
	VZEROUPPER()
	RET()
	Generate()
}

// splat returns a vector with the low byte of c in every byte.
func splat(c Op) reg.VecVirtual {
	r, v := GP32(), YMM()
	MOVL(c, r)
	VMOVD(r, v.AsX())
	VPBROADCASTB(v.AsX(), v)
	return v
}

// marks returns a bit for each byte in which two vectors agree.
func marks(a, b reg.VecVirtual) reg.GPVirtual {
	equal, bits := YMM(), GP64()
	VPCMPEQB(a, b, equal)
	VPMOVMSKB(equal, bits.As32())
	return bits
}
