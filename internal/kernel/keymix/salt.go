package keymix

import (
	"encoding/binary"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/minfeat/minfeat/internal/kernel/delimit"
)

// Salt is a seed of XXH3, with what that makes of it for texts of 4 to 8 bytes. Most
// ids in logs are so long, and their hash is then shorter than the way to it.
type Salt struct{ seed, flip uint64 }

// Constants of the XXH3 specification.
const (
	secret4to8 = 0x1cad21f72c81017c ^ 0xdb979083e96dd4de
	primeMix2  = 0x9fb21c651e98df25
)

// NewSalt returns the Salt of a seed.
func NewSalt(seed uint64) Salt {
	return Salt{seed, secret4to8 - (seed ^ uint64(bits.ReverseBytes32(uint32(seed)))<<32)}
}

// Key returns the seeded XXH3 of text.
func (s *Salt) Key(text []byte) uint64 {
	if !Short(text) {
		return xxh3.HashSeed(text, s.seed)
	}
	return Finish(s.Start(text), len(text))
}

// NoKey is what [Salt.Keys] gives an empty text. Another text has it as rarely as two share their key.
const NoKey = 0

// Keys sets each of dst to the Key of a span of text, which has 8 bytes from the start of each on.
func (s *Salt) Keys(dst []uint64, text []byte, spans []delimit.Span) {
	spans = spans[:len(dst)]
	if shortKeys(dst, text, spans, s) {
		return
	}
	for i, span := range spans {
		if shortOrEmpty>>span.Size&uint32(1) == 0 {
			dst[i] = xxh3.HashSeed(text[span.Start:][:span.Size], s.seed)
		}
	}
}

// shortOrEmpty has a bit for each size of such a text.
const shortOrEmpty = 0b1_1111_0001

// shortKeysGo sets the keys of the texts that are short or empty, and reports whether all are.
// The assembly overwrites the others too.
func shortKeysGo(dst []uint64, text []byte, spans []delimit.Span, s *Salt) bool {
	all := true
	for i, span := range spans {
		switch cell := text[span.Start:][:span.Size]; {
		case Short(cell):
			dst[i] = Finish(s.Start(cell), len(cell))
		case len(cell) == 0:
			dst[i] = NoKey
		default:
			all = false
		}
	}
	return all
}

// Short reports whether a text has 4 to 8 bytes.
func Short(text []byte) bool { return uint(len(text)-4) <= 4 }

// Start and [Finish] are Key for a short text, in two parts that can be inlined.
func (s *Salt) Start(text []byte) uint64 {
	return (uint64(binary.LittleEndian.Uint32(text))<<32 + uint64(binary.LittleEndian.Uint32(text[len(text)-4:]))) ^ s.flip
}

// Finish ends the hash of a text of the given length.
func Finish(h uint64, length int) uint64 {
	h = (h ^ bits.RotateLeft64(h, 49) ^ bits.RotateLeft64(h, 24)) * primeMix2
	h = (h ^ (h>>35 + uint64(length))) * primeMix2
	return h ^ h>>28
}
