// Package half emits AVX2 arithmetic on vectors half as wide as those of package wide, as expressions.
package half

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Vector is a virtual register.
type Vector = reg.VecVirtual

// Apply returns a new vector with the result of an instruction.
func Apply(instruction func(...operand.Op), sources ...operand.Op) Vector {
	v := build.YMM()
	instruction(append(sources, v)...)
	return v
}

// Zero returns a vector of zeros.
func Zero() Vector {
	v := build.YMM()
	build.VPXOR(v, v, v)
	return v
}

// Constant returns a place on the stack with x in each of four lanes. As the operand of an
// instruction it spares a register.
func Constant(x uint64) operand.Mem {
	place := build.AllocLocal(32)
	build.VMOVDQU(Splat(x), place)
	return place
}

// Splat returns a vector with x in each of four lanes.
func Splat(x uint64) Vector {
	r := build.GP64()
	build.MOVQ(operand.U64(x), r)
	return SplatRegister(r)
}

// SplatRegister is Splat for a register of 64 bits.
func SplatRegister(r reg.Register) Vector {
	v := build.YMM()
	build.VMOVQ(r, v.AsX())
	build.VPBROADCASTQ(v.AsX(), v)
	return v
}

// Op returns the result of an instruction with two sources, in the order of Intel's manual.
func Op(instruction func(a, b, dst operand.Op), a Vector, b operand.Op) Vector {
	v := build.YMM()
	instruction(b, a, v)
	return v
}

// Right returns x >> by, in lanes of 64 bits.
func Right(x Vector, by uint8) Vector { return Apply(build.VPSRLQ, operand.U8(by), x) }

// Left returns x << by, in lanes of 64 bits.
func Left(x Vector, by uint8) Vector { return Apply(build.VPSLLQ, operand.U8(by), x) }

// Rotate turns each lane of 64 bits to the left.
func Rotate(x Vector, by uint8) Vector { return Op(build.VPOR, Left(x, by), Right(x, 64-by)) }

// Times returns the low 64 bits of x times a factor, whose halves are in the low bits of two vectors.
func Times(x, low, high Vector) Vector {
	crossed := Apply(build.VPADDQ, Apply(build.VPMULUDQ, high, x), Apply(build.VPMULUDQ, low, Right(x, 32)))
	return Apply(build.VPADDQ, Left(crossed, 32), Apply(build.VPMULUDQ, low, x))
}

// Words loads 64 bits from each of four addresses. A gather takes longer on many CPUs.
func Words(address func(lane int) operand.Mem) Vector {
	low, high := build.YMM(), build.XMM()
	for i, pair := range []reg.Register{low.AsX(), high} {
		build.VMOVQ(address(2*i), pair)
		build.VMOVHPS(address(2*i+1), pair, pair)
	}
	build.VINSERTI128(operand.U8(1), high, low, low)
	return low
}
