package spec

import (
	"encoding/binary"
	"iter"
	"maps"
	"math"
	"slices"
)

// Frequencies maps 32-bit hashes to counts, in under four bytes each. It lists them in
// ascending order of hash, each as two unsigned varints: the hash's distance from the one
// before it (or from 0), and its count.
type Frequencies []byte

// NewFrequencies returns the table of some counts, which must be positive.
func NewFrequencies(counts map[uint32]uint32) Frequencies {
	var table Frequencies
	var last uint32
	for _, hash := range slices.Sorted(maps.Keys(counts)) {
		table = binary.AppendUvarint(table, uint64(hash-last))
		table = binary.AppendUvarint(table, uint64(counts[hash]))
		last = hash
	}
	return table
}

// All yields the hashes and their counts.
func (f Frequencies) All() iter.Seq2[uint32, uint32] {
	return func(yield func(hash, count uint32) bool) { f.each(yield) }
}

// each calls visit for the entries until it returns false. It reports whether it came to
// the end, which it does not in a damaged table.
func (f Frequencies) each(visit func(hash, count uint32) bool) bool {
	var hash uint64
	for first := true; len(f) > 0; first = false {
		distance, size := binary.Uvarint(f)
		if size <= 0 || distance > math.MaxUint32-hash || distance == 0 && !first {
			return false
		}
		count, countSize := binary.Uvarint(f[size:])
		if countSize <= 0 || count == 0 || count > math.MaxUint32 {
			return false
		}
		hash += distance
		if !visit(uint32(hash), uint32(count)) {
			return false
		}
		f = f[size+countSize:]
	}
	return true
}
