package features

import (
	"cmp"
	"context"
	"fmt"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/internal/compare"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/hashing"
	"github.com/minfeat/minfeat/oneperm"
)

// Options holds the settings that the caller fixes; see [Settings] for their
// meanings. What is zero or nil is left to [Choose]. Giving one of Words and
// Chars turns the other off.
type Options struct {
	K, B                int
	Seed                *uint64
	Empty               oneperm.Empty
	Words, Chars, KMers *Range
	Canonical           bool
	Window              *int
	Counts              *bool
	Cross               int
	Values              Values
	// Grids fixes the number of grids of a table, and 0 means none.
	Grids *int
	// Compare names pairs of columns whose cells are to be compared. The pairs that the names
	// of columns suggest (see [spec.PairNames]) are compared beside them, if the rows bear
	// them out, even if the list is empty. With nil, [Search] still looks for those, and so
	// does Choose under Auto if there are numbers.
	Compare *Pairs
	// Auto lets Choose do more for data with columns of numbers or times: draw
	// grids, and keep long texts from drowning the other columns. The settings then
	// need format version 2.
	Auto bool
	// InputRows and InputBytes are about the size of the whole input, as [datasets.Reader.Size]
	// gives it. Under Auto, a large one with columns of numbers gets fewer keys a row.
	InputRows, InputBytes int64
	// KeepCase, if true, makes the settings need format version 2.
	KeepCase *bool
	// FlagNames makes the lines for the user name an option by the commands' flag for it.
	FlagNames bool
}

const (
	defaultK = 4096
	defaultB = 8
)

// shortText is the mean length in characters up to which texts get character
// n-grams. They help where a row has few words, and drown the words of long rows.
const shortText = 300

// Choose returns settings for data with the given schema, of which sample holds
// some rows, and a line for the user about each choice that the data decided.
func Choose(schema datasets.Schema, sample []datasets.Row, opt Options) (Settings, []string, error) {
	s := Settings{Scheme: Scheme, K: defaultK, B: defaultB, Empty: oneperm.Zero, Cross: 1, Schema: schema}
	if err := checkRows(sample, schema.Columns); err != nil {
		return s, nil, fmt.Errorf("sample %w", err)
	}
	var notes []string
	if s.Schema.Has(datasets.Text) && opt.Words == nil && opt.Chars == nil {
		notes = append(notes, chooseTokens(&s, sample))
	}
	if s.Schema.Has(datasets.Sequence) && opt.KMers == nil {
		notes = append(notes, chooseKMers(&s, sample))
	}
	notes = append(notes, chooseNumbers(&s, sample)...)
	if s.Schema.Has(datasets.Sparse) {
		notes = append(notes, chooseValues(&s, sample, opt.Values))
	}
	s = opt.apply(s)
	if err := cmp.Or(opt.Validate(), s.Validate()); err != nil {
		return s, notes, err
	}
	asked, err := opt.Compare.list().among(schema)
	if err != nil {
		return s, notes, err
	}
	// Without numbers, files that are featurized apart must get the same settings, and weights would differ.
	if opt.Compare != nil || opt.Auto && s.Schema.Has(datasets.Number) {
		request := compare.Request{Asked: asked, ByName: true, Rows: pointTo(sample, shuffled(sample, s.Seed)), Threads: 1}
		compared, err := addComparisons(context.Background(), &s, opt, request)
		if err != nil {
			return s, notes, err
		}
		notes = append(notes, compared...)
	}
	auto := opt.Auto && s.Schema.Has(datasets.Number, datasets.Time)
	if auto || opt.Grids != nil {
		notes = append(notes, drawGrids(&s, sample, opt)...)
	}
	if auto {
		notes = append(notes, balanceViews(&s, sample)...)
	}
	return s, notes, s.Validate()
}

// apply returns s with what o fixes. Settings for a kind of column that s
// lacks stay unset, since they change no feature.
func (o Options) apply(s Settings) Settings {
	s.K, s.B = cmp.Or(o.K, s.K), cmp.Or(o.B, s.B)
	s.Empty, s.Cross = cmp.Or(o.Empty, s.Empty), cmp.Or(o.Cross, s.Cross)
	set(&s.Seed, o.Seed)
	if s.Schema.Has(datasets.Text) {
		set(&s.Words, o.Words)
		set(&s.Chars, o.Chars)
	}
	if s.Schema.Has(datasets.Sequence) {
		set(&s.KMers, o.KMers)
		set(&s.Window, o.Window)
		s.Canonical = s.Canonical || o.Canonical
	}
	if s.Schema.Has(datasets.Text, datasets.Sequence) {
		set(&s.Counts, o.Counts)
		set(&s.KeepCase, o.KeepCase)
	}
	return s
}

func set[T any](dst, src *T) {
	if src != nil {
		*dst = *src
	}
}

// Validate returns an error if o could not be used with any data.
func (o Options) Validate() error {
	if o.Values != "" && o.Values != Weighted && o.Values != Binned && o.Values != Present {
		return fmt.Errorf("values is %q; it must be %s, %s or %s", o.Values, Weighted, Binned, Present)
	}
	if o.Grids != nil && (*o.Grids < 0 || *o.Grids > spec.MaxGrids) {
		return fmt.Errorf("grids is %d; it must be from 0 to %d", *o.Grids, spec.MaxGrids)
	}
	if err := o.Compare.list().validate(); err != nil {
		return err
	}
	return o.apply(Settings{
		Scheme: Scheme, K: 1, B: defaultB, Empty: oneperm.Zero, Cross: 1, Words: Range{Min: 1, Max: 1}, Chars: Range{Min: 1, Max: 1}, KMers: Range{Min: 1, Max: 1},
		Schema: datasets.Schema{Columns: []datasets.Column{{Name: "a", Kind: datasets.Text}, {Name: "b", Kind: datasets.Sequence}}},
	}).Validate()
}

// Check returns a [*MismatchError] if o fixes a setting to another value than
// the stored settings s have. Its This is the value in s.
func (o Options) Check(s Settings) error {
	if o.Values != "" && s.Schema.Has(datasets.Sparse) && o.Values != s.Values() {
		return &MismatchError{Setting: "values", This: string(s.Values()), Other: string(o.Values)}
	}
	if o.Grids != nil && *o.Grids != len(s.Grids) && s.Schema.Has(datasets.Category, datasets.Number, datasets.Time, datasets.Sparse) {
		return &MismatchError{Setting: "grids", This: fmt.Sprint(len(s.Grids)), Other: fmt.Sprint(*o.Grids)}
	}
	return cmp.Or(o.Compare.list().check(&s), s.Diff(o.apply(s)))
}

// eachField calls fn for the sample's fields in columns of one kind.
func eachField(s *Settings, sample []datasets.Row, kind datasets.Kind, fn func(column int, f *datasets.Field)) {
	for i := range sample {
		for j := range sample[i].Fields {
			if s.Schema.Columns[j].Kind == kind {
				fn(j, &sample[i].Fields[j])
			}
		}
	}
}

func chooseTokens(s *Settings, sample []datasets.Row) string {
	chars := 0
	eachField(s, sample, datasets.Text, func(_ int, f *datasets.Field) { chars += utf8.RuneCount(f.Text) })
	mean := chars / max(len(sample), 1)
	s.Words = Range{Min: 1, Max: 2}
	if mean > shortText {
		return fmt.Sprintf("text: long (%d characters a row), so word %v-grams", mean, s.Words)
	}
	s.Chars = Range{Min: 1, Max: 5}
	return fmt.Sprintf("text: short (%d characters a row), so word %v-grams and character %v-grams", mean, s.Words, s.Chars)
}

// chooseKMers picks lengths around the one at which there are as many possible
// k-mers as a sequence has letters. Every sequence holds all the much shorter
// ones, and no two share the much longer ones by chance.
func chooseKMers(s *Settings, sample []datasets.Row) string {
	var counts [256]int
	letters := 0
	eachField(s, sample, datasets.Sequence, func(_ int, f *datasets.Field) {
		letters += len(f.Text)
		for _, c := range f.Text {
			counts[hashing.Upper(c)]++
		}
	})
	alphabet := 0
	for _, n := range counts {
		if n*50 > letters {
			alphabet++
		}
	}
	mean, k := letters/max(len(sample), 1), 1
	for possible := max(alphabet, 4); possible < mean; possible *= max(alphabet, 4) {
		k++
	}
	s.KMers = Range{Min: max(1, k-1), Max: k + 2}
	return fmt.Sprintf("sequences: %d letters a row, so %v-mers", mean, s.KMers)
}
