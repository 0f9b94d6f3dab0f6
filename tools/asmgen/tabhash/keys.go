package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // avo reads as assembly this way
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // as above
	"github.com/mmcloughlin/avo/reg"
)

// Constants of the XXH3 specification. Each secret is the XOR of two neighbouring
// words of its default secret.
const (
	secret1to3            = 0xbe4ba423 ^ 0x396cfeb8
	secret4to8            = 0x1cad21f72c81017c ^ 0xdb979083e96dd4de
	secret9to16Low        = 0x1f67b3b7a4a44072 ^ 0x78e5c0cc4ee679cb
	secret9to16High       = 0x2172ffcc7dd05a82 ^ 0x8e2443f7744608b8
	prime2, prime3        = 0xc2b2ae3d27d4eb4f, 0x165667b19e3779f9
	primeMix1, primeMix2  = 0x165667919e3779f9, 0x9fb21c651e98df25
	stringSize, maxLength = 16, 16
)

func constant(x uint64) reg.GPVirtual {
	r := GP64()
	MOVQ(U64(x), r)
	return r
}

func xorShift(x reg.Register, by uint8) {
	t := copyOf(x)
	SHRQ(U8(by), t)
	XORQ(t, x)
}

// saltsOf passes to keep what a seed makes of each of the four secrets.
func saltsOf(seed reg.Register, keep func(i int, salt reg.Register)) {
	swapped := GP64()
	MOVQ(seed, swapped)
	BSWAPL(swapped.As32())
	SHLQ(U8(32), swapped)
	XORQ(seed, swapped)
	for i, salt := range []struct {
		secret uint64
		op     func(Op, Op)
		seed   reg.Register
	}{{secret1to3, ADDQ, seed}, {secret4to8, SUBQ, swapped}, {secret9to16Low, ADDQ, seed}, {secret9to16High, SUBQ, seed}} {
		r := constant(salt.secret)
		salt.op(salt.seed, r)
		keep(i, r)
	}
}

// shortKeys emits XXH3 for strings of 1 to 16 bytes. XXH3 has one formula up to 8
// bytes and another from 9, and the lengths of words make the branch between them
// a coin toss. So this computes both, and picks one without a branch.
func shortKeys() {
	TEXT("shortKeysBMI2", NOSPLIT, "func(dst []uint64, texts []string, seed uint64) int")
	Doc("shortKeysBMI2 is shortKeysGo in assembly.")
	Pragma("noescape")
	salts := AllocLocal(4 * 8)
	saltsOf(Load(Param("seed"), GP64()), func(i int, salt reg.Register) { MOVQ(salt, salts.Offset(8*i)) })
	dst, texts, n := Load(Param("dst").Base(), GP64()), Load(Param("texts").Base(), GP64()), Load(Param("texts").Len(), GP64())
	spare, mix1, mix2, i, key := GP64(), constant(primeMix1), constant(primeMix2), GP64(), GP64()
	LEAQ(salts.Offset(8), spare)
	XORL(i.As32(), i.As32())
	JMP(LabelRef("test"))

	Label("text")
	text, size, t := GP64(), GP64(), GP64()
	MOVQ(Mem{Base: texts}, text)
	MOVQ(Mem{Base: texts, Disp: 8}, size)
	LEAQ(Mem{Base: size, Disp: -4}, t)
	CMPQ(t, U8(maxLength-4))
	JA(LabelRef("tiny"))
	key4to8(key, text, size, salts.Offset(8), mix2)
	Comment("A string of up to 8 bytes must not be read in words of 8, so the stack is read in its place.")
	CMPQ(size, U8(8))
	CMOVQLS(spare, text)
	long := key9to16(text, size, salts.Offset(16), mix1)
	CMPQ(size, U8(8))
	CMOVQHI(long, key)
	Label("store")
	MOVQ(key, Mem{Base: dst, Index: i, Scale: 8})
	ADDQ(U8(stringSize), texts)
	INCQ(i)
	Label("test")
	CMPQ(i, n)
	JL(LabelRef("text"))
	Label("done")
	Store(i, ReturnIndex(0))
	RET()

	Label("tiny")
	LEAQ(Mem{Base: size, Disp: -1}, t)
	CMPQ(t, U8(3))
	JAE(LabelRef("done"))
	key1to3(key, text, size, salts)
	JMP(LabelRef("store"))
}

func key1to3(key reg.GPVirtual, text, size reg.Register, salt Mem) {
	middle := copyOf(size)
	SHRQ(U8(1), middle)
	MOVBLZX(Mem{Base: text, Index: middle, Scale: 1}, key.As32())
	part := GP64()
	push := func() {
		SHLQ(U8(8), key)
		ORQ(part, key)
	}
	MOVBLZX(Mem{Base: text}, part.As32())
	push()
	MOVQ(size, part)
	push()
	MOVBLZX(Mem{Base: text, Index: size, Scale: 1, Disp: -1}, part.As32())
	push()
	XORQ(salt, key)
	xorShift(key, 33)
	IMULQ(constant(prime2), key)
	xorShift(key, 29)
	IMULQ(constant(prime3), key)
	xorShift(key, 32)
}

func key4to8(key reg.GPVirtual, text, size reg.Register, salt Mem, prime reg.Register) {
	a, b := GP64(), GP64()
	MOVL(Mem{Base: text}, key.As32())
	MOVL(Mem{Base: text, Index: size, Scale: 1, Disp: -4}, a.As32())
	SHLQ(U8(32), key)
	ORQ(a, key)
	XORQ(salt, key)
	RORXQ(U8(64-49), key, a)
	RORXQ(U8(64-24), key, b)
	XORQ(a, key)
	XORQ(b, key)
	IMULQ(prime, key)
	t := copyOf(key)
	SHRQ(U8(35), t)
	ADDQ(size, t)
	XORQ(t, key)
	IMULQ(prime, key)
	xorShift(key, 28)
}

func key9to16(text, size reg.Register, salts Mem, prime reg.Register) reg.Register {
	last, lo, hi := GP64(), GP64(), GP64()
	MOVQ(Mem{Base: text}, reg.RDX)
	MOVQ(Mem{Base: text, Index: size, Scale: 1, Disp: -8}, last)
	XORQ(salts, reg.RDX)
	XORQ(salts.Offset(8), last)
	MULXQ(last, lo, hi)
	XORQ(hi, lo)
	BSWAPQ(reg.RDX)
	ADDQ(size, last)
	ADDQ(reg.RDX, last)
	ADDQ(lo, last)
	xorShift(last, 37)
	IMULQ(prime, last)
	xorShift(last, 32)
	return last
}
