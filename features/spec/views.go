package spec

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/raw"
)

// ViewKind is a way to look at one column or several.
type ViewKind string

// These views give keys.
const (
	// Cells gives each of its columns the keys that go with the column's kind.
	Cells ViewKind = "cells"
	// Tokens gives the View.Words and View.Chars of a text or a category.
	Tokens ViewKind = "tokens"
	// Value gives one key for the exact cells of its columns together. Grids cut it
	// like a category.
	Value ViewKind = "value"
	// Vector reads a sparse column, or several numbers, as a point in space. It gives
	// a key for each of View.Directions random directions that the point leans
	// towards (Charikar, 2002).
	Vector ViewKind = "vector"
	// Repeats gives a key for the number of rows with the same cells, unless that is one.
	Repeats ViewKind = "repeats"
)

// These views give numbers, for grids to cut.
const (
	// FirstNumber and LastNumber are a number within a text or a category, such as
	// the 4.1 and the 5 of "4.1 out of 5 stars".
	FirstNumber ViewKind = "first_number"
	LastNumber  ViewKind = "last_number"
	// Gap is the days from one time column to another.
	Gap ViewKind = "gap"
	// Frequency is how many training rows had the same cells in its columns.
	Frequency ViewKind = "frequency"
	// Score is the output of a linear model of another view.
	Score ViewKind = "score"
)

// View is one way to turn columns into keys or into numbers. Which fields it uses
// depends on its Kind. docs/formats.md has the layout of those that hold bytes.
type View struct {
	Kind ViewKind `json:"kind"`
	// Columns are positions in Settings.Schema.Columns.
	Columns []int `json:"columns"`
	// Weight is how many times each key counts, which sets the view's share of a row.
	// With 0 the row gets none, and the view serves only an axis or a score.
	Weight int `json:"weight,omitempty"`

	// Words and Chars are the lengths of the n-grams of Tokens.
	Words Range `json:"words,omitzero"`
	Chars Range `json:"chars,omitzero"`

	// Member i of a Vector is Scale[i]·(value − Center[i]). The value is that of the
	// entry with index i, or of the ith column.
	Center     []float32 `json:"center,omitempty"`
	Scale      []float32 `json:"scale,omitempty"`
	Directions int       `json:"directions,omitempty"`

	// Values has the cells that a Frequency or Repeats knows, and Counts their numbers of rows.
	Values Hashes `json:"values,omitempty"`
	Counts []byte `json:"counts,omitempty"`

	// Pieces is what an Overlap or an Agreement cuts cells into.
	Pieces Pieces `json:"pieces,omitempty"`
	// A Rarity has counted so many Records, which are sides of rows. Frequencies has their
	// hashes, and those of the pieces that Rare or more of them have, with that number.
	Records     int         `json:"records,omitempty"`
	Rare        int         `json:"rare,omitempty"`
	Frequencies Frequencies `json:"frequencies,omitempty"`

	// Input is the position in Settings.Views of an earlier view. A Score weighs its
	// members if it is a Vector, or else its keys. An Overlap takes its weights.
	Input int `json:"input,omitempty"`
	// Outputs has a model for each number that a Score gives.
	Outputs []Output `json:"outputs,omitempty"`
	// Leads makes a Score give the [Leads] of its outputs.
	Leads bool `json:"leads,omitempty"`
}

// Leads replaces each of two or more scores by its lead over the highest of the others.
// Only the lead of the highest score is positive.
func Leads[T float32 | float64](scores []T) {
	first, second := T(math.Inf(-1)), T(math.Inf(-1))
	for _, score := range scores {
		second = max(second, min(first, score))
		first = max(first, score)
	}
	for i, score := range scores {
		if score == first {
			scores[i] = first - second
		} else {
			scores[i] = score - first
		}
	}
}

// Output is one linear model of a [Score].
type Output struct {
	Bias float64 `json:"bias"`
	// Weights has a signed byte q for each bucket of keys, or for each member of a
	// vector. The weight is Step·q·|q|, so that small weights keep some digits.
	Step    float64 `json:"step"`
	Weights []byte  `json:"weights"`
	// HeldOut has the score of each of Settings.Trained, from a model that was fitted
	// without that row. A model scores its own training rows too well, and grids over
	// such scores would trust them too much.
	HeldOut []byte `json:"held_out,omitempty"`
}

const (
	// MaxDirections is the most directions of a [Vector], and MaxDimensions its most members.
	MaxDirections, MaxDimensions = 1 << 14, 1 << 16
	// MaxBucketBits bounds the weights of a [Score] of keys at 2^MaxBucketBits.
	MaxBucketBits = 20
)

// HasKeys reports whether views of the kind give keys, and not numbers.
func (k ViewKind) HasKeys() bool {
	return k == Cells || k == Tokens || k == Value || k == Vector || k == Repeats || k == Agreement
}

// ViewName is what people call a view, such as "days from ordered to shipped".
func (s *Settings) ViewName(v *View) string {
	columns := s.columnNames(v.Columns)
	switch {
	case v.Kind == Cells:
		return columns
	case v.Kind == Tokens && v.Words.Max == 0:
		return "fragments of " + columns
	case v.Kind == Tokens && v.Chars.Max == 0:
		return "words of " + columns
	case v.Kind == Tokens:
		return "words and fragments of " + columns
	case v.Kind == Vector:
		return "directions of " + columns
	case v.Kind.Compares():
		return s.comparisonName(v)
	case v.Kind == Score && (s.Views[v.Input].Kind == Tokens || s.Views[v.Input].Kind == Agreement):
		return "score of " + s.ViewName(&s.Views[v.Input])
	case v.Kind == FirstNumber:
		return "number in " + columns
	case v.Kind == LastNumber:
		return "last number in " + columns
	case v.Kind == Gap:
		return "days from " + s.columnNames(v.Columns[:1]) + " to " + s.columnNames(v.Columns[1:])
	}
	return string(v.Kind) + " of " + columns
}

func (s *Settings) columnNames(columns []int) string {
	const named = 3
	if len(columns) > named && len(columns) == len(s.Schema.Columns) {
		return "all columns"
	}
	var names []string
	for _, column := range columns[:min(len(columns), named)] {
		names = append(names, s.Schema.Columns[column].Name)
	}
	if len(columns) > named {
		names = append(names, fmt.Sprintf("%d more", len(columns)-named))
	}
	return strings.Join(names, " + ")
}

// Keyed reports for each column whether a view takes the keys of its kind, as all
// do in settings without views.
func (s *Settings) Keyed() []bool {
	keyed := slices.Repeat([]bool{len(s.Views) == 0}, len(s.Schema.Columns))
	for _, v := range s.Views {
		for _, column := range v.Columns {
			keyed[column] = keyed[column] || v.Kind == Cells
		}
	}
	return keyed
}

// replaces reports whether s has views, and none takes the own keys of a column of some kind.
func (s *Settings) replaces(kind raw.Kind) bool {
	ofKind := func(column int) bool {
		return 0 <= column && column < len(s.Schema.Columns) && s.Schema.Columns[column].Kind == kind
	}
	takes := func(v View) bool { return v.Kind == Cells && slices.ContainsFunc(v.Columns, ofKind) }
	return len(s.Views) > 0 && !slices.ContainsFunc(s.Views, takes)
}

func (s *Settings) validateViews() error {
	if len(s.Views) > 0 && s.Repeat > 0 {
		return errors.New("there are both views and repeat; each view has a weight of its own")
	}
	if !s.Trained.valid() {
		return errors.New("the hashes of the training rows are cut short or out of order")
	}
	for i := range s.Views {
		err := s.validateView(i)
		if err != nil {
			return fmt.Errorf("view %d (%.40s) %w", i, s.Views[i].Kind, err)
		}
	}
	return nil
}

// validateView returns an error that reads as the rest of a sentence about the view.
func (s *Settings) validateView(position int) error {
	v := &s.Views[position]
	if len(v.Columns) == 0 {
		return errors.New("names no column")
	}
	for _, column := range v.Columns {
		if column < 0 || column >= len(s.Schema.Columns) {
			return fmt.Errorf("names column %d of %d", column, len(s.Schema.Columns))
		}
	}
	if v.Weight < 0 || v.Weight > MaxRepeat || v.Weight > 0 && !v.Kind.HasKeys() && !v.Kind.HasMeasures() {
		return fmt.Errorf("has weight %d; a view with keys may have up to %d, and any other none", v.Weight, MaxRepeat)
	}
	switch v.Kind {
	case Cells, Value:
		return nil
	case Tokens:
		if !v.Words.valid() || !v.Chars.valid() || v.Words.Max == 0 && v.Chars.Max == 0 {
			return fmt.Errorf("has words %v and chars %v; it needs lengths from 1 to %d", v.Words, v.Chars, maxGram)
		}
		return s.requireColumns(v, 1, raw.Text, raw.Category)
	case FirstNumber, LastNumber:
		return s.requireColumns(v, 1, raw.Text, raw.Category)
	case Gap:
		return s.requireColumns(v, 2, raw.Time)
	case Vector:
		return s.validateVector(v)
	case Frequency, Repeats:
		if !v.Values.valid() || len(v.Counts) != v.Values.Len() {
			return errors.New("needs ascending values, and a count for each")
		}
		return nil
	case Score:
		return s.validateScore(v, position)
	case Rarity, Overlap, Edits, Difference, Cosine, Agreement:
		return s.validateComparison(v, position)
	}
	return errors.New("is of a kind that this version of minfeat does not know")
}

func (s *Settings) requireColumns(v *View, count int, kinds ...raw.Kind) error {
	unfit := func(column int) bool { return !slices.Contains(kinds, s.Schema.Columns[column].Kind) }
	if len(v.Columns) != count || slices.ContainsFunc(v.Columns, unfit) {
		return fmt.Errorf("needs %d of the columns of kind %v", count, kinds)
	}
	return nil
}

func (s *Settings) validateVector(v *View) error {
	infinite := func(x float32) bool { return !finite(float64(x)) }
	switch {
	case len(v.Center) == 0 || len(v.Center) > MaxDimensions || len(v.Scale) != len(v.Center):
		return fmt.Errorf("has %d centers and %d scales; it needs as many of each, from 1 to %d", len(v.Center), len(v.Scale), MaxDimensions)
	case slices.ContainsFunc(v.Center, infinite) || slices.ContainsFunc(v.Scale, infinite):
		return errors.New("has a center or a scale that is not finite")
	case v.Directions < 0 || v.Directions > MaxDirections:
		return fmt.Errorf("has %d directions; there may be %d", v.Directions, MaxDirections)
	case s.Schema.Columns[v.Columns[0]].Kind == raw.Sparse:
		return s.requireColumns(v, 1, raw.Sparse)
	}
	return s.requireColumns(v, len(v.Center), raw.Number)
}

func (s *Settings) validateScore(v *View, position int) error {
	if v.Input < 0 || v.Input >= position || !s.Views[v.Input].Kind.HasKeys() {
		return fmt.Errorf("has input %d, which must be an earlier view with keys", v.Input)
	}
	if len(v.Outputs) == 0 || v.Leads && len(v.Outputs) == 1 {
		return errors.New("has too few outputs")
	}
	weights := len(v.Outputs[0].Weights)
	if input := &s.Views[v.Input]; input.Kind == Vector {
		weights = len(input.Center)
	} else if weights == 0 || weights > 1<<MaxBucketBits || weights&(weights-1) != 0 {
		return fmt.Errorf("has %d weights; it needs a power of two up to 2^%d", weights, MaxBucketBits)
	}
	for _, o := range v.Outputs {
		if len(o.Weights) != weights || len(o.HeldOut) != heldOutBytes*s.Trained.Len() || !finite(o.Step) || !finite(o.Bias) {
			return fmt.Errorf("needs for each output a finite bias and step, %d weights and %d held-out scores", weights, s.Trained.Len())
		}
	}
	return nil
}

// sameViews reports whether the views of two settings read the same from a row.
func (s *Settings) sameViews(other *Settings) bool {
	sameColumn := func(a, b int) bool {
		known := 0 <= min(a, b) && a < len(s.Schema.Columns) && b < len(other.Schema.Columns)
		return known && s.Identity(a) == other.Identity(b)
	}
	sameView := func(a, b View) bool {
		if !slices.EqualFunc(a.Columns, b.Columns, sameColumn) {
			return false
		}
		b.Columns = a.Columns
		return reflect.DeepEqual(a, b)
	}
	return slices.EqualFunc(s.Views, other.Views, sameView)
}

const (
	// A held-out score is a little-endian int16, in units of 1/heldOutUnit.
	heldOutBytes, heldOutUnit = 2, 2048
)

// AppendHeldOut adds the score of the next of Settings.Trained.
func (o *Output) AppendHeldOut(score float64) {
	units := int16(min(max(math.Round(score*heldOutUnit), math.MinInt16), math.MaxInt16))
	o.HeldOut = append(o.HeldOut, byte(units), byte(units>>8))
}

// HeldOutAt returns the score of the ith of Settings.Trained.
func (o *Output) HeldOutAt(i int) float64 {
	units := int16(o.HeldOut[heldOutBytes*i]) | int16(o.HeldOut[heldOutBytes*i+1])<<8
	return float64(units) / heldOutUnit
}
