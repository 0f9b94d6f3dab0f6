// Package decode turns the stored bytes of a file into UTF-8 text: it undoes
// compression, character encodings and old line ends.
package decode

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/minfeat/minfeat/internal/kernel/gunzip"
	"github.com/minfeat/minfeat/internal/option"
)

// Plain is a stream with its compression undone.
type Plain struct {
	*bufio.Reader
	// Compressed says whether there was any.
	Compressed bool
	releases   []func()
}

// Release frees the decompressors.
func (p *Plain) Release() {
	for _, release := range p.releases {
		release()
	}
	p.releases = nil
}

// DefaultWindow is the most history that [Decompress] keeps for zstd. A few bytes
// of header can ask for any amount.
const DefaultWindow = 512 << 20

// WindowOption names the limit on the window, for messages.
var WindowOption = option.Name{Go: "Limits.Window", Flag: "--max-window"}

// ErrWindow says that zstd data needs more history than is allowed.
var ErrWindow = errors.New("the zstd data was packed with a long window, which takes more memory than the limit")

// Decompress recognises gzip, zstd, bzip2 and xz by their first bytes. It
// undoes two layers, since downloads are sometimes compressed again. Beside
// [ErrWindow] it returns the stream with that layer still on.
func Decompress(r io.Reader) (*Plain, error) { return DecompressWithin(r, 0) }

// DecompressWithin is [Decompress] with another limit on the window, unless that is 0.
func DecompressWithin(r io.Reader, window int) (*Plain, error) {
	window = max(cmp.Or(window, DefaultWindow), zstd.MinWindowSize)
	p := &Plain{Reader: bufio.NewReaderSize(sticky(r, ""), 16<<10)}
	for range 2 {
		head, _ := p.Peek(10) // an error comes again with the next read
		name := compression(head)
		if name == "" {
			break
		}
		if name == "zstd" {
			if need := p.zstdWindow(); need > uint64(window) {
				return p, option.Errorf("%w; set %s %dMB", ErrWindow, WindowOption, (need-1)>>20+1)
			}
		}
		inner, err := p.open(name, window)
		if err != nil {
			p.Release()
			return nil, damaged(name, err)
		}
		p.Reader, p.Compressed = bufio.NewReader(sticky(inner, name)), true
	}
	return p, nil
}

// zstdWindow returns the window of the first frame, or 0.
func (p *Plain) zstdWindow() uint64 {
	var h zstd.Header
	head, _ := p.Peek(zstd.HeaderMaxSize)
	if h.Decode(head) == nil && h.SingleSegment { // the decoder reports any fault
		return h.FrameContentSize
	}
	return h.WindowSize
}

func compression(head []byte) string {
	has := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case has("\x1f\x8b"):
		return "gzip"
	case has("\x28\xb5\x2f\xfd"), has("\x50\x2a\x4d\x18"): // the second is pzstd's skippable frame
		return "zstd"
	case has("\xfd7zXZ\x00"):
		return "xz"
	case has("BZh") && len(head) == 10 && (string(head[4:]) == "1AY&SY" || string(head[4:]) == "\x17rE8P\x90"):
		return "bzip2"
	}
	return ""
}

func (p *Plain) open(name string, window int) (io.Reader, error) {
	switch name {
	case "gzip":
		return gunzip.NewReader(p.Reader), nil
	case "bzip2":
		return bzip2.NewReader(p.Reader), nil
	case "xz":
		return newXZReader(p.Reader)
	}
	d, err := zstd.NewReader(p.Reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(uint64(window)))
	if err != nil {
		return nil, err
	}
	p.releases = append(p.releases, d.Close)
	return d, nil
}

// xzReader checks that the data ends with a footer. The library takes a file
// that is cut between two blocks for a whole one.
type xzReader struct {
	plain  io.Reader
	ending ending
}

func newXZReader(r io.Reader) (_ io.Reader, err error) {
	x := new(xzReader)
	x.plain, err = xz.NewReader(bufio.NewReader(io.TeeReader(r, &x.ending)))
	return x, err
}

func (x *xzReader) Read(p []byte) (int, error) {
	n, err := x.plain.Read(p)
	if err == io.EOF && x.ending != (ending{'Y', 'Z'}) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// ending keeps the last two bytes written to it, padding aside.
type ending [2]byte

func (e *ending) Write(p []byte) (int, error) {
	data := bytes.TrimRight(p, "\x00")
	for _, b := range data[max(0, len(data)-2):] {
		*e = ending{e[1], b}
	}
	return len(p), nil
}

// damaged does not wrap err: callers must not take a stream that was cut for
// one that ended.
func damaged(name string, err error) error {
	if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		return option.Errorf("%v; raise %s", ErrWindow, WindowOption)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the %s data is cut short; copy or download the file again", name)
	}
	return fmt.Errorf("the %s data is damaged (%v); copy or download the file again", name, err)
}

// stickyReader repeats its first error, which bufio.Reader.Peek would swallow.
type stickyReader struct {
	r           io.Reader
	compression string
	err         error
}

func sticky(r io.Reader, compression string) io.Reader {
	return &stickyReader{r: r, compression: compression}
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err != nil {
		return 0, s.err
	}
	n, s.err = s.r.Read(p)
	if s.err != nil && s.err != io.EOF && s.compression != "" {
		s.err = damaged(s.compression, s.err)
	}
	return n, s.err
}

// Compressed reports whether data starts like a stream that [Decompress] undoes.
func Compressed(data []byte) bool { return compression(data[:min(len(data), 10)]) != "" }
