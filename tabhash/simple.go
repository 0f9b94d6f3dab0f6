package tabhash

import (
	"github.com/minfeat/minfeat/internal/kernel/shared"
	"github.com/minfeat/minfeat/internal/kernel/splitmix"
)

// Simple is a simple tabulation function: h(x) = T₀[x₀] ⊕ … ⊕ T_{c-1}[x_{c-1}],
// where x₀ is the key's lowest character. It is immutable and safe for
// concurrent use.
type Simple struct {
	bits  int
	table []uint64 // T_i[a] is at i<<bits + a
}

var simpleFunctions shared.Cache[identity, Simple]

// NewSimple returns the function that seed selects, on characters of 1 to 16
// bits. With 8 bits, the usual choice, its tables take 16 KiB, which all users
// of the same seed and width share.
func NewSimple(seed uint64, bits int) (*Simple, error) {
	if err := checkInputBits(bits); err != nil {
		return nil, err
	}
	return simpleFunctions.Get(identity{seed, Params{InputBits: bits}}, func() *Simple {
		src := splitmix.New(seed, splitmix.Simple)
		return &Simple{bits, src.Words(characters(bits) << bits)}
	}), nil
}

// Hash returns the hash of x.
func (s *Simple) Hash(x uint64) uint64 {
	var h uint64
	if s.bits == 8 {
		t := (*[8 << 8]uint64)(s.table)
		for i := range uint64(8) {
			h ^= t[i<<8|x&0xff]
			x >>= 8
		}
		return h
	}
	size := uint64(1) << s.bits
	for t := s.table; len(t) > 0; t = t[size:] {
		h ^= t[x&(size-1)]
		x >>= s.bits
	}
	return h
}

// HashBatch sets dst[i] to the hash of keys[i]. dst must be at least as long
// as keys, and may be keys itself.
func (s *Simple) HashBatch(dst, keys []uint64) {
	checkRoom(dst, keys)
	for i, x := range keys {
		dst[i] = s.Hash(x)
	}
}
