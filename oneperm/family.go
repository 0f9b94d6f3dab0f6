package oneperm

import (
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/shared"
	"github.com/minfeat/minfeat/internal/kernel/splitmix"
	"github.com/minfeat/minfeat/tabhash"
)

// Family holds the hash function that comparable sketches share. It is
// immutable and safe for concurrent use.
type Family struct {
	config Config
	hash   *tabhash.Mixed
	blank  []uint64 // k times NoValue, to copy from
	rounds []uint64 // Fill: the odd multiplier of each round; round 0 uses none
	bins   []uint32 // Fill: each bin's odd multiplier in the last round
	left   []uint64 // Improved: a bit for each bin that borrows from its left
}

var families shared.Cache[Config, Family]

// New returns the family for c. Its tables take 2 MiB, which all families of one
// seed share for as long as any is in use.
func New(c Config) (*Family, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	hash, err := tabhash.NewMixed(c.Seed, c.Hash)
	if err != nil {
		return nil, err
	}
	return families.Get(c, func() *Family { return newFamily(c, hash) }), nil
}

func newFamily(c Config, hash *tabhash.Mixed) *Family {
	f := &Family{config: c, hash: hash, blank: slices.Repeat([]uint64{NoValue}, c.K)}
	switch c.Empty {
	case Fill:
		f.rounds = f.words(splitmix.FillRounds, fillRounds(c.K))
		for i := range f.rounds {
			f.rounds[i] |= 1
		}
		f.bins = make([]uint32, c.K)
		for i, w := range f.words(splitmix.FillBins, c.K) {
			f.bins[i] = uint32(w) | 1
		}
	case Improved:
		f.left = f.words(splitmix.Directions, bitmapLen(c.K))
	}
	return f
}

// Config returns the family's settings.
func (f *Family) Config() Config { return f.config }

func (f *Family) words(stream splitmix.Stream, n int) []uint64 {
	src := splitmix.New(f.config.Seed, stream)
	return src.Words(n)
}

func bitmapLen(k int) int { return (k + 63) / 64 }
