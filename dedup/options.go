package dedup

import (
	"cmp"
	"errors"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
	"github.com/minfeat/minfeat/lsh"
	"github.com/minfeat/minfeat/oneperm"
)

const (
	// DefaultThreshold lets a text of 200 words differ in about seven of them.
	DefaultThreshold = 0.8
	// DefaultK is enough bins for any threshold from 0.2 up.
	DefaultK = 128
	// copiesK, the fewest bins that lsh takes, serves threshold 1, where each row is one key.
	copiesK = 16
)

// Options says what counts as a duplicate. The zero value suits texts of a
// paragraph or more.
type Options struct {
	// Threshold is the least Jaccard similarity of a duplicate, at most 1. 0 means
	// [DefaultThreshold]. 1 finds exact copies: rows with the same values, case and
	// spaces included. It cannot go with the options that choose keys.
	Threshold float64

	// Words and Chars are the lengths of the n-grams taken from text. Giving one
	// turns the other off. With neither, the keys are word 3-grams.
	Words, Chars *features.Range
	// KMers is the lengths of the k-mers taken from sequences. nil means 21.
	KMers *features.Range
	// Canonical makes a k-mer and its reverse complement one key.
	Canonical bool
	// Present compares sparse entries by their names alone, whatever their values.
	Present bool
	// KeepCase tells capital from small letters in texts and sequences.
	KeepCase bool

	// K is the number of bins in a row's sketch, at least 16. 0 means [DefaultK].
	// [lsh.Bands] tells how many pairs a choice of K misses.
	K int
	// MaxBucket is the most rows that one row is compared with under one band or rare
	// key. 0 means 4096 for up to 16,384 rows, falling to 64 for a million or more.
	MaxBucket int
	// Seed picks the hash functions.
	Seed uint64
	// Threads is the number of goroutines. 0 means all cores.
	Threads int
}

// Validate returns an error for the first option that cannot be used. [Find] and
// [NewIndex] call it.
func (o Options) Validate() error {
	o = o.withDefaults()
	_, sketchErr := lsh.NewSets(o.sketch())
	if err := cmp.Or(o.search().Validate(), sketchErr); err != nil {
		return err
	}
	if keys := o.keys(); keys.WholeRows && keys != (rowkeys.Config{Seed: o.Seed, WholeRows: true}) {
		return errors.New("a threshold of 1 compares whole rows, so it cannot go with Words, Chars, KMers, Canonical, Present or KeepCase")
	}
	return o.keys().Validate()
}

func (o Options) withDefaults() Options {
	if o.Threshold == 1 {
		o.K = cmp.Or(o.K, copiesK)
	}
	o.Threshold, o.K = cmp.Or(o.Threshold, DefaultThreshold), cmp.Or(o.K, DefaultK)
	return o
}

func (o Options) keys() rowkeys.Config {
	return rowkeys.Config{
		Seed: o.Seed, Words: o.Words, Chars: o.Chars, KMers: o.KMers,
		Canonical: o.Canonical, Present: o.Present, KeepCase: o.KeepCase, WholeRows: o.Threshold == 1,
	}
}

func (o Options) sketch() oneperm.Config {
	return oneperm.Config{K: o.K, Seed: o.Seed, Empty: oneperm.Fill}
}

func (o Options) search() lsh.Options {
	return lsh.Options{Threshold: o.Threshold, MaxBucket: o.MaxBucket, Threads: o.Threads}
}
