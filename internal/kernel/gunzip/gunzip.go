// Package gunzip reads gzip data (RFC 1952) quickly.
//
// Inflating is the one step of reading a compressed data set that cannot be
// spread over cores, so it bounds the speed of the whole pipeline. The general
// decoders take their input a byte at a time, so as never to read past the end
// of a stream. This one owns its input, which lets it load eight bytes at once
// and decode a whole match without a check. Every member's CRC is verified.
//
// It stays for as long as BenchmarkGunzip shows it well ahead of
// klauspost/compress.
package gunzip

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
)

var (
	errHeader   = errors.New("invalid header")
	errChecksum = errors.New("wrong checksum")
	errCorrupt  = errors.New("invalid compressed data")
)

// Reader decompresses one or more gzip members. Data that is cut short gives
// io.ErrUnexpectedEOF.
type Reader struct {
	bitReader
	inflater
	read int // out[read:written] has not been returned yet

	step func(*Reader) error // what to decode next
	crc  uint32
	size uint32
	err  error
}

// NewReader returns a reader of the data that r holds in compressed form.
func NewReader(r io.Reader) *Reader {
	z := new(Reader)
	z.src, z.step, z.decode = r, (*Reader).header, fastestKernel()
	return z
}

// Read implements [io.Reader].
func (z *Reader) Read(p []byte) (int, error) {
	for z.read == z.written && z.err == nil {
		z.err = z.advance()
	}
	if z.read == z.written {
		return 0, z.err
	}
	n := copy(p, z.out[z.read:z.written])
	z.read += n
	return n, nil
}

// advance takes one step, and keeps its output only if the step succeeds.
func (z *Reader) advance() error {
	z.slide()
	z.read = z.written
	err := z.load()
	if err == nil {
		err = z.step(z)
	}
	if z.available() < 0 {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		z.written = z.read
		return err
	}
	z.crc = crc32.Update(z.crc, crc32.IEEETable, z.out[z.read:z.written])
	z.size += uint32(z.written - z.read)
	return nil
}

// The flags of a member's header.
const (
	hasCRC = 2 << iota
	hasExtra
	hasName
	hasComment
)

func (z *Reader) header() error {
	if z.take(24) != 0x088b1f { // the magic number, and the deflate method
		return errHeader
	}
	flags := z.take(8)
	err := z.skip(6)
	if flags&hasExtra != 0 && err == nil {
		err = z.skip(int(z.take(16)))
	}
	for _, text := range []uint32{hasName, hasComment} {
		for flags&text != 0 && err == nil && z.take(8) != 0 {
			err = z.load()
		}
	}
	if flags&hasCRC != 0 {
		z.take(16)
	}
	z.start, z.crc, z.size, z.step = z.written, 0, 0, (*Reader).blockHeader
	return err
}

func (z *Reader) trailer() error {
	z.align()
	if z.take(32) != z.crc || z.take(32) != z.size {
		return errChecksum
	}
	z.step = (*Reader).betweenMembers
	return nil
}

// betweenMembers passes over the zeros with which some tools pad a file.
func (z *Reader) betweenMembers() error {
	switch z.align(); {
	case z.available() == 0:
		return io.EOF
	case z.in[z.pos] == 0:
		z.pos++
	default:
		z.step = (*Reader).header
	}
	return nil
}

const (
	inputSize = 64 << 10
	// lookahead is more than the longest block header, so a step that starts
	// with this much input needs no checks on it.
	lookahead = 1 << 10
)

// bitReader reads bits, lowest first. Zeros follow the end of the input, and
// the fact that some were used is noticed after each step.
type bitReader struct {
	src      io.Reader
	in       input
	pos, end int
	eof      bool
	bits     uint64
	n        uint // how many of bits count; those above are copies of what follows
}

// load makes lookahead bytes available, unless the input ends first.
func (b *bitReader) load() error {
	if b.eof || b.end-b.pos >= lookahead {
		return nil
	}
	b.unread()
	b.end, b.pos = copy(b.in[:], b.in[b.pos:b.end]), 0
	for b.end < lookahead {
		n, err := b.src.Read(b.in[b.end:inputSize])
		if b.end += n; err == io.EOF {
			b.eof = true
			clear(b.in[b.end : b.end+2*lookahead])
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

// available returns the number of bits left, which is negative past the end.
func (b *bitReader) available() int { return 8*(b.end-b.pos) + int(b.n) }

// refill leaves at least 56 bits in b.bits.
func (b *bitReader) refill() {
	b.bits |= binary.LittleEndian.Uint64(b.in[b.pos:]) << b.n
	b.pos += int(63-b.n) >> 3
	b.n |= 56
}

// take returns the next n bits, at most 32.
func (b *bitReader) take(n uint) uint32 {
	b.refill()
	v := b.bits & (1<<n - 1)
	b.bits, b.n = b.bits>>n, b.n-n
	return uint32(v)
}

// unread puts the whole bytes in b.bits back.
func (b *bitReader) unread() {
	b.pos -= int(b.n >> 3)
	b.n &= 7
	b.bits &= 1<<b.n - 1
}

// align moves to the next byte boundary, with b.pos at that byte.
func (b *bitReader) align() {
	b.unread()
	b.bits, b.n = 0, 0
}

// skip passes over n bytes.
func (b *bitReader) skip(n int) error {
	for ; n > 0 && b.available() >= 0; n-- {
		b.take(8)
		if err := b.load(); err != nil {
			return err
		}
	}
	return nil
}
