package oneperm

import (
	"math"
	"math/bits"

	"github.com/minfeat/minfeat/internal/splitmix"
	"github.com/minfeat/minfeat/tabhash"
)

// A key's hash is split into 24 bits of rank, 16 of code and 24 that choose the
// bin, from the top down. A bin's value is the least rank and code among its
// keys. Above them is the round of Fill or the distance of a borrowed value.
const (
	binBits   = 24
	valueBits = 64 - binBits
)

// NoValue is the value of an empty bin. It is greater than all others.
const NoValue = math.MaxInt64

// batch is the number of keys hashed at a time.
const batch = 256

func binOf(h uint64, k int) int { return int(h & (1<<binBits - 1) * uint64(k) >> binBits) }

// Family holds the hash function that comparable sketches share. It is
// immutable and safe for concurrent use.
type Family struct {
	config Config
	hash   *tabhash.Mixed
	rounds []uint64 // Fill: the multiplier of each round
	bins   []uint32 // Fill: the multiplier of each bin, for the last round
	left   []uint64 // Improved: a bit for each bin that borrows from its left
}

// New returns the family for c. It takes 2 MiB, so share it.
func New(c Config) (*Family, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	hash, err := tabhash.NewMixed(c.Seed, tabhash.Params{})
	if err != nil {
		return nil, err
	}
	f := &Family{config: c, hash: hash}
	switch c.Empty {
	case Fill:
		f.rounds, f.bins = fillMultipliers(c)
	case Improved:
		src := splitmix.New(c.Seed, splitmix.Directions)
		f.left = src.Words((c.K + 63) / 64)
	}
	return f, nil
}

// Config returns the family's settings.
func (f *Family) Config() Config { return f.config }

// Sketch summarises a set of keys in k values. It is not safe for concurrent
// use, even by readers: reading completes work that Add puts off.
type Sketch struct {
	family   *Family
	values   []uint64
	used     []uint64
	hashes   []uint64
	pending  []uint64
	borrowed []uint64
}

// NewSketch returns the sketch of the empty set.
func (f *Family) NewSketch() *Sketch {
	k := f.config.K
	s := &Sketch{family: f, values: make([]uint64, k), used: make([]uint64, (k+63)/64), hashes: make([]uint64, batch)}
	for i := range s.values {
		s.values[i] = NoValue
	}
	return s
}

// Config returns the sketch's settings.
func (s *Sketch) Config() Config { return s.family.config }

// Reset makes s the sketch of the empty set again, and keeps its memory.
func (s *Sketch) Reset() {
	s.pending = s.pending[:0]
	if s.family.config.Empty == Fill {
		for i := range s.values {
			s.values[i] = NoValue
		}
		return
	}
	for i, w := range s.used {
		for ; w != 0; w &= w - 1 {
			s.values[i<<6+bits.TrailingZeros64(w)] = NoValue
		}
	}
	clear(s.used)
}

// Add puts keys in the set. Order and repeats make no difference.
func (s *Sketch) Add(keys ...uint64) {
	for len(keys) > 0 {
		n := min(len(keys), batch)
		s.family.hash.HashBatch(s.hashes, keys[:n])
		for _, h := range s.hashes[:n] {
			bin := binOf(h, len(s.values))
			s.values[bin] = min(s.values[bin], h>>binBits)
			s.used[bin>>6] |= 1 << (bin & 63)
		}
		if s.family.config.Empty == Fill {
			s.pending = append(s.pending, s.hashes[:n]...)
			if len(s.pending) > 8*len(s.values) {
				s.fill()
			}
		}
		keys = keys[n:]
	}
}

// Values returns the value of each bin, after the treatment of empty bins. Two
// sets agree in a bin when the same key won it. The low 16 bits of a value are
// uniform, and serve as its code. The slice belongs to s: do not change it, or
// use it after s has changed.
func (s *Sketch) Values() []uint64 {
	switch s.family.config.Empty {
	case Fill:
		s.fill()
	case Rotation, Improved:
		return s.densify()
	}
	return s.values
}

// AppendBins appends to dst, in ascending order, the bins that have a value.
func (s *Sketch) AppendBins(dst []int32) []int32 {
	if s.family.config.Empty != Zero {
		if s.Values()[0] != NoValue {
			for bin := range s.values {
				dst = append(dst, int32(bin))
			}
		}
		return dst
	}
	for i, w := range s.used {
		for ; w != 0; w &= w - 1 {
			dst = append(dst, int32(i<<6+bits.TrailingZeros64(w)))
		}
	}
	return dst
}

// Merge makes s the sketch of the union of the two sets.
func (s *Sketch) Merge(o *Sketch) error {
	if err := s.Config().match(o.Config()); err != nil {
		return err
	}
	o.fill()
	for i, v := range o.values {
		s.values[i] = min(s.values[i], v)
	}
	for i, w := range o.used {
		s.used[i] |= w
	}
	return nil
}
