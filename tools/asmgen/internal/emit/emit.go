// Package emit holds the small steps that several generators take.
package emit

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Kernel starts the function name+suffix, whose twin in Go is name+"Go".
func Kernel(name, suffix, signature string) {
	build.TEXT(name+suffix, build.NOSPLIT, signature)
	build.Doc(name + suffix + " is " + name + "Go in assembly.")
	build.Pragma("noescape")
}

// Base loads the address of a slice among the parameters.
func Base(slice string) reg.Register { return build.Load(build.Param(slice).Base(), build.GP64()) }

// At returns the address of an element of an array.
func At(base, index reg.Register, size uint8) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: size}
}

// ByteNumbers declares the 64 bytes from 0 to 63.
func ByteNumbers(name string) operand.Mem {
	data := build.GLOBL(name, build.RODATA|build.NOPTR)
	for i := range 8 {
		build.DATA(8*i, operand.U64(0x0706050403020100+0x0808080808080808*uint64(i)))
	}
	return data
}
