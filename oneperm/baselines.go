package oneperm

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/splitmix"
)

// Minwise is the classic k×minwise sketch (Broder, Charikar, Frieze and
// Mitzenmacher, 1998): the least hash of the set under each
// of k functions. It is a baseline, in plain Go. A key costs k steps where
// [Sketch] takes one. The functions are multiply-add on the key's mixed
// tabulation hash, since on structured keys multiply-add alone is biased.
type Minwise struct {
	family       *Family
	coefficients []uint64 // each function's multiplier and addend
	values       []uint64
	hashes       [batch]uint64
}

// NewMinwise returns the k×minwise sketch of the empty set.
func (f *Family) NewMinwise() *Minwise {
	return &Minwise{family: f, coefficients: f.words(splitmix.Minwise, 2*f.config.K), values: slices.Clone(f.blank)}
}

// Reset makes m the sketch of the empty set again.
func (m *Minwise) Reset() { copy(m.values, m.family.blank) }

// Add puts keys in the set.
func (m *Minwise) Add(keys ...uint64) {
	for len(keys) > 0 {
		part := keys[:min(len(keys), batch)]
		keys = keys[len(part):]
		hashes := m.hashes[:len(part)]
		m.family.hash.HashBatch(hashes, part)
		for i := range m.values {
			least := leastProduct(hashes, m.coefficients[2*i]|1, m.coefficients[2*i+1])
			m.values[i] = min(m.values[i], least>>2) // shifted to stay below NoValue
		}
	}
}

// leastProduct returns the least a·h + b. Two running minima halve the chain of
// dependent comparisons.
func leastProduct(hashes []uint64, a, b uint64) uint64 {
	even, odd := a*hashes[len(hashes)-1]+b, uint64(math.MaxUint64)
	for i := 1; i < len(hashes); i += 2 {
		even, odd = min(even, a*hashes[i-1]+b), min(odd, a*hashes[i]+b)
	}
	return min(even, odd)
}

// Similarity estimates the Jaccard similarity of the two sets by the share of
// functions on which they agree. It refuses a sketch with other settings.
func (m *Minwise) Similarity(o *Minwise) (Estimate, error) {
	if err := m.family.config.Match(o.family.config); err != nil {
		return Estimate{}, err
	}
	return compare(m.values, o.values), nil
}

// BottomK is the bottom-k sketch (Broder, 1997): the k least hashes of the set under
// one function. It is a baseline. It estimates as well as [Sketch], and exactly for
// a union of at most k keys, but its values do not line up between sets, so it
// gives no linear features.
type BottomK struct {
	family *Family
	hashes []uint64 // the k least, among others that are not yet sorted out
	limit  uint64   // no greater hash can be among the k least
}

// NewBottomK returns the bottom-k sketch of the empty set.
func (f *Family) NewBottomK() *BottomK { return &BottomK{family: f, limit: math.MaxUint64} }

// Reset makes b the sketch of the empty set again.
func (b *BottomK) Reset() { b.hashes, b.limit = b.hashes[:0], math.MaxUint64 }

// Add puts keys in the set.
func (b *BottomK) Add(keys ...uint64) {
	for len(keys) > 0 {
		part := keys[:min(len(keys), batch)]
		keys = keys[len(part):]
		b.hashes = b.family.hash.AppendBelow(b.hashes, part, b.limit)
		if len(b.hashes) >= 2*b.family.config.K {
			b.least()
		}
	}
}

// least drops all but the k least hashes, and returns those in ascending order.
func (b *BottomK) least() []uint64 {
	slices.Sort(b.hashes)
	b.hashes = slices.Compact(b.hashes)
	if k := b.family.config.K; len(b.hashes) >= k {
		b.hashes, b.limit = b.hashes[:k], b.hashes[k-1]
	}
	return b.hashes
}

// Similarity estimates the Jaccard similarity of the two sets by the share of
// their union's k least hashes that are in both. It refuses a sketch with other
// settings.
func (b *BottomK) Similarity(o *BottomK) (Estimate, error) {
	if err := b.family.config.Match(o.family.config); err != nil {
		return Estimate{}, err
	}
	x, y := b.least(), o.least()
	if len(x) == 0 || len(y) == 0 {
		return Estimate{}, nil
	}
	var samples, shared int
	for ; samples < b.family.config.K && len(x)+len(y) > 0; samples++ {
		switch {
		case len(y) == 0 || len(x) > 0 && x[0] < y[0]:
			x = x[1:]
		case len(x) == 0 || y[0] < x[0]:
			y = y[1:]
		default:
			x, y, shared = x[1:], y[1:], shared+1
		}
	}
	return Estimate{float64(shared) / float64(samples), samples}, nil
}
