package tokens

import (
	"bytes"
	"encoding/binary"
	"unicode/utf8"
)

// Stretch returns how much of text to split next, so that a few accents do not
// keep a long text off the path for ASCII. It cuts only before a space, where no
// token can notice.
func Stretch(text []byte) int {
	i := asciiPrefix(text)
	if i == len(text) {
		return i
	}
	if cut := bytes.LastIndexByte(text[:i], ' '); cut >= block {
		return cut
	}
	for i < len(text) {
		if text[i] >= utf8.RuneSelf {
			i++
			continue
		}
		n := asciiPrefix(text[i:])
		if n >= 2*block {
			if cut := bytes.IndexByte(text[i:i+n], ' '); cut >= 0 {
				return i + cut
			}
		}
		i += n
	}
	return i
}

// asciiPrefix returns the number of ASCII bytes that text starts with.
func asciiPrefix(text []byte) int {
	const highBits = 0x8080808080808080
	rest := text
	for word := binary.LittleEndian; len(rest) >= 64; rest = rest[64:] {
		b := (*[64]byte)(rest)
		if (word.Uint64(b[:])|word.Uint64(b[8:])|word.Uint64(b[16:])|word.Uint64(b[24:])|
			word.Uint64(b[32:])|word.Uint64(b[40:])|word.Uint64(b[48:])|word.Uint64(b[56:]))&highBits != 0 {
			break
		}
	}
	for len(rest) >= 8 && binary.LittleEndian.Uint64(rest)&highBits == 0 {
		rest = rest[8:]
	}
	for len(rest) > 0 && rest[0] < utf8.RuneSelf {
		rest = rest[1:]
	}
	return len(text) - len(rest)
}
