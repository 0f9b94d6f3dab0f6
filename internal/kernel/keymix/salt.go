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
	n := len(text)
	if n < 4 || n > 8 {
		return xxh3.HashSeed(text, s.seed)
	}
	h := (uint64(binary.LittleEndian.Uint32(text))<<32 + uint64(binary.LittleEndian.Uint32(text[n-4:]))) ^ s.flip
	h = (h ^ bits.RotateLeft64(h, 49) ^ bits.RotateLeft64(h, 24)) * primeMix2
	h = (h ^ (h>>35 + uint64(n))) * primeMix2
	return h ^ h>>28
}
