package compare

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/internal/grid"
	"github.com/minfeat/minfeat/features/internal/linear"
	"github.com/minfeat/minfeat/features/spec"
)

// MaxPairs is the most pairs of columns that are compared.
const MaxPairs = spec.MaxCompared / 2

// choosePairs returns the pairs that were asked for, and those that their names suggest
// if the rows bear that out. Names alone prove little: address1 and address2 are two lines
// of one address, and x1 and x2 are just two numbers.
func (b *builder) choosePairs() []spec.Pair {
	pairs := slices.Clone(b.Asked)
	if !b.ByName {
		return pairs
	}
	for _, p := range b.settings.Pairs() {
		// The ids of two tables have nothing in common but by accident.
		if p.Stem != "id" && !slices.ContainsFunc(b.Asked, p.Meets) && len(pairs) < MaxPairs {
			pairs = append(pairs, p)
		}
	}
	// One pair shows that a row is two records, and then the others are pairs too.
	isProof := func(p spec.Pair) bool { return b.isProof(p, len(pairs)) }
	if len(pairs) == len(b.Asked) || slices.ContainsFunc(pairs, isProof) {
		return pairs
	}
	return pairs[:len(b.Asked)]
}

// isProof reports whether the cells of a pair behave like the two sides of one field.
// rivals is the number of pairs that are tried.
func (b *builder) isProof(p spec.Pair, rivals int) bool {
	const (
		// These are in standard errors.
		likely, certain = 2, 4
		// plainExcess is a likeness that columns which merely go together do not reach.
		plainExcess = 0.1
	)
	if b.isQuantity(p.Left) && b.isQuantity(p.Right) {
		return b.Targets != nil && b.followsGap(p, rivals)
	}
	own, ofLeft := b.similarities(p, false, false), b.similarities(p, false, true)
	excess, errors := meanExcess(own, ofLeft)
	mostlyPairs := 4*rivals >= len(b.settings.Schema.Columns)
	switch plain := mostlyPairs || excess >= plainExcess; {
	case b.Targets == nil:
		return plain && errors >= certain
	case errors < likely:
		return false
	case plain && b.labelsAreFew(), mostlyPairs && excess >= plainExcess:
		return true
	}
	return b.tellsMore(own, ofLeft, b.similarities(p, true, false), rivals)
}

// tellsMore reports whether a comparison tells the labels clearly better than chance, and
// than two numbers that each know only one side.
func (b *builder) tellsMore(compared, ofLeft, ofRight []float64, rivals int) bool {
	const clearly = 1.5
	alone := max(evidenceIfGiven(ofLeft, b.Targets), evidenceIfGiven(ofRight, b.Targets), linear.Chance(rivals, b.Targets))
	return evidenceIfGiven(compared, b.Targets) >= clearly*alone
}

// labelsAreFew reports whether the labels of the sample could follow a comparison without showing it.
func (b *builder) labelsAreFew() bool {
	const enough = 100
	rows := len(b.sample())
	if !b.Targets.Classes || len(b.Targets.Values) == 0 {
		return rows < 2*enough
	}
	positives := 0
	for _, target := range b.Targets.Values[0][:rows] {
		if target > 0 {
			positives++
		}
	}
	return min(positives, rows-positives) < enough
}

func (b *builder) isQuantity(column int) bool {
	return b.kindOf(column) == raw.Number || b.kindOf(column) == raw.Time
}

// followsGap is tellsMore for the gap between two quantities.
func (b *builder) followsGap(p spec.Pair, rivals int) bool {
	var lefts, rights, gaps []float64
	for _, row := range b.sample() {
		left, right := row.Fields[p.Left].Number, row.Fields[p.Right].Number
		lefts, rights, gaps = append(lefts, left), append(rights, right), append(gaps, math.Abs(right-left))
	}
	return b.tellsMore(gaps, lefts, rights, rivals)
}

// similarities returns how alike the cells of a pair are in each row of the sample. A side
// that is swapped comes from another row.
func (b *builder) similarities(p spec.Pair, swapLeft, swapRight bool) (values []float64) {
	rows := b.sample()
	mixed := raw.Row{Fields: make([]raw.Field, len(b.settings.Schema.Columns))}
	for i, row := range rows {
		other := rows[(i+len(rows)/2)%len(rows)]
		mixed.Fields[p.Left], mixed.Fields[p.Right] = row.Fields[p.Left], row.Fields[p.Right]
		if swapLeft {
			mixed.Fields[p.Left] = other.Fields[p.Left]
		}
		if swapRight {
			mixed.Fields[p.Right] = other.Fields[p.Right]
		}
		values = append(values, b.similarity(p, &mixed))
	}
	return values
}

// meanExcess returns by how much some numbers exceed others where neither is missing, and
// how many standard errors that is.
func meanExcess(values, others []float64) (mean, errors float64) {
	var count, sum, squares float64
	for i, v := range values {
		if excess := v - others[i]; !math.IsNaN(excess) {
			count++
			sum += excess
			squares += float64(excess * excess)
		}
	}
	return sum / max(count, 1), sum / math.Sqrt(max(squares, math.SmallestNonzeroFloat64))
}

// similarity is a measure of two cells that needs no table, or NaN if one is missing.
func (b *builder) similarity(p spec.Pair, row *raw.Row) float64 {
	c, both := b.comparer, []int{p.Left, p.Right}
	c.Start(row)
	if b.kindOf(p.Left) == raw.Sparse && b.kindOf(p.Right) == raw.Sparse {
		return c.Measures(&spec.View{Kind: spec.Cosine, Columns: both})[0]
	}
	left, right := len(c.Pieces(spec.FragmentPieces, both[:1])), len(c.Pieces(spec.FragmentPieces, both[1:]))
	if left == 0 || right == 0 {
		return math.NaN()
	}
	union := len(c.Pieces(spec.FragmentPieces, both))
	return float64(left+right-union) / float64(union)
}

// evidenceIfGiven is [linear.Evidence] without what it tells that a number is missing. A missing
// number takes the value of the row before, which in random order says nothing.
func evidenceIfGiven(values []float64, t *grid.Targets) float64 {
	filled, last := slices.Clone(values), 0.0
	for i, v := range filled {
		if math.IsNaN(v) {
			filled[i] = last
		}
		last = filled[i]
	}
	return linear.Evidence(filled, t)
}
