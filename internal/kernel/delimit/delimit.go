// Package delimit finds where the cells of delimited text end.
package delimit

import (
	"encoding/binary"
	"math/bits"
)

// Span is a part of a text.
type Span struct{ Start, Size uint32 }

// Step is the number of bytes that are searched together.
const Step = 32

// Ends writes to dst the position of each delimiter and line feed at the start of text.
// It returns their count, and how many of them are line feeds. It stops before the first
// Step that is incomplete, holds a double quote, or might not fit in dst. The rest of
// dst may be overwritten too.
func Ends(dst []int32, text []byte, delimiter byte) (count, lines int) {
	return ends(dst, text, delimiter)
}

func endsGo(dst []int32, text []byte, delimiter byte) (count, lines int) {
	for start := 0; start+Step <= len(text) && count+Step <= len(dst); start += Step {
		step := (*[Step]byte)(text[start:])
		if marks(step, '"') != 0 {
			break
		}
		lineEnds := marks(step, '\n')
		lines += bits.OnesCount32(lineEnds)
		for found := lineEnds | marks(step, delimiter); found != 0; found &= found - 1 {
			dst[count] = int32(start + bits.TrailingZeros32(found))
			count++
		}
	}
	return count, lines
}

// marks has a bit for each byte of step that is c.
func marks(step *[Step]byte, c byte) uint32 {
	const (
		ones   = 0x0101010101010101
		low    = 0x7f * ones
		gather = 0x0002040810204081 // moves the top bit of each byte into the top byte
	)
	pattern := ones * uint64(c)
	word := func(i int) uint32 {
		differing := binary.LittleEndian.Uint64(step[i:i+8]) ^ pattern
		zeros := ^((differing&low + low) | differing | low)
		return uint32(zeros*gather>>56) << i
	}
	return word(0) | word(8) | word(16) | word(24)
}
