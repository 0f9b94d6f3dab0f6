// Package filetest holds what the tests of the file formats share.
package filetest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"iter"
	"os"
	"os/exec"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WantError fails the test unless err's text has every one of the parts.
func WantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

// Python runs a script with the interpreter in MINFEAT_PYTHON and returns its
// output. It skips the test if there is none, or under -short.
func Python(t testing.TB, script string, args ...string) []byte {
	t.Helper()
	python := os.Getenv("MINFEAT_PYTHON")
	if python == "" || testing.Short() {
		t.Skip("needs MINFEAT_PYTHON, a Python with pyarrow, polars and duckdb")
	}
	var stderr bytes.Buffer
	cmd := exec.Command(python, append([]string{script}, args...)...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, &stderr)
	}
	return out
}

// Pipe returns a reader of data that can do nothing but read.
func Pipe(data []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(data)} }

// Damage yields data cut at every length, and with each byte changed in three
// ways; under -short, at every 13th byte. A copy is valid until the next.
func Damage(data []byte) iter.Seq2[string, []byte] {
	step := 1
	if testing.Short() {
		step = 13
	}
	return func(yield func(string, []byte) bool) {
		changed := slices.Clone(data)
		for i := 0; i < len(data); i += step {
			if !yield(fmt.Sprintf("cut to %d of %d bytes", i, len(data)), data[:i:i]) {
				return
			}
			for _, mask := range []byte{0x01, 0x40, 0xff} {
				changed[i] = data[i] ^ mask
				if !yield(fmt.Sprintf("byte %d of %d xor %#x", i, len(data), mask), changed) {
					return
				}
			}
			changed[i] = data[i]
		}
	}
}

// Frugal runs fn, which reads a small file, and fails the test if it
// allocates more than 64 MB.
func Frugal(t testing.TB, what string, fn func()) {
	t.Helper()
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	before := sample[0].Value.Uint64()
	fn()
	metrics.Read(sample)
	if used := sample[0].Value.Uint64() - before; used > 64<<20 {
		t.Errorf("%s: allocated %d MB", what, used>>20)
	}
}

// Reseal returns a copy of a sealed file with its checksums made right as far
// as its framing allows, so that a change reaches the checks behind them.
func Reseal(file []byte) []byte {
	le := binary.LittleEndian
	file = slices.Clone(file)
	var index []byte
	for rest := file[min(len(file), len(arrowmsg.Magic)):]; ; {
		head, err := arrowmsg.ReadHead(nil, bytes.NewReader(rest))
		if err != nil || len(head) < 24 {
			break
		}
		m, err := arrowmsg.Parse(head[arrowmsg.PrefixSize:])
		n := len(head)
		if err != nil || m.BodyLength > int64(len(rest)-n) {
			break
		}
		le.PutUint32(rest[n-8:], crc32.ChecksumIEEE(rest[n:][:m.BodyLength]))
		le.PutUint32(rest[n-4:], crc32.ChecksumIEEE(rest[:n-4]))
		index = append(le.AppendUint32(index, uint32(m.Rows)), rest[n-4:n]...)
		rest = rest[n:][m.BodyLength:]
	}
	raw, offset, err := arrowmsg.ReadFooter(bytes.NewReader(file), int64(len(file)))
	if n := len(raw); err == nil && n >= len(index)+16 {
		footer := file[offset:][:n]
		copy(footer[n-16-len(index):], index)
		le.PutUint32(footer[n-4:], crc32.ChecksumIEEE(footer[:n-4]))
	}
	return file
}
