package tabhash

import (
	"slices"

	"github.com/zeebo/xxh3"
)

// Key reduces bytes to a 64-bit key with seeded XXH3. Tabulation sees only the
// key, so two strings that collide here count as one: among n strings that
// happens with probability about n²/2^65.
func Key(seed uint64, b []byte) uint64 { return xxh3.HashSeed(b, seed) }

// KeyString is [Key] for a string. It does not copy s.
func KeyString(seed uint64, s string) uint64 { return xxh3.HashStringSeed(s, seed) }

// AppendKeys appends the [KeyString] of each text to dst. For words of mixed
// lengths it is faster than a call for each.
func AppendKeys(dst []uint64, seed uint64, texts []string) []uint64 {
	dst = slices.Grow(dst, len(texts))[:len(dst)+len(texts)]
	keys := dst[len(dst)-len(texts):]
	for i := vectorKeys(keys, texts, seed); i < len(texts); i++ {
		if i += shortKeysKernel(keys[i:], texts[i:], seed); i < len(texts) {
			keys[i] = KeyString(seed, texts[i])
		}
	}
	return dst
}

// shortText is the most bytes for which XXH3 has formulas without a loop.
const shortText = 16

// shortKeysGo makes the keys of the texts before the first that is empty or long,
// and returns their number.
func shortKeysGo(dst []uint64, texts []string, seed uint64) int {
	for i, text := range texts {
		if text == "" || len(text) > shortText {
			return i
		}
		dst[i] = KeyString(seed, text)
	}
	return len(texts)
}
