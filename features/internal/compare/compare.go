// Package compare makes the views that compare the two sides of a row, where a row is a
// pair of records.
//
// Each pair of columns gets the comparisons that its cells allow, and the texts of each
// side are also compared as a whole, since one record may have in its title what the
// other has in its description.
package compare

import (
	"context"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/internal/grid"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

// Request says what is to be compared.
type Request struct {
	// Asked are compared whatever the rows show.
	Asked []spec.Pair
	// ByName adds the pairs that the names of the columns suggest, if the rows bear them out.
	ByName bool
	// Rows are in random order. Targets has their labels, or is nil if those may not be seen.
	Rows    []*raw.Row
	Targets *grid.Targets
	// Bytes is the most that the weights of pieces may take.
	Bytes   int64
	Threads int
}

// Views is the comparisons of a table.
type Views struct {
	Pairs []spec.Pair
	// Measuring has the views with measures, and those of kind [spec.Rarity]. They refer to
	// each other by position, so they must be the first of the settings' views.
	Measuring []spec.View
	// Agreements have no weight yet.
	Agreements []spec.View
}

// Has reports whether a column is in one of the pairs.
func (v *Views) Has(column int) bool {
	return slices.ContainsFunc(v.Pairs, func(p spec.Pair) bool { return p.Left == column || p.Right == column })
}

type builder struct {
	Request
	Views
	settings   *spec.Settings
	featurizer *hashing.Featurizer
	comparer   *hashing.Comparer
}

// Choose returns the comparisons for the columns of a featurizer without views. It returns
// nil if there is no pair to compare.
func Choose(ctx context.Context, f *hashing.Featurizer, r Request) (*Views, error) {
	b := &builder{Request: r, settings: f.Settings(), featurizer: f, comparer: f.NewComparer()}
	if b.Pairs = b.choosePairs(); len(b.Pairs) == 0 {
		return nil, nil
	}
	var texts []profile
	for _, pair := range b.Pairs {
		p := b.profile(pair)
		b.addDirect(p)
		if p.textual {
			texts = append(texts, p)
		}
	}
	b.addOverlaps(texts)
	b.addAgreements(texts)
	return &b.Views, ctx.Err()
}

func (b *builder) kindOf(column int) raw.Kind { return b.settings.Schema.Columns[column].Kind }

// sample returns enough rows to show what a pair is like.
func (b *builder) sample() []*raw.Row {
	const enough = 3000
	return b.Rows[:min(len(b.Rows), enough)]
}

// profile sums up the cells of a pair of columns that are not missing.
type profile struct {
	columns []int
	// textual says that a side has words, and is not just a quantity or a vector.
	textual bool
	// words and letters are the means over the cells, and numbers the share that hold just one.
	words, letters, numbers float64
	fractions               bool // whether a column of numbers has any that is not whole
}

func (b *builder) profile(pair spec.Pair) profile {
	p := profile{columns: []int{pair.Left, pair.Right}}
	var cells float64
	for _, row := range b.sample() {
		b.comparer.Start(row)
		for _, column := range p.columns {
			words, letters := b.comparer.Size(column)
			if words == 0 {
				continue
			}
			cells++
			p.words += float64(words)
			p.letters += float64(letters)
			if letters <= shortCell && len(b.comparer.Pieces(spec.NumberPieces, []int{column})) == 1 {
				p.numbers++
			}
			number := row.Fields[column].Number
			p.fractions = p.fractions || b.kindOf(column) == raw.Number && number != math.Trunc(number)
			p.textual = p.textual || slices.ContainsFunc(row.Fields[column].Entries, func(e raw.Entry) bool { return e.Name != nil })
		}
	}
	cells = max(cells, 1)
	p.words, p.letters, p.numbers = p.words/cells, p.letters/cells, p.numbers/cells
	left, right := b.kindOf(pair.Left), b.kindOf(pair.Right)
	p.textual = p.textual || left != right || left != raw.Sparse && !b.isQuantity(pair.Left)
	return p
}

const (
	// Cells of up to shortCell letters on average are also compared letter by letter, and
	// those of up to numberCell may be a number with a unit.
	shortCell, numberCell = 24, 10
	// Cells of fewer than severalWords are names or codes, which need few kinds of piece.
	severalWords = 1.5
)

// addDirect adds the comparisons of a pair that need no weights.
func (b *builder) addDirect(p profile) {
	add := func(kind spec.ViewKind) {
		b.Measuring = append(b.Measuring, spec.View{Kind: kind, Columns: p.columns, Weight: 1})
	}
	has := func(kind raw.Kind) bool { return b.kindOf(p.columns[0]) == kind || b.kindOf(p.columns[1]) == kind }
	alike := b.kindOf(p.columns[0]) == b.kindOf(p.columns[1])
	if has(raw.Sparse) {
		if alike {
			add(spec.Cosine)
		}
		return
	}
	const most = 0.8
	holdNumbers := has(raw.Number) || p.numbers >= most && p.letters <= numberCell
	if has(raw.Time) && alike || holdNumbers && !has(raw.Time) && !has(raw.Sequence) {
		add(spec.Difference)
	}
	// Whole numbers and dates are mistyped as words are, and a slip can make any gap.
	if p.letters <= shortCell && !p.fractions {
		add(spec.Edits)
	}
}

// joined returns the columns of a view that compares all the given pairs at once.
func joined(pairs []profile) (columns []int) {
	for side := range 2 {
		for _, p := range pairs {
			columns = append(columns, p.columns[side])
		}
	}
	return columns
}

// addOverlaps adds the counts of the pieces, and then the overlaps, one kind of piece after another.
func (b *builder) addOverlaps(texts []profile) {
	if len(texts) == 0 {
		return
	}
	all := joined(texts)
	suitsNames := func(kind spec.Pieces) bool { return kind == spec.WordPieces || kind == spec.FragmentPieces }
	kinds := slices.DeleteFunc(spec.AllPieces(), func(kind spec.Pieces) bool { return !suitsNames(kind) && !b.oftenHave(kind, all) })
	input := len(b.Measuring)
	b.Measuring = append(b.Measuring, b.rarity(all, kinds))
	for _, kind := range kinds {
		overlap := spec.View{Kind: spec.Overlap, Pieces: kind, Input: input, Weight: 1}
		for _, p := range texts {
			if len(texts) > 1 && (suitsNames(kind) || p.words >= severalWords && b.oftenHave(kind, p.columns)) {
				overlap.Columns = p.columns
				b.Measuring = append(b.Measuring, overlap)
			}
		}
		overlap.Columns = all
		b.Measuring = append(b.Measuring, overlap)
	}
}

// oftenHave reports whether enough rows have pieces of a kind on both sides to learn from.
func (b *builder) oftenHave(kind spec.Pieces, columns []int) bool {
	const looked, oneIn = 500, 50
	rows, half := b.Rows[:min(len(b.Rows), looked)], len(columns)/2
	having := 0
	for _, row := range rows {
		b.comparer.Start(row)
		if len(b.comparer.Pieces(kind, columns[:half])) > 0 && len(b.comparer.Pieces(kind, columns[half:])) > 0 {
			having++
		}
	}
	return oneIn*having >= len(rows)
}

func (b *builder) addAgreements(texts []profile) {
	// The words that only one of two long texts has are too many to tell much.
	const longText = 100
	add := func(pieces spec.Pieces, columns []int) {
		b.Agreements = append(b.Agreements, spec.View{Kind: spec.Agreement, Columns: columns, Pieces: pieces})
	}
	var letters float64
	for _, p := range texts {
		letters += p.letters
		if len(texts) == 1 || p.words >= severalWords && p.letters <= longText {
			add(spec.WordPieces, p.columns)
		}
		if p.letters > shortCell && p.letters <= longText {
			add(spec.FragmentPieces, p.columns)
		}
	}
	if len(texts) > 1 && letters <= longText {
		add(spec.WordPieces, joined(texts))
	}
}

// Axes returns one for each measure of the views of s.
func Axes(s *spec.Settings) (axes []spec.Axis) {
	for i := range s.Views {
		for measure := range s.Measures(&s.Views[i]) {
			axes = append(axes, spec.Axis{Column: s.Views[i].Columns[0], View: i + 1, Index: uint64(measure)})
		}
	}
	return axes
}
