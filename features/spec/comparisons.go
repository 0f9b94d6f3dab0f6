package spec

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/raw"
)

// These views compare two sides of a row. Their View.Columns are those of the left side,
// and then as many of the right. All but Agreement give a few numbers, their measures,
// which are missing if a side is. With a View.Weight, the steps of those numbers are keys.
const (
	// Overlap measures how far the sides have the same View.Pieces, of which rare ones
	// count for more. View.Input is the [Rarity] that says how rare they are.
	Overlap ViewKind = "overlap"
	// Edits measures the share of two cells' letters and digits that must be changed,
	// added, dropped or swapped to make one of the other.
	Edits ViewKind = "edits"
	// Difference measures the gap between two numbers or two times.
	Difference ViewKind = "difference"
	// Cosine measures the angle between two sparse cells, such as two vectors.
	Cosine ViewKind = "cosine"
	// Agreement gives a key for each of the View.Pieces that both sides have, and another
	// for each that only one has.
	Agreement ViewKind = "agreement"
)

// Rarity counts how many records have each piece, for the views of kind [Overlap]. It has
// two sides as they do, and gives a row nothing itself.
const Rarity ViewKind = "rarity"

// MaxCompared is the most columns of a view with two sides.
const MaxCompared = 64

// Pieces is what the cells of a comparison are cut into.
type Pieces string

// The kinds of piece. None heeds letter case, or the accents of Latin letters.
const (
	// WordPieces are runs of letters and digits.
	WordPieces Pieces = "words"
	// FragmentPieces are three characters of the words, with a space around each word.
	// Most of them survive a slip in spelling.
	FragmentPieces Pieces = "fragments"
	// RunPieces are five letters or digits in a row, whatever stands between them.
	RunPieces Pieces = "runs"
	// CodePieces are what stands between spaces and has a digit, without its punctuation,
	// so that KX-TG1032 is KXTG1032.
	CodePieces Pieces = "codes"
	// NumberPieces are runs of digits, with their decimals unless those are all zeros.
	NumberPieces Pieces = "numbers"
)

// AllPieces lists the kinds of piece.
func AllPieces() []Pieces {
	return []Pieces{WordPieces, FragmentPieces, RunPieces, CodePieces, NumberPieces}
}

// The measures of an [Overlap], each from 0 to 1, by their Axis.Index.
const (
	// OverlapCosine is the cosine of the sides' weighted pieces.
	OverlapCosine = iota
	// OverlapOfLeft and OverlapOfRight are the shares of a side that the other has too.
	OverlapOfLeft
	OverlapOfRight
	// RarestShared, RarestOfLeft and RarestOfRight are the weight of the rarest piece
	// that both sides have, or only one, as a share of the greatest weight.
	RarestShared
	RarestOfLeft
	RarestOfRight
)

// The measures of a [Difference], by their Axis.Index. Times have only the first, in days.
const (
	// AbsoluteGap is |right − left|.
	AbsoluteGap = iota
	// RelativeGap is that gap as a share of the larger size, and SignedGap has its sign too.
	RelativeGap
	SignedGap
)

// MaxMeasures is the most measures of any view.
const MaxMeasures = RarestOfRight + 1

// HasMeasures reports whether views of the kind compare two sides by some numbers.
func (k ViewKind) HasMeasures() bool {
	return k == Overlap || k == Edits || k == Difference || k == Cosine
}

// Compares reports whether views of the kind have two sides.
func (k ViewKind) Compares() bool { return k.HasMeasures() || k == Agreement }

// Measures returns the number of a view's measures.
func (s *Settings) Measures(v *View) int {
	switch {
	case v.Kind == Overlap:
		return MaxMeasures
	case v.Kind == Difference && s.Schema.Columns[v.Columns[0]].Kind != raw.Time:
		return SignedGap + 1
	case v.Kind.HasMeasures():
		return 1
	}
	return 0
}

// Sides returns the left and the right columns of a view that compares.
func (v *View) Sides() (left, right []int) {
	half := len(v.Columns) / 2
	return v.Columns[:half], v.Columns[half:]
}

// SideNames returns what people call the two sides of a view that compares.
func (s *Settings) SideNames(v *View) (left, right string) {
	if len(v.Columns) > 2 {
		return "the left side", "the right side"
	}
	return s.columnNames(v.Columns[:1]), s.columnNames(v.Columns[1:])
}

// MeasureName is what people call one measure of a view, such as "gap between left_price
// and right_price".
func (s *Settings) MeasureName(v *View, measure int) string {
	left, right := s.SideNames(v)
	both := left + " and " + right
	if len(v.Columns) > 2 {
		both = "both sides"
	}
	switch v.Kind {
	case Edits:
		return "share of letters that differ between " + both
	case Cosine:
		return "cosine of " + both
	case Difference:
		if s.Measures(v) == 1 {
			return "days between " + both
		}
		return [...]string{"gap between " + both, "relative gap between " + both, "relative rise from " + left + " to " + right}[measure]
	}
	pieces := string(v.Pieces)
	rarest := "rarest " + strings.TrimSuffix(pieces, "s")
	return [...]string{
		OverlapCosine:  "overlap of the " + pieces + " of " + both,
		OverlapOfLeft:  "share of the " + pieces + " of " + left + " in " + right,
		OverlapOfRight: "share of the " + pieces + " of " + right + " in " + left,
		RarestShared:   rarest + " shared by " + both,
		RarestOfLeft:   rarest + " only in " + left,
		RarestOfRight:  rarest + " only in " + right,
	}[measure]
}

// comparisonName is ViewName for a view that compares.
func (s *Settings) comparisonName(v *View) string {
	if v.Kind != Agreement {
		return s.MeasureName(v, 0)
	}
	left, right := s.SideNames(v)
	if len(v.Columns) > 2 {
		return string(v.Pieces) + " on one side or both"
	}
	return string(v.Pieces) + " in " + left + " or " + right
}

func validatePieces(v *View) error {
	if !slices.Contains(AllPieces(), v.Pieces) {
		return fmt.Errorf("has the pieces %.40q; they must be one of %v", v.Pieces, AllPieces())
	}
	return nil
}

func validateRarity(v *View) error {
	if v.Records < 0 || v.Rare < 1 {
		return fmt.Errorf("has %d records, and takes %d for rare; the first cannot be negative, and the second must be positive", v.Records, v.Rare)
	}
	if !v.Frequencies.each(func(_, _ uint32) bool { return true }) {
		return errors.New("has frequencies that are cut short or out of order")
	}
	return nil
}

func (s *Settings) validateComparison(v *View, position int) error {
	if len(v.Columns)%2 != 0 || len(v.Columns) > MaxCompared {
		return fmt.Errorf("has %d columns; it needs as many right ones as left ones, and up to %d in all", len(v.Columns), MaxCompared)
	}
	switch v.Kind {
	case Rarity:
		return validateRarity(v)
	case Agreement:
		return validatePieces(v)
	case Edits:
		return s.requireColumns(v, 2, raw.Text, raw.Category, raw.Sequence, raw.Number, raw.Time)
	case Cosine:
		return s.requireColumns(v, 2, raw.Sparse)
	case Difference:
		if s.Schema.Columns[v.Columns[0]].Kind == raw.Time {
			return s.requireColumns(v, 2, raw.Time)
		}
		return s.requireColumns(v, 2, raw.Number, raw.Text, raw.Category)
	}
	if v.Input < 0 || v.Input >= position || s.Views[v.Input].Kind != Rarity {
		return fmt.Errorf("has input %d, which must be an earlier view of kind %s", v.Input, Rarity)
	}
	for _, column := range v.Columns {
		if !slices.Contains(s.Views[v.Input].Columns, column) {
			return fmt.Errorf("names column %d, which its input does not", column)
		}
	}
	return validatePieces(v)
}
