//go:build cgo

// Capi is the C library that minfeat.h describes:
//
//	go build -buildmode=c-shared -o libminfeat.so ./capi
//
// It is the only part of minfeat that needs a C compiler.
package main

/*
#include <stdint.h>
#include <string.h>

// cgo can say "const" only through a type's name.
typedef const char minfeat_const_char;
typedef const void minfeat_const_void;
*/
import "C"

import (
	"errors"
	"math"
	"sync"
	"unsafe"

	"github.com/minfeat/minfeat/internal/bridge"
	"github.com/minfeat/minfeat/predictor"
)

func main() {}

//export minfeat_load
func minfeat_load(file *C.minfeat_const_void, size C.size_t, message **C.char) C.uint64_t {
	// No memory is this large, and unsafe.Slice would panic. It is what a failed ftell gives.
	const tooLarge = min(math.MaxInt, 1<<47)
	if file == nil || size >= tooLarge {
		report(errors.New("the bytes of the model are NULL, or their size is impossible"), message)
		return 0
	}
	model, err := bridge.Load(unsafe.Slice((*byte)(unsafe.Pointer(file)), size), predictor.Limits{})
	report(err, message)
	return C.uint64_t(model)
}

// buffers holds the memory in which answers are made.
var buffers = sync.Pool{New: func() any { return new([]byte) }}

//export minfeat_predict
func minfeat_predict(model C.uint64_t, row, options *C.minfeat_const_char, message **C.char) *C.char {
	buffer := buffers.Get().(*[]byte)
	defer buffers.Put(buffer)
	var err error
	*buffer, err = bridge.Handle(model).AppendAnswer((*buffer)[:0], borrow(row), borrow(options))
	return result(*buffer, err, message)
}

//export minfeat_describe
func minfeat_describe(model C.uint64_t, message **C.char) *C.char {
	description, err := bridge.Handle(model).AppendDescription(nil)
	return result(description, err, message)
}

//export minfeat_free
func minfeat_free(model C.uint64_t, message **C.char) C.int {
	err := bridge.Handle(model).Free()
	report(err, message)
	if err != nil {
		return 0
	}
	return 1
}

// borrow returns the bytes of a C string, without copying them. NULL has none.
func borrow(text *C.minfeat_const_char) []byte {
	if text == nil {
		return nil
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(text)), C.strlen(text))
}

// result returns a copy of text that the caller owns, or NULL after an error.
func result(text []byte, err error, message **C.char) *C.char {
	report(err, message)
	if err != nil {
		return nil
	}
	return C.CString(unsafe.String(unsafe.SliceData(text), len(text)))
}

// report sets the caller's message, if the caller wants one.
func report(err error, message **C.char) {
	if message == nil {
		return
	}
	var text *C.char
	if err != nil {
		text = C.CString(err.Error())
	}
	// Stored as a pointer, it would show the collector the old value, which may be anything.
	*(*uintptr)(unsafe.Pointer(message)) = uintptr(unsafe.Pointer(text))
}
