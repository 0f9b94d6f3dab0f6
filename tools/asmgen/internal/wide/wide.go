// Package wide emits AVX-512 arithmetic on eight 64-bit lanes, as expressions.
package wide

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Vector is a virtual register.
type Vector = reg.VecVirtual

// Predicates of VPCMPUQ.
const Less, Greater = operand.U8(1), operand.U8(6)

// Apply returns a new vector with the result of an instruction.
func Apply(instruction func(...operand.Op), sources ...operand.Op) Vector {
	v := build.ZMM()
	instruction(append(sources, v)...)
	return v
}

// Splat returns a vector with x in each lane.
func Splat(x uint64) Vector {
	r := build.GP64()
	build.MOVQ(operand.U64(x), r)
	return Apply(build.VPBROADCASTQ, r)
}

// Right returns x >> by.
func Right(x Vector, by uint8) Vector { return Apply(build.VPSRLQ, operand.U8(by), x) }

// Left returns x << by.
func Left(x Vector, by uint8) Vector { return Apply(build.VPSLLQ, operand.U8(by), x) }

// Xor returns a ^ b.
func Xor(a, b Vector) Vector { return Apply(build.VPXORQ, a, b) }

// Add returns a + b.
func Add(a, b Vector) Vector { return Apply(build.VPADDQ, a, b) }

// Times returns the low 64 bits of a·b.
func Times(a, b Vector) Vector { return Apply(build.VPMULLQ, a, b) }

// XorShift returns x ^ x>>by.
func XorShift(x Vector, by uint8) Vector { return Xor(x, Right(x, by)) }

// Fold multiplies to 128 bits, from products of 32, and folds the halves together.
// low32 has the low 32 bits of each lane set.
func Fold(a, b, low32 Vector) Vector {
	product := func(x, y Vector) Vector { return Apply(build.VPMULUDQ, x, y) }
	aHigh, bHigh := Right(a, 32), Right(b, 32)
	inner := Add(product(aHigh, b), Right(product(a, b), 32))
	outer := Add(product(a, bHigh), Apply(build.VPANDQ, low32, inner))
	return Xor(Times(a, b), Add(Add(product(aHigh, bHigh), Right(inner, 32)), Right(outer, 32)))
}
