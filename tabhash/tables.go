package tabhash

import (
	"fmt"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/splitmix"
)

// tables evaluates h₂(x·h₁(x)) in c+d look-ups: the entry for an input
// character holds its share of both functions.
type tables struct {
	Params
	isDefault bool // the shape that has kernels
	// input has stride words for each position and value of an input
	// character: its share of h₂, then its share of h₁ with perWord derived
	// characters to a word, lowest first.
	input           []uint64
	stride, perWord int
	// derived holds h₂'s word for derived character j of value a at j<<DerivedBits + a.
	derived []uint64
}

// maxStride is the stride when only two derived characters fit in a word.
const maxStride = 1 + maxD/2

func newTables(src splitmix.Source, p Params) tables {
	t := tables{Params: p.WithDefaults()}
	t.isDefault = t.Params == Params{}.WithDefaults()
	t.perWord = 64 / t.DerivedBits
	t.stride = 1 + (t.D+t.perWord-1)/t.perWord
	t.input = src.Words(characters(t.InputBits) << t.InputBits * t.stride)
	t.derived = src.Fill(pages.MakeHot[uint64](t.D << t.DerivedBits))
	return t
}

func (t *tables) hash(x uint64) uint64 {
	if t.isDefault {
		h, chars := lookUpInput((*inputTables)(t.input), x)
		return h ^ lookUpDerived((*derivedTables)(t.derived), chars)
	}
	var sum [maxStride]uint64
	for table := t.input; len(table) > 0; table = table[t.stride<<t.InputBits:] {
		at := int(x&(1<<t.InputBits-1)) * t.stride
		for w, word := range table[at : at+t.stride] {
			sum[w] ^= word
		}
		x >>= t.InputBits
	}
	h, table, size := sum[0], t.derived, uint64(1)<<t.DerivedBits
	for _, chars := range sum[1:t.stride] {
		for j := 0; j < t.perWord && len(table) > 0; j++ {
			h ^= table[chars&(size-1)]
			chars >>= t.DerivedBits
			table = table[size:]
		}
	}
	return h
}

func (t *tables) hashBatch(dst, keys []uint64) {
	checkRoom(dst, keys)
	if !t.isDefault {
		for i, x := range keys {
			dst[i] = t.hash(x)
		}
		return
	}
	for len(keys) > 0 {
		n := min(len(keys), batch)
		hashKernel((*inputTables)(t.input), (*derivedTables)(t.derived), dst[:n], keys[:n])
		dst, keys = dst[n:], keys[n:]
	}
}

func checkRoom(dst, keys []uint64) {
	if len(dst) < len(keys) {
		panic(fmt.Sprintf("tabhash: room for %d hashes, but %d keys", len(dst), len(keys)))
	}
}
