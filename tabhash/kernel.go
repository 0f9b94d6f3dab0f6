package tabhash

// The default shape has kernels of its own: eight input characters of 8 bits and
// four derived characters of 16. These are the plain versions, which the
// assembly must match.

// batch is the most keys that a kernel takes at a time.
const batch = 512

type (
	inputTables   = [2 * 8 << 8]uint64
	derivedTables = [4 << 16]uint64
	topTables     = [4 << 16]uint8 // the top byte of each derived word
)

// lookUpInput returns the key's share of h₂, and its derived characters h₁(x).
func lookUpInput(t *inputTables, x uint64) (h, chars uint64) {
	a, b, c, d := x<<1&0x1fe, x>>7&0x1fe|1<<9, x>>15&0x1fe|2<<9, x>>23&0x1fe|3<<9
	e, f, g, i := x>>31&0x1fe|4<<9, x>>39&0x1fe|5<<9, x>>47&0x1fe|6<<9, x>>55&0x1fe|7<<9
	return t[a] ^ t[b] ^ t[c] ^ t[d] ^ t[e] ^ t[f] ^ t[g] ^ t[i],
		t[a|1] ^ t[b|1] ^ t[c|1] ^ t[d|1] ^ t[e|1] ^ t[f|1] ^ t[g|1] ^ t[i|1]
}

// lookUpDerived returns the derived characters' share of h₂, or of its top byte.
func lookUpDerived[W uint8 | uint64](t *[4 << 16]W, chars uint64) W {
	return t[chars&0xffff] ^ t[1<<16+chars>>16&0xffff] ^ t[2<<16+chars>>32&0xffff] ^ t[3<<16+chars>>48]
}

// hashGo hashes up to batch keys into dst. The derived look-ups have a loop of
// their own so that the cache misses of many keys overlap.
func hashGo(input *inputTables, derived *derivedTables, dst, keys []uint64) {
	var chars [batch]uint64
	for i, x := range keys {
		dst[i], chars[i] = lookUpInput(input, x)
	}
	for i := range keys {
		dst[i] ^= lookUpDerived(derived, chars[i])
	}
}

// siftGo writes to dst the hashes whose top byte is at most limit, and returns
// their number.
func siftGo(input *inputTables, derived *derivedTables, top *topTables, dst, keys []uint64, limit uint8) int {
	n := 0
	for _, x := range keys {
		h, chars := lookUpInput(input, x)
		if uint8(h>>56)^lookUpDerived(top, chars) <= limit {
			dst[n] = h ^ lookUpDerived(derived, chars)
			n++
		}
	}
	return n
}
