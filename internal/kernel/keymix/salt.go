package keymix

import (
	"encoding/binary"
	"math/bits"

	"github.com/zeebo/xxh3"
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
