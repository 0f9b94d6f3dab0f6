package sketch

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/text/unicode/norm"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/oneperm"
	"github.com/minfeat/minfeat/tabhash"
)

// These lengths are ones that unrelated rows seldom share. A classifier wants
// the opposite, so featurize has other defaults.
var (
	defaultWords = features.Range{Min: 3, Max: 3}
	defaultKMers = features.Range{Min: 21, Max: 21}
)

const (
	exactValues   = "exact"
	presentValues = "present"
)

// keyFlags says what the keys of a row are.
type keyFlags struct {
	words, chars, kmers *features.Range
	canonical           bool
	values              string
	seed                uint64
}

func (f *keyFlags) add(cmd *cobra.Command) {
	cli.Group(cmd, "Keys", func(fs *pflag.FlagSet) {
		cli.TextVar(fs, &f.words, "words", "word n-grams in this `RANGE` of lengths, such as 1-2 (default 3)")
		cli.TextVar(fs, &f.chars, "chars", "character n-grams in this `RANGE`; one of --words and --chars turns the other off")
		cli.TextVar(fs, &f.kmers, "kmers", "k-mers of sequences in this `RANGE` (default 21)")
		fs.BoolVar(&f.canonical, "canonical", false, "a k-mer and its reverse complement are one key")
		cli.ChoiceVar(cmd, &f.values, "values", "the `RULE` for sparse entries: exact, where the value is part of the key, or present (default exact)", exactValues, presentValues)
		addSeedFlag(fs, &f.seed)
	})
}

// check refuses flags that cannot work. If wholeRows is not empty, it names the
// flag that makes each row one key.
func (f *keyFlags) check(wholeRows string) error {
	if wholeRows != "" && *f != (keyFlags{seed: f.seed}) {
		return cli.Usagef("%s compares whole rows, so it cannot go with --words, --chars, --kmers, --canonical or --values", wholeRows)
	}
	return cli.Usage(f.settings([]datasets.Column{{Name: "text", Kind: datasets.Text}, {Name: "sequence", Kind: datasets.Sequence}}).Validate())
}

func (f *keyFlags) settings(columns []datasets.Column) features.Settings {
	s := features.Settings{
		Scheme: features.Scheme, K: 1, B: 1, Empty: oneperm.Zero, Cross: 1, // no features are made
		Seed: f.seed, KMers: *cmp.Or(f.kmers, &defaultKMers), Canonical: f.canonical, Schema: datasets.Schema{Columns: columns},
	}
	s.Words, s.Chars = *cmp.Or(f.words, &features.Range{}), *cmp.Or(f.chars, &features.Range{})
	if f.words == nil && f.chars == nil {
		s.Words = defaultWords
	}
	return s
}

// keyer turns rows into keys. A copy made before first use serves another goroutine.
//
// Text and sequences give the keys that features makes. Each other cell or entry
// gives one key for its exact value, where features would put near numbers in one
// bin: rows that differ in their numbers are not copies of each other.
type keyer struct {
	seed    uint64
	columns []datasets.Column
	present bool
	// wholeRows makes each row one key, its fingerprint.
	wholeRows bool
	// shingler sees only the columns in shingled. It is nil if there are none.
	shingler *features.Featurizer
	shingled []int

	part    datasets.Row
	buffer  []byte
	entries []uint64
}

func isShingled(c datasets.Column) bool {
	return c.Kind == datasets.Text || c.Kind == datasets.Sequence
}

// newKeyer returns the keyer for a data set's columns, and tells the user of it.
func (f *keyFlags) newKeyer(d *dataset, wholeRows bool) (k keyer, err error) {
	k = keyer{seed: f.seed, columns: d.reader.Schema().Columns, present: f.values == presentValues, wholeRows: wholeRows}
	if wholeRows {
		return k, nil
	}
	var columns []datasets.Column
	kinds := map[datasets.Kind]bool{}
	for i, c := range k.columns {
		if kinds[c.Kind] = true; isShingled(c) {
			k.shingled, columns = append(k.shingled, i), append(columns, c)
		}
	}
	s := f.settings(columns)
	for _, note := range []struct {
		applies bool
		text    string
	}{
		{kinds[datasets.Text] && s.Words.Max > 0, "word " + s.Words.String() + "-grams"},
		{kinds[datasets.Text] && s.Chars.Max > 0, "character " + s.Chars.String() + "-grams"},
		{kinds[datasets.Sequence], s.KMers.String() + "-mers"},
		{kinds[datasets.Category] || kinds[datasets.Number], "the exact value of each category and number"},
		{kinds[datasets.Sparse] && k.present, "each sparse entry, whatever its value"},
		{kinds[datasets.Sparse] && !k.present, "each sparse entry with its exact value"},
	} {
		if note.applies {
			d.env.Notef("keys: %s", note.text)
		}
	}
	if columns != nil {
		k.shingler, err = features.New(s)
	}
	return k, err
}

// appendKeys appends a row's keys, in no fixed order and with repeats.
func (k *keyer) appendKeys(dst []uint64, row *datasets.Row) ([]uint64, error) {
	if k.wholeRows {
		if key, filled := k.fingerprint(row); filled {
			dst = append(dst, key)
		}
		return dst, nil
	}
	for i := range row.Fields {
		if !isShingled(k.columns[i]) {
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
func (k *keyer) appendValues(dst []uint64, column int, f *datasets.Field) []uint64 {
	switch k.columns[column].Kind {
	case datasets.Sparse:
		for _, e := range f.Entries {
			if e.Value == 0 {
				continue
			}
			if k.present {
				e.Value = 1
			}
			dst = append(dst, k.hash(e.Name, uint64(column), e.Index, math.Float64bits(e.Value)))
		}
	case datasets.Number:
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

func (k *keyer) hash(text []byte, numbers ...uint64) uint64 {
	k.buffer = k.buffer[:0]
	for _, n := range numbers {
		k.buffer = binary.LittleEndian.AppendUint64(k.buffer, n)
	}
	return tabhash.Key(tabhash.Key(k.seed, k.buffer), text)
}

// fingerprint returns one key for the values of all of a row's cells, however
// its file spells them, and whether any cell has a value.
func (k *keyer) fingerprint(row *datasets.Row) (key uint64, filled bool) {
	k.entries = k.entries[:0]
	for i := range row.Fields {
		k.entries = k.appendValues(k.entries, i, &row.Fields[i])
	}
	return k.hashSet(k.entries), len(k.entries) > 0
}

// identity is the fingerprint together with the row's labels, id and weight.
func (k *keyer) identity(row *datasets.Row) uint64 {
	cells, _ := k.fingerprint(row)
	k.entries = k.entries[:0]
	for _, label := range row.Labels {
		k.entries = append(k.entries, tabhash.KeyString(k.seed, label))
	}
	return k.hash(nil, cells, k.hashSet(k.entries), tabhash.KeyString(k.seed, row.ID), math.Float64bits(row.Weight))
}

func (k *keyer) hashSet(keys []uint64) uint64 { return k.hash(nil, sortedSet(keys)...) }

// sortedSet sorts keys in place and drops the repeats.
func sortedSet(keys []uint64) []uint64 {
	slices.Sort(keys)
	return slices.Compact(keys)
}
