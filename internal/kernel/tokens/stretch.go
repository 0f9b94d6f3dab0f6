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
	for word := binary.LittleEndian; len(rest) >= 32; rest = rest[32:] {
		if (word.Uint64(rest)|word.Uint64(rest[8:])|word.Uint64(rest[16:])|word.Uint64(rest[24:]))&highBits != 0 {
			break
		}
	}
	for len(rest) > 0 && rest[0] < utf8.RuneSelf {
		rest = rest[1:]
	}
	return len(text) - len(rest)
}
