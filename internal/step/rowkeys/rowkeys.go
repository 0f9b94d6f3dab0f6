// Package rowkeys turns rows into the sets of keys by which they are compared,
// for package dedup and the sketch command.
//
// Text and sequences give the n-grams (shingles) that package features makes.
// Each other cell or entry gives one key for its exact value, where features would
// put near numbers in one bin: rows that differ in their numbers are not copies.
package rowkeys

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/oneperm"
	"github.com/minfeat/minfeat/tabhash"
)

// These lengths are ones that unrelated rows seldom share. A classifier wants
// the opposite, so package features has other defaults.
var (
	defaultWords = features.Range{Min: 3, Max: 3}
	defaultKMers = features.Range{Min: 21, Max: 21}
)

// Config says what the keys of a row are. A nil range takes its default, and
// giving one of Words and Chars turns the other off.
type Config struct {
	Seed                uint64
	Words, Chars, KMers *features.Range
	Canonical           bool // a k-mer and its reverse complement are one key
	Present             bool // a sparse entry's value is no part of its key
	KeepCase            bool // text and sequences are not case-folded
	WholeRows           bool // each row is one key, its fingerprint
}

// Validate returns an error if c could not serve every kind of column.
func (c Config) Validate() error {
	return c.settings([]datasets.Column{{Name: "text", Kind: datasets.Text}, {Name: "sequence", Kind: datasets.Sequence}}).Validate()
}

// WithDefaults returns c with all its ranges set, unless it has no use for them.
func (c Config) WithDefaults() Config {
	if c.WholeRows {
		return c
	}
	if c.Words == nil && c.Chars == nil {
		c.Words = new(defaultWords)
	}
	c.Words, c.Chars, c.KMers = cmp.Or(c.Words, new(features.Range)), cmp.Or(c.Chars, new(features.Range)), cmp.Or(c.KMers, new(defaultKMers))
	return c
}

func (c Config) settings(columns []datasets.Column) features.Settings {
	c.WholeRows = false
	c = c.WithDefaults()
	return features.Settings{
		Scheme: features.Scheme, K: 1, B: 1, Empty: oneperm.Zero, Cross: 1, // no features are made
		Seed: c.Seed, Words: *c.Words, Chars: *c.Chars, KMers: *c.KMers, Canonical: c.Canonical, KeepCase: c.KeepCase,
		Schema: datasets.Schema{Columns: columns},
	}
}

// CheckColumns refuses stored columns that no reader gives.
func CheckColumns(columns []datasets.Column) error {
	if len(columns) == 0 {
		return errors.New("it has no columns")
	}
	for _, c := range columns {
		switch c.Kind {
		case datasets.Text, datasets.Category, datasets.Number, datasets.Time, datasets.Sequence, datasets.Sparse:
		default:
			return fmt.Errorf("a column is of kind %q", c.Kind)
		}
	}
	return nil
}

// Describe returns a phrase for each kind of key that the columns give.
func (c Config) Describe(columns []datasets.Column) (phrases []string) {
	kinds := map[datasets.Kind]bool{}
	for _, column := range columns {
		kinds[column.Kind] = true
	}
	add := func(applies bool, phrase string) {
		if applies && !c.WholeRows {
			phrases = append(phrases, phrase)
		}
	}
	s := c.settings(nil)
	add(kinds[datasets.Text] && s.Words.Max > 0, "word "+s.Words.String()+"-grams")
	add(kinds[datasets.Text] && s.Chars.Max > 0, "character "+s.Chars.String()+"-grams")
	add(kinds[datasets.Sequence], s.KMers.String()+"-mers")
	add(kinds[datasets.Category] || kinds[datasets.Number], "the exact value of each category and number")
	add(kinds[datasets.Time], "the exact value of each time")
	add(kinds[datasets.Sparse] && c.Present, "each sparse entry, whatever its value")
	add(kinds[datasets.Sparse] && !c.Present, "each sparse entry with its exact value")
	return phrases
}

// Keyer turns rows into keys. A copy made before first use serves another goroutine.
type Keyer struct {
	config  Config
	columns []datasets.Column
	// shingler sees only the columns in shingled. It is nil if there are none.
	shingler *features.Featurizer
	shingled []int

	part    datasets.Row
	buffer  []byte
	entries []uint64
}

// IsShingled reports whether a column's keys are n-grams.
func IsShingled(c datasets.Column) bool {
	return c.Kind == datasets.Text || c.Kind == datasets.Sequence
}

// Whole returns the Keyer that makes each row one key.
func Whole(seed uint64, columns []datasets.Column) Keyer {
	return Keyer{config: Config{Seed: seed, WholeRows: true}, columns: columns}
}

// New returns the Keyer for rows with the given columns.
func New(c Config, columns []datasets.Column) (k Keyer, err error) {
	k = Keyer{config: c, columns: columns}
	var shingled []datasets.Column
	for i, column := range columns {
		if IsShingled(column) && !c.WholeRows {
			k.shingled, shingled = append(k.shingled, i), append(shingled, column)
		}
	}
	if shingled != nil {
		k.shingler, err = features.New(c.settings(shingled))
	}
	return k, err
}

// Append appends a row's keys, in no fixed order and with repeats.
func (k *Keyer) Append(dst []uint64, row *datasets.Row) ([]uint64, error) {
	if k.config.WholeRows {
		if key, filled := k.fingerprint(row); filled {
			dst = append(dst, key)
		}
		return dst, nil
	}
	for i := range row.Fields {
		if !IsShingled(k.columns[i]) {
			dst = k.appendValues(dst, i, &row.Fields[i])
		}
	}
	if k.shingler == nil || row.Skipped {
		return dst, nil
	}
	k.part.Fields = k.part.Fields[:0]
	for _, i := range k.shingled {
		k.part.Fields = append(k.part.Fields, row.Fields[i])
	}
	return k.shingler.AppendKeys(dst, &k.part)
}

// appendValues appends a key for a cell's value, or for each of its entries.
// Digests depend on these keys. Composed and decomposed accents are one value.
func (k *Keyer) appendValues(dst []uint64, column int, f *datasets.Field) []uint64 {
	switch k.columns[column].Kind {
	case datasets.Sparse:
		for _, e := range f.Entries {
			if e.Value == 0 {
				continue
			}
			if k.config.Present {
				e.Value = 1
			}
			dst = append(dst, k.hash(e.Name, uint64(column), e.Index, math.Float64bits(e.Value)))
		}
	case datasets.Number, datasets.Time:
		if !math.IsNaN(f.Number) {
			dst = append(dst, k.hash(nil, uint64(column), math.Float64bits(f.Number+0))) // -0 + 0 is 0
		}
	default:
		if len(f.Text) > 0 {
			dst = append(dst, k.hash(norm.NFC.Bytes(f.Text), uint64(column)))
		}
	}
	return dst
}

func (k *Keyer) hash(text []byte, numbers ...uint64) uint64 {
	k.buffer = k.buffer[:0]
	for _, n := range numbers {
		k.buffer = binary.LittleEndian.AppendUint64(k.buffer, n)
	}
	return tabhash.Key(tabhash.Key(k.config.Seed, k.buffer), text)
}

// fingerprint returns one key for the values of all of a row's cells, however
// its file spells them, and whether any cell has a value.
func (k *Keyer) fingerprint(row *datasets.Row) (key uint64, filled bool) {
	k.entries = k.entries[:0]
	for i := range row.Fields {
		k.entries = k.appendValues(k.entries, i, &row.Fields[i])
	}
	return k.hashSet(k.entries), len(k.entries) > 0
}

// Identity is the fingerprint together with the row's labels, id and weight.
func (k *Keyer) Identity(row *datasets.Row) uint64 {
	cells, _ := k.fingerprint(row)
	k.entries = k.entries[:0]
	for _, label := range row.Labels {
		k.entries = append(k.entries, tabhash.KeyString(k.config.Seed, label))
	}
	return k.hash(nil, cells, k.hashSet(k.entries), tabhash.KeyString(k.config.Seed, row.ID), math.Float64bits(row.Weight))
}

func (k *Keyer) hashSet(keys []uint64) uint64 { return k.hash(nil, SortedSet(keys)...) }

// SortedSet sorts keys in place and drops the repeats.
func SortedSet(keys []uint64) []uint64 {
	slices.Sort(keys)
	return slices.Compact(keys)
}
