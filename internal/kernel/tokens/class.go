package tokens

import (
	"math/bits"
	"unicode"
	"unicode/utf8"
)

// class is the part that a character plays in splitting.
type class uint8

const (
	space  class = iota // ends a token
	word                // joins its neighbours of the same class
	single              // is a token by itself
)

var unspaced = []*unicode.RangeTable{
	unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul,
	unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar,
}

// firstUnspaced is the first character of any script in unspaced.
const firstUnspaced = 0x0e00

func isCommonHan(r rune) bool { return 0x4e00 <= r && r <= 0x9fff }

func classOf(r rune) class {
	switch {
	case isCommonHan(r), r >= firstUnspaced && unicode.In(r, unspaced...):
		return single
	case r == '_', unicode.IsLetter(r), unicode.IsNumber(r), unicode.IsMark(r):
		return word
	case unicode.IsSpace(r), unicode.IsControl(r):
		return space
	}
	return single
}

var asciiClass = func() (table [utf8.RuneSelf]class) {
	for r := range table {
		table[r] = classOf(rune(r))
	}
	return table
}()

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

// classifyGo lower-cases text, whose length is a multiple of 64, and stores two
// masks for each 64 bytes: those of class word, then those of class single. It
// reports whether text is all ASCII; if not, text and masks mean nothing.
func classifyGo(text []byte, masks []uint64) bool {
	clear(masks)
	for i, c := range text {
		if c >= utf8.RuneSelf {
			return false
		}
		text[i] = lower(c)
		if class := asciiClass[c]; class != space {
			masks[i/block*2+int(class-word)] |= 1 << (i % block)
		}
	}
	return true
}

// spill is the most positions that a kernel stores at a time.
const spill = 32

// flattenGo stores the positions of the set bits of masks[0], masks[2] and so
// on. The assembly may also overwrite the spill entries after them.
func flattenGo(dst []int32, masks []uint64) {
	n := 0
	for i := 0; i < len(masks); i += 2 {
		for m := masks[i]; m != 0; m &= m - 1 {
			dst[n] = int32(i/2*block + bits.TrailingZeros64(m))
			n++
		}
	}
}
