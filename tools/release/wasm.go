package main

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
)

const wasmPackage = "./js/wasm"

// wasmEnv overrules the builder's own settings.
var wasmEnv = []string{"GOOS=wasip1", "GOARCH=wasm", "CGO_ENABLED=0", "GOFLAGS=-mod=readonly", "GOWORK=off"}

// coldPackages take little of a prediction's time, so they are compiled without inlining,
// which makes the download smaller. Doing so everywhere would halve the speed.
var coldPackages = []string{
	"runtime", "reflect", "fmt", "encoding/json", "time", "os", "syscall", "internal/poll",
	"./features/spec", "./internal/format/arrowmsg", "./internal/format/header",
}

// buildWasm returns the WebAssembly module of the npm package.
func buildWasm() ([]byte, error) {
	dir, err := os.MkdirTemp("", "minfeat-release-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // only a temporary folder is left
	path := filepath.Join(dir, "minfeat.wasm")
	args := []string{"build", "-buildmode=c-shared", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-gcflags=all=-dwarf=false"}
	for _, pattern := range coldPackages {
		args = append(args, "-gcflags="+pattern+"=-l -dwarf=false")
	}
	if _, err := run(wasmEnv, "go", append(args, "-o", path, wasmPackage)...); err != nil {
		return nil, err
	}
	module, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return packMemory(module)
}

// The parts of WebAssembly's binary format that packMemory reads.
const (
	wasmMagic     = "\x00asm\x01\x00\x00\x00"
	customSection = 0
	dataSection   = 11
	segmentStart  = "\x00\x41" // an active segment, and the i32.const of its address
	addressEnd    = "\x0b"
)

// memorySection names the section from which js/src/engine.js fills the memory.
const memorySection = "minfeat.memory"

var errWasmLayout = errors.New("the WebAssembly module is not laid out as expected")

// packMemory replaces a module's data section by a gzipped image of the memory that it
// fills. Go's linker leaves out runs of zeros by writing over 50,000 segments, whose
// addresses compress far worse than the zeros do.
func packMemory(module []byte) ([]byte, error) {
	r := wasmReader{rest: module}
	r.expect(wasmMagic)
	packed := []byte(wasmMagic)
	for len(r.rest) > 0 {
		id := byte(r.number())
		content := r.sized()
		if id == dataSection {
			image, err := memoryImage(content)
			if err != nil {
				return nil, err
			}
			id = customSection
			content = slices.Concat(appendSized(nil, []byte(memorySection)), gzipped(image))
		}
		packed = appendSized(append(packed, id), content)
	}
	return packed, r.err
}

// memoryImage returns the memory that the segments of a data section make.
func memoryImage(section []byte) ([]byte, error) {
	r := wasmReader{rest: section}
	var image []byte
	for range r.number() {
		r.expect(segmentStart)
		address := r.number()
		r.expect(addressEnd)
		data := r.sized()
		if r.err != nil {
			break
		}
		if lacking := address + len(data) - len(image); lacking > 0 {
			image = append(image, make([]byte, lacking)...)
		}
		copy(image[address:], data)
	}
	return image, r.err
}

func gzipped(data []byte) []byte {
	// Neither the level nor a write to memory can fail.
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestCompression)
	_, _ = w.Write(data)
	_ = w.Close()
	return out.Bytes()
}

func appendSized(dst, data []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(data))), data...)
}

// wasmReader has nothing left to read after an error.
type wasmReader struct {
	rest []byte
	err  error
}

func (r *wasmReader) fail() { r.rest, r.err = nil, errWasmLayout }

func (r *wasmReader) expect(text string) {
	var found bool
	if r.rest, found = bytes.CutPrefix(r.rest, []byte(text)); !found {
		r.fail()
	}
}

// number reads a number in LEB128 that is not negative.
func (r *wasmReader) number() int {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[size:]
	return int(n)
}

// sized reads a length, and that many bytes.
func (r *wasmReader) sized() []byte {
	n := r.number()
	if n > len(r.rest) {
		r.fail()
		return nil
	}
	data := r.rest[:n]
	r.rest = r.rest[n:]
	return data
}
