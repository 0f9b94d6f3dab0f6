package features

import (
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

// Featurizer turns raw rows into features under one set of settings. It is safe
// for concurrent use, and once warm its Append methods do not allocate.
//
// A row must have one field for each column of the settings' schema, as the
// rows of a [datasets.Reader] opened with that schema do. A sparse entry that is
// NaN or infinite is an error.
type Featurizer hashing.Featurizer

// New returns a Featurizer for s, whose slices must not change afterwards.
func New(s Settings) (*Featurizer, error) {
	core, err := hashing.New(s)
	return (*Featurizer)(core), err
}

// core returns f as the type that does the work on one row.
func (f *Featurizer) core() *hashing.Featurizer { return (*hashing.Featurizer)(f) }

// Settings returns the settings that f was made with.
func (f *Featurizer) Settings() Settings { return *f.core().Settings() }

// AppendColumns appends the row's features to dst: the ascending numbers of
// the columns that are 1.
func (f *Featurizer) AppendColumns(dst []int32, row *datasets.Row) ([]int32, error) {
	return f.core().AppendColumns(dst, row)
}

// AppendKeys appends the row's keys to dst: the set that its features are a
// sketch of, in no fixed order and with repeats.
func (f *Featurizer) AppendKeys(dst []uint64, row *datasets.Row) ([]uint64, error) {
	return f.core().AppendKeys(dst, row)
}

// Trace returns the row's features and, for each, the token whose key won its bin.
func (f *Featurizer) Trace(row *datasets.Row) ([]int32, []Token, error) {
	return f.core().Trace(row)
}
