package tabhash

import (
	"slices"
	"sync"

	"github.com/minfeat/minfeat/internal/kernel/shared"
	"github.com/minfeat/minfeat/internal/kernel/splitmix"
)

// Mixed is a mixed tabulation function: h(x) = h₂(x·h₁(x)), where h₁ derives d
// characters from the key, · appends them to it, and h₁ and h₂ are simple
// tabulation functions. It is immutable and safe for concurrent use.
type Mixed struct {
	tables tables
	top    func() *topTables // made on first use: only large sets need it
}

// identity is all that decides a function's tables.
type identity struct {
	seed   uint64
	params Params
}

var (
	mixedFunctions  shared.Cache[identity, Mixed]
	doubleFunctions shared.Cache[identity, Double]
)

// NewMixed returns the function that seed selects. With the default Params its
// tables take 2 MiB, which all users of the same seed and Params share.
func NewMixed(seed uint64, p Params) (*Mixed, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	return mixedFunctions.Get(identity{seed, p.WithDefaults()}, func() *Mixed {
		t := newTables(splitmix.New(seed, splitmix.Mixed), p)
		return &Mixed{t, sync.OnceValue(func() *topTables {
			top := new(topTables)
			for i := range top {
				top[i] = uint8(t.derived[i] >> 56)
			}
			return top
		})}
	}), nil
}

// Hash returns the hash of x.
func (m *Mixed) Hash(x uint64) uint64 { return m.tables.hash(x) }

// HashBatch sets dst[i] to the hash of keys[i], faster than calls to Hash.
// dst must be at least as long as keys, and may be keys itself.
func (m *Mixed) HashBatch(dst, keys []uint64) { m.tables.hashBatch(dst, keys) }

// AppendBelow appends to dst the hashes of keys that are at most limit, in
// order. Where limit is a small part of the range it is faster than HashBatch,
// because small tables of top bytes reject most keys before the large ones are read.
func (m *Mixed) AppendBelow(dst, keys []uint64, limit uint64) []uint64 {
	t := &m.tables
	for len(keys) > 0 {
		part := keys[:min(len(keys), batch)]
		keys = keys[len(part):]
		dst = slices.Grow(dst, len(part))
		hashes := dst[len(dst) : len(dst)+len(part)]
		if t.isDefault && limit < siftBelow {
			hashes = hashes[:siftKernel((*inputTables)(t.input), (*derivedTables)(t.derived), m.top(), hashes, part, uint8(limit>>56))]
		} else {
			t.hashBatch(hashes, part)
		}
		n := len(dst)
		dst = dst[:n+len(hashes)]
		for _, h := range hashes {
			dst[n] = h
			if h <= limit {
				n++
			}
		}
		dst = dst[:n]
	}
	return dst
}

// siftBelow is the limit, a sixteenth of the range, below which rejecting keys
// by their top byte pays.
const siftBelow = 1 << 60

// Double is a double tabulation function: h(x) = h₂(h₁(x)). On any one set
// that [Params.Check] calls fully random it is a uniform hash function, with
// high probability. It is immutable and safe for concurrent use.
type Double struct{ tables tables }

// NewDouble returns the function that seed selects.
func NewDouble(seed uint64, p Params) (*Double, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	return doubleFunctions.Get(identity{seed, p.WithDefaults()}, func() *Double {
		t := newTables(splitmix.New(seed, splitmix.Double), p)
		// Double tabulation is mixed tabulation in which h₂ ignores the key's own characters.
		for i := 0; i < len(t.input); i += t.stride {
			t.input[i] = 0
		}
		return &Double{t}
	}), nil
}

// Hash returns the hash of x.
func (d *Double) Hash(x uint64) uint64 { return d.tables.hash(x) }

// HashBatch sets dst[i] to the hash of keys[i]. dst must be at least as long
// as keys, and may be keys itself.
func (d *Double) HashBatch(dst, keys []uint64) { d.tables.hashBatch(dst, keys) }
