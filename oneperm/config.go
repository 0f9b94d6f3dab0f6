package oneperm

import (
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/tabhash"
)

// Scheme names the way in which keys become values: the table generator, the
// hash, the use of its bits and the treatments of empty bins. Store it beside
// anything made from sketches. It changes if any value ever does.
const Scheme = "mixedtab-1"

// Empty names a treatment of the bins that no key falls in.
type Empty string

const (
	// Zero leaves empty bins out. A set then costs time in proportion to its
	// keys, whatever k is.
	Zero Empty = "zero"
	// Rotation lets an empty bin borrow from the next occupied bin to its
	// right (Shrivastava and Li, ICML 2014).
	Rotation Empty = "rotation"
	// Improved lets each empty bin borrow from its left or its right, by a coin
	// that the seed fixes (Shrivastava and Li, UAI 2014).
	Improved Empty = "improved"
	// Fill throws the keys again until every bin has one: Fast Similarity
	// Sketching (Dahlgaard, Knudsen and Thorup, FOCS 2017). Of the three ways to
	// give every bin a value, it has the least variance.
	Fill Empty = "fill"
)

// treatments is in the order in which stored sketches number them.
var treatments = []Empty{Zero, Rotation, Improved, Fill}

// MaxK is the largest number of bins.
const MaxK = 1 << 20

// Config holds all that decides a set's sketch. Sketches can be merged or
// compared only when their Configs are equal.
type Config struct {
	K     int    // number of bins, from 1 to MaxK; need not be a power of two
	Seed  uint64 // selects the hash function
	Empty Empty  // treatment of empty bins
	// Hash is the shape of the mixed tabulation function. The zero value is the
	// default; [tabhash.Pick] gives one that keeps a large k within the theorems.
	Hash tabhash.Params
}

// Validate reports the first setting that is out of range.
func (c Config) Validate() error {
	if c.K < 1 || c.K > MaxK {
		return fmt.Errorf("k is %d: use 1 to %d", c.K, MaxK)
	}
	if !slices.Contains(treatments, c.Empty) {
		return fmt.Errorf("unknown treatment of empty bins %q: use zero, rotation, improved or fill", c.Empty)
	}
	return c.Hash.Validate()
}

// Match returns nil if sketches with the settings c and o can be merged and
// compared, or else an error that names the first setting in which they differ.
func (c Config) Match(o Config) error {
	switch {
	case c.K != o.K:
		return mismatch("k", c.K, o.K)
	case c.Seed != o.Seed:
		return mismatch("seed", c.Seed, o.Seed)
	case c.Empty != o.Empty:
		return mismatch("empty", c.Empty, o.Empty)
	case c.Hash.WithDefaults() != o.Hash.WithDefaults():
		return mismatch("hash", c.Hash.WithDefaults(), o.Hash.WithDefaults())
	}
	return nil
}

func mismatch[T any](setting string, a, b T) error {
	return fmt.Errorf("the sketches differ in %s (%+v and %+v): make both with the same settings", setting, a, b)
}
