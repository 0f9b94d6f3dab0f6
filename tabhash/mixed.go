package tabhash

import "github.com/minfeat/minfeat/internal/splitmix"

// Mixed is a mixed tabulation function: h(x) = h₂(x·h₁(x)), where h₁ derives d
// characters from the key, · appends them to it, and h₁ and h₂ are simple
// tabulation functions. It is immutable and safe for concurrent use.
type Mixed struct{ tables }

// NewMixed returns the function that seed selects. With the default Params its
// tables take 2 MiB.
func NewMixed(seed uint64, p Params) (*Mixed, error) {
	t, err := newTables(splitmix.New(seed, splitmix.Mixed), p)
	if err != nil {
		return nil, err
	}
	return &Mixed{t}, nil
}

// Hash returns the hash of x.
func (m *Mixed) Hash(x uint64) uint64 { return m.hash(x) }

// HashBatch sets dst[i] to the hash of keys[i], several times faster than
// calls to Hash. dst must be at least as long as keys, and may be keys itself.
func (m *Mixed) HashBatch(dst, keys []uint64) { m.hashBatch(dst, keys) }

// Double is a double tabulation function: h(x) = h₂(h₁(x)). On any one set
// that [Params.Check] calls fully random it is a uniform hash function, with
// high probability. It is immutable and safe for concurrent use.
type Double struct{ tables }

// NewDouble returns the function that seed selects.
func NewDouble(seed uint64, p Params) (*Double, error) {
	t, err := newTables(splitmix.New(seed, splitmix.Double), p)
	if err != nil {
		return nil, err
	}
	// Double tabulation is mixed tabulation in which h₂ ignores the key's own characters.
	for i := 0; i < len(t.input); i += t.stride {
		t.input[i] = 0
	}
	return &Double{t}, nil
}

// Hash returns the hash of x.
func (d *Double) Hash(x uint64) uint64 { return d.hash(x) }

// HashBatch sets dst[i] to the hash of keys[i]. dst must be at least as long
// as keys, and may be keys itself.
func (d *Double) HashBatch(dst, keys []uint64) { d.hashBatch(dst, keys) }

// tables evaluates h₂(x·h₁(x)) in c+d look-ups: the entry for an input
// character holds its share of both functions.
type tables struct {
	Params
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

func newTables(src splitmix.Source, p Params) (tables, error) {
	if err := p.Validate(); err != nil {
		return tables{}, err
	}
	t := tables{Params: p.withDefaults()}
	t.perWord = 64 / t.DerivedBits
	t.stride = 1 + (t.D+t.perWord-1)/t.perWord
	t.input = src.Words(characters(t.InputBits) << t.InputBits * t.stride)
	t.derived = src.Words(t.D << t.DerivedBits)
	return t, nil
}

func (t *tables) hash(x uint64) uint64 {
	var sum [maxStride]uint64
	for i := range characters(t.InputBits) {
		at := (i<<t.InputBits + int(x&(1<<t.InputBits-1))) * t.stride
		for w, word := range t.input[at : at+t.stride] {
			sum[w] ^= word
		}
		x >>= t.InputBits
	}
	h := sum[0]
	for j := range t.D {
		a := sum[1+j/t.perWord] >> (j % t.perWord * t.DerivedBits) & (1<<t.DerivedBits - 1)
		h ^= t.derived[j<<t.DerivedBits+int(a)]
	}
	return h
}

func (t *tables) hashBatch(dst, keys []uint64) {
	for i, x := range keys {
		dst[i] = t.hash(x)
	}
}
