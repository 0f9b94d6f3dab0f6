package spec

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/bbit"
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/oneperm"
)

// Scheme names the way in which minfeat turns rows into keys and keys into
// columns. Equal settings give equal features for as long as the name stands.
const Scheme = "keys-1/" + oneperm.Scheme

const (
	maxGram  = 64
	maxCross = 3
)

const (
	// MaxBins is the most bins that a quantity is cut into, and the most Settings.Tiles.
	MaxBins = 32
	// MaxRepeat bounds Settings.Repeat.
	MaxRepeat = 64
)

// Settings is all that decides a row's features. It is stored as JSON in every
// feature file and model. features.Choose makes one from a sample of the data.
type Settings struct {
	Scheme string        `json:"scheme"`
	K      int           `json:"k"`     // bins
	B      int           `json:"b"`     // bits kept of each bin
	Seed   uint64        `json:"seed"`  // picks the hash functions
	Empty  oneperm.Empty `json:"empty"` // treatment of empty bins

	// Words and Chars are the lengths of the n-grams taken from text columns.
	Words Range `json:"words,omitzero"`
	Chars Range `json:"chars,omitzero"`
	// KMers is the lengths of the k-mers taken from sequence columns.
	KMers Range `json:"kmers,omitzero"`
	// Canonical makes a k-mer and its reverse complement one key.
	Canonical bool `json:"canonical,omitempty"`
	// Window, if not 0, gives each k-mer a second key that also names the
	// window of that many letters in which it starts. It suits aligned sequences.
	Window int `json:"window,omitempty"`
	// Counts makes each repeat of an n-gram or k-mer a key of its own, so that
	// sketches estimate the weighted Jaccard similarity of the counts.
	Counts bool `json:"counts,omitempty"`
	// KeepCase tells capital from small letters in texts and sequences.
	KeepCase bool `json:"keep_case,omitempty"`
	// Cross adds keys for pairs (2), or pairs and triples (3), of categories,
	// numbers and sparse entries. 1 adds none.
	Cross int `json:"cross"`
	// Unit is the size of a sparse value that is worth one key: a value three
	// times as large gives three. With 0, only an entry's presence counts.
	Unit float64 `json:"unit,omitempty"`
	// Bins holds the bin edges of number columns and of dense sparse entries.
	Bins []Bins `json:"bins,omitempty"`
	// Tiles, if not 0, gives a number the keys of that many overlapping runs of
	// bins, in place of a key for each step from its origin.
	Tiles int `json:"tiles,omitempty"`
	// Repeat, if not 0, is how many times each key of a category, number or time
	// counts. Only stored settings have it: new ones give their views weights.
	Repeat int `json:"repeat,omitempty"`
	// Views, if there are any, say which keys the columns give. Without views,
	// each column gives those of its kind, once.
	Views []View `json:"views,omitempty"`
	// Trained has the rows that the views of kind [Score] were fitted to.
	Trained Hashes `json:"trained,omitempty"`
	// Grids each give a row one key, for its cell. They cut along Axes.
	Axes  []Axis `json:"axes,omitempty"`
	Grids []Grid `json:"grids,omitempty"`

	Schema raw.Schema `json:"schema"`
}

// Bins holds the ascending edges that cut one quantity into bins.
type Bins struct {
	// Column is a position in Settings.Schema.Columns.
	Column int `json:"column"`
	// Name or, without one, Index picks the entry of a sparse column.
	Name  string    `json:"name,omitempty"`
	Index uint64    `json:"index,omitempty"`
	Edges []float64 `json:"edges"`
	// Origin is the bin, from 0, that a value's steps are counted from: that of
	// the median or, since an absent entry is 0, that of 0.
	Origin int `json:"origin"`
}

// Range is the n-gram lengths from Min to Max. The zero Range has none.
// As text it is "1-2", "3" or "none".
type Range struct{ Min, Max int }

// String returns the range's text form.
func (r Range) String() string {
	switch {
	case r == Range{}:
		return "none"
	case r.Min == r.Max:
		return strconv.Itoa(r.Min)
	}
	return fmt.Sprintf("%d-%d", r.Min, r.Max)
}

// MarshalText returns the range's text form.
func (r Range) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads the range's text form. "0" is the same as "none".
func (r *Range) UnmarshalText(text []byte) error {
	lo, hi, both := strings.Cut(string(text), "-")
	if !both {
		hi = lo
	}
	var parsed Range
	if string(text) != "none" {
		var errLo, errHi error
		parsed.Min, errLo = strconv.Atoi(lo)
		parsed.Max, errHi = strconv.Atoi(hi)
		if errLo != nil || errHi != nil || !parsed.valid() {
			return fmt.Errorf(`%q is not a range of lengths from 1 to %d, such as "1-2" or "3", or "none"`, text, maxGram)
		}
	}
	*r = parsed
	return nil
}

func (r Range) valid() bool {
	return r == Range{} || 1 <= r.Min && r.Min <= r.Max && r.Max <= maxGram
}

// Columns returns the number of feature columns, k·2^b.
func (s Settings) Columns() int { return s.K << s.B }

// Version returns the lowest version of the file formats that can hold s. A
// reader of an earlier version would not compute the same features.
func (s Settings) Version() int {
	if !s.Schema.Reading.IsZero() || len(s.Views) > 0 || len(s.Trained) > 0 || slices.ContainsFunc(s.Axes, s.isNewAxis) {
		return 3
	}
	if len(s.Axes) > 0 || s.Tiles > 0 || s.Repeat > 0 || s.KeepCase || s.Schema.Has(raw.Time) || s.Schema.Task == raw.Regression || s.Schema.ExactLabels ||
		s.Schema.NegativeRows || s.Schema.UnknownLabels {
		return 2
	}
	return 1
}

// Validate returns an error that names the first setting that cannot be used.
func (s Settings) Validate() error {
	if s.Scheme != Scheme {
		return fmt.Errorf("hashing scheme %q is not %q, the one that this version of minfeat knows", s.Scheme, Scheme)
	}
	if err := (oneperm.Config{K: s.K, Seed: s.Seed, Empty: s.Empty}).Validate(); err != nil {
		return err
	}
	if err := s.validateSchema(); err != nil {
		return err
	}
	if err := bbit.Validate(s.K, s.B); err != nil {
		return err
	}
	if err := s.Schema.Reading.Validate(); err != nil {
		return err
	}
	switch {
	case !s.Words.valid() || !s.Chars.valid() || !s.KMers.valid():
		return fmt.Errorf("n-gram lengths (words %v, chars %v, kmers %v) must be from 1 to %d", s.Words, s.Chars, s.KMers, maxGram)
	case s.Schema.Has(raw.Text) && s.Words.Max == 0 && s.Chars.Max == 0:
		return fmt.Errorf("words and chars are both none, so text would give no keys")
	case s.Schema.Has(raw.Sequence) && s.KMers.Max == 0:
		return fmt.Errorf("kmers is none, so sequences would give no keys")
	case s.Window < 0:
		return fmt.Errorf("window is %d; it cannot be negative", s.Window)
	case s.Cross < 1 || s.Cross > maxCross:
		return fmt.Errorf("cross is %d; it must be from 1 to %d", s.Cross, maxCross)
	case !(s.Unit >= 0) || math.IsInf(s.Unit, 0):
		return fmt.Errorf("unit is %v; it must be a positive number, or 0", s.Unit)
	case s.Tiles < 0 || s.Tiles > MaxBins:
		return fmt.Errorf("tiles is %d; it must be from 0 to %d", s.Tiles, MaxBins)
	case s.Repeat < 0 || s.Repeat > MaxRepeat:
		return fmt.Errorf("repeat is %d; it must be from 0 to %d", s.Repeat, MaxRepeat)
	case s.Schema.Task != "" && s.Schema.Task != raw.Classification && s.Schema.Task != raw.Regression:
		return fmt.Errorf("the task %q is not one that this version of minfeat knows", s.Schema.Task)
	}
	if err := s.validateViews(); err != nil {
		return err
	}
	return cmp.Or(s.validateColumns(), s.validateGrids())
}

func (s Settings) validateColumns() error {
	binned := make([]bool, len(s.Schema.Columns))
	for _, b := range s.Bins {
		if b.Column < 0 || b.Column >= len(binned) {
			return fmt.Errorf("bins name column %d of %d", b.Column, len(binned))
		}
		finite := !slices.ContainsFunc(b.Edges, func(e float64) bool { return math.IsNaN(e) || math.IsInf(e, 0) })
		if !finite || !slices.IsSorted(b.Edges) {
			return fmt.Errorf("the bin edges of column %q are not ascending numbers", s.Schema.Columns[b.Column].Name)
		}
		if b.Origin < 0 || b.Origin > len(b.Edges) {
			return fmt.Errorf("the origin of column %q is bin %d of %d", s.Schema.Columns[b.Column].Name, b.Origin, len(b.Edges)+1)
		}
		binned[b.Column] = true
	}
	keyed := s.Keyed()
	seen := make(map[string]bool, len(binned))
	for i, c := range s.Schema.Columns {
		if seen[c.Name] {
			return fmt.Errorf("two columns are named %q", c.Name)
		}
		seen[c.Name] = true
		switch c.Kind {
		case raw.Text, raw.Category, raw.Sequence, raw.Sparse:
		case raw.Number, raw.Time:
			if keyed[i] && !binned[i] {
				return fmt.Errorf("%s column %q has no bin edges", c.Kind, c.Name)
			}
		default:
			return fmt.Errorf("column %q is of unknown kind %q", c.Name, c.Kind)
		}
	}
	return nil
}

// String sums the settings up in one line.
func (s Settings) String() string {
	parts := []string{fmt.Sprintf("k=%d b=%d empty=%s", s.K, s.B, s.Empty)}
	add := func(when bool, format string, args ...any) {
		if when {
			parts = append(parts, fmt.Sprintf(format, args...))
		}
	}
	add(s.Seed != 0, "seed=%d", s.Seed)
	add(s.Words.Max > 0 && !s.replaces(raw.Text), "words=%v", s.Words)
	add(s.Chars.Max > 0 && !s.replaces(raw.Text), "chars=%v", s.Chars)
	add(s.KMers.Max > 0, "kmers=%v", s.KMers)
	add(s.Canonical, "canonical")
	add(s.Window > 0, "window=%d", s.Window)
	add(s.Counts, "counts")
	add(s.KeepCase, "keep-case")
	add(s.Cross > 1, "cross=%d", s.Cross)
	add(len(s.Grids) > 0, "grids=%d", len(s.Grids))
	add(len(s.Views) > 0, "views=%d", len(s.Views))
	add(s.Repeat > 0, "repeat=%d", s.Repeat)
	add(s.Schema.Has(raw.Sparse) && s.Values() != Weighted && !s.replaces(raw.Sparse), "values=%s", s.Values())
	add(s.Values() == Weighted && s.Unit != 1 && !s.replaces(raw.Sparse), "unit=%.3g", s.Unit)
	return strings.Join(parts, " ")
}

// Values tells how s treats the values of sparse entries.
func (s Settings) Values() Values {
	switch {
	case slices.ContainsFunc(s.Bins, func(b Bins) bool { return s.Schema.Columns[b.Column].Kind == raw.Sparse }):
		return Binned
	case s.Unit == 0:
		return Present
	}
	return Weighted
}

// Values is a treatment of the values of sparse entries.
type Values string

// The treatments of values.
const (
	// Weighted gives an entry keys in proportion to its value: weighted MinHash.
	Weighted Values = "weights"
	// Binned treats each entry as a number column.
	Binned Values = "bins"
	// Present gives every entry that is not zero one key.
	Present Values = "present"
)
