//go:build wasip1

// Wasm is the WebAssembly module of the npm package, which js/src/engine.js drives.
// tools/release builds it.
//
// The caller writes its arguments where reserve says, and calls a function with their
// lengths. That returns 0 for an error, and passes its JSON or its message to reply.
package main

import (
	"runtime"
	"runtime/debug"
	"unsafe"

	"github.com/minfeat/minfeat/internal/bridge"
	"github.com/minfeat/minfeat/predictor"
)

func main() {}

// Go first collects garbage at a heap of 4 MB, and so several times while it loads even a small
// model. The first collection is put off to 40 MB, which the memory has from the start.
func init() {
	const untilFirstCollection = 1000
	usual := debug.SetGCPercent(untilFirstCollection)
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}

// limits refuses a model that would not fit into the 4 GiB that WebAssembly can address,
// since running out of memory ends the module with all its models.
var limits = predictor.Limits{Bytes: 1 << 30}

var input, output []byte

//go:wasmimport minfeat reply
func reply(text string)

//go:wasmexport reserve
func reserve(size uint32) unsafe.Pointer {
	if int(size) > cap(input) {
		input = make([]byte, size)
	}
	return unsafe.Pointer(unsafe.SliceData(input))
}

//go:wasmexport load
func load(size uint32) uint32 {
	model, err := bridge.Load(input[:size], limits)
	input = nil // rows need far less
	finish(nil, err)
	return uint32(model)
}

//go:wasmexport describe
func describe(model uint32) bool {
	return finish(bridge.Handle(model).AppendDescription(nil))
}

// predict answers the row that input starts with, under the options that follow it.
//
//go:wasmexport predict
func predict(model, rowSize, optionsSize uint32) bool {
	var err error
	output, err = bridge.Handle(model).AppendAnswer(output[:0], input[:rowSize], input[rowSize:rowSize+optionsSize])
	return finish(output, err)
}

//go:wasmexport free
func free(model uint32) bool {
	return finish(nil, bridge.Handle(model).Free())
}

func finish(result []byte, err error) (ok bool) {
	if err != nil {
		reply(err.Error())
		return false
	}
	reply(unsafe.String(unsafe.SliceData(result), len(result)))
	return true
}
