package gunzip

import "encoding/binary"

type (
	input  = [inputSize + 2*lookahead]byte
	output = [outputSize + overshoot]byte
)

// cursor is where a kernel reads and writes. The assembly knows its layout.
type cursor struct {
	bits           uint64
	n              uint
	pos, stop      int // in the input
	written, start int // in the output
}

// A kernel decodes symbols until the input reaches c.stop or the output
// reaches outputSize, and then returns 0. It returns a special entry on
// meeting the end of the block or invalid data.
type kernel func(c *cursor, in *input, out *output, lengths, distances *table) entry

// decodeGo is the plain kernel. One refill covers a whole match: 15+5 bits of
// length and 15+13 of distance.
func decodeGo(c *cursor, in *input, out *output, lengths, distances *table) (last entry) {
	bits, n, pos, w := c.bits, c.n, c.pos, c.written
	for pos < c.stop && w < outputSize {
		bits |= binary.LittleEndian.Uint64(in[pos:pos+8]) << (n & 63)
		pos += int(63-n) >> 3
		n |= 56
		e := lengths[bits&(1<<lengthBits-1)]
		if e&special != 0 {
			if e = lengths.follow(e, bits>>lengthBits); e&special != 0 {
				bits, n, last = bits>>e.size(), n-e.size(), e
				break
			}
		}
		if e&literal != 0 {
			out[w] = byte(e.value())
			w++
			bits, n = bits>>e.size(), n-e.size()
			continue
		}
		length := e.withExtra(bits)
		bits, n = bits>>e.size(), n-e.size()
		if e = distances[bits&(1<<distanceBits-1)]; e&special != 0 {
			e = distances.follow(e, bits>>distanceBits)
		}
		from := w - e.withExtra(bits)
		bits, n = bits>>e.size(), n-e.size()
		if e&special != 0 || from < c.start {
			last = special
			break
		}
		if w-from >= 16 {
			for i := 0; i < length; i += 16 {
				*(*[16]byte)(out[w+i : w+i+16]) = *(*[16]byte)(out[from+i : from+i+16])
			}
		} else { // the match may overlap itself
			for i := range length {
				out[w+i] = out[from+i]
			}
		}
		w += length
	}
	c.bits, c.n, c.pos, c.written = bits, n, pos, w
	return last
}
