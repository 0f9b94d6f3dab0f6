package hashing

import (
	"math"
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
)

// farthest bounds each member of a vector, so that one outlier cannot decide its direction.
const farthest = 8

// AppendVector appends the members of a [spec.Vector] to dst. A missing number is 0,
// and so are all members of a sparse cell with no entries.
func (f *Featurizer) AppendVector(dst []float32, v *spec.View, row *raw.Row) []float32 {
	start := len(dst)
	dst = slices.Grow(dst, len(v.Center))[:start+len(v.Center)]
	members := dst[start:]
	member := func(i int, value float64) float32 {
		x := (value - float64(v.Center[i])) * float64(v.Scale[i])
		if math.IsNaN(x) {
			return 0
		}
		return float32(min(max(x, -farthest), farthest))
	}
	if f.settings.Schema.Columns[v.Columns[0]].Kind != raw.Sparse {
		for i, column := range v.Columns {
			members[i] = member(i, row.Fields[column].Number)
		}
		return dst
	}
	entries := row.Fields[v.Columns[0]].Entries
	if len(entries) == 0 {
		clear(members)
		return dst
	}
	// The largest value of an entry that repeats is taken, so that order does not matter.
	absent := float32(math.Inf(-1))
	for i := range members {
		members[i] = absent
	}
	for i := range entries {
		if e := &entries[i]; len(e.Name) == 0 && e.Index < uint64(len(members)) && e.Value != 0 {
			members[e.Index] = max(members[e.Index], member(int(e.Index), e.Value))
		}
	}
	for i, x := range members {
		if x == absent {
			members[i] = member(i, 0)
		}
	}
	return dst
}

// addDirections adds a key for each random direction that a vector leans towards.
// The directions are the rows of Hadamard matrices whose columns have random signs,
// so a block of d of them costs d·log d additions (Ailon and Chazelle, 2006).
func (k *keyer) addDirections(v *spec.View, row *raw.Row) {
	k.vector = k.AppendVector(k.vector[:0], v, row)
	size := 1 << bits.Len(uint(len(k.vector)-1))
	k.rotated = slices.Grow(k.rotated[:0], size)[:size]
	salt := k.salts[v.Columns[0]]
	for first := 0; first < v.Directions; first += size {
		rotate(k.rotated, k.vector, variant(salt.wordLo, uint64(first)))
		for i, projection := range k.rotated[:min(size, v.Directions-first)] {
			if projection > 0 {
				k.keys = append(k.keys, variant(salt.wordHi, uint64(first+i)))
			}
		}
	}
	if !k.naming {
		return
	}
	if column := loneColumn(v); column >= 0 {
		k.name(column, "its direction")
	} else {
		k.name(column, k.settings.ViewName(v))
	}
}

// rotate sets dst, whose length is a power of two, to the Walsh-Hadamard transform
// of vector under the random signs that seed picks.
func rotate(dst, vector []float32, seed uint64) {
	var signs uint64
	for i, x := range vector {
		if i%64 == 0 {
			signs = variant(seed, uint64(i))
		}
		dst[i] = math.Float32frombits(math.Float32bits(x) ^ uint32(signs>>(i%64))<<31)
	}
	clear(dst[len(vector):])
	for half := 1; half < len(dst); half *= 2 {
		for start := 0; start < len(dst); start += 2 * half {
			low := dst[start : start+half]
			high := dst[start+half:][:len(low)]
			for i, a := range low {
				low[i], high[i] = a+high[i], a-high[i]
			}
		}
	}
}
