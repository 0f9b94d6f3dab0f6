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
func (b *builder) isProof(p spec.Pair, rivals int) bool {
	// In standard errors. Without labels to confirm it, likeness must be beyond doubt.
	const likely, certain = 2, 4
	if b.isQuantity(p.Left) && b.isQuantity(p.Right) {
		return b.Targets != nil && b.followsGap(p, rivals)
	}
	own, lead := b.likeness(p)
	if b.Targets == nil {
		return lead >= certain
	}
	return lead >= likely && (b.labelsAreFew() || evidenceIfGiven(own, b.Targets) >= linear.Chance(rivals, b.Targets))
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

// followsGap reports whether the gap of two quantities tells the labels clearly better than either does.
func (b *builder) followsGap(p spec.Pair, rivals int) bool {
	var lefts, rights, gaps []float64
	for _, row := range b.sample() {
		left, right := row.Fields[p.Left].Number, row.Fields[p.Right].Number
		lefts, rights, gaps = append(lefts, left), append(rights, right), append(gaps, math.Abs(right-left))
	}
	const clearly = 2
	alone := max(evidenceIfGiven(lefts, b.Targets), evidenceIfGiven(rights, b.Targets), linear.Chance(rivals, b.Targets))
	return evidenceIfGiven(gaps, b.Targets) >= clearly*alone
}

// likeness returns how alike the cells of a pair are in each row of the sample, and by
// how many standard errors they are more alike than the cells of two different rows.
func (b *builder) likeness(p spec.Pair) (own []float64, lead float64) {
	rows := b.sample()
	mixed := raw.Row{Fields: make([]raw.Field, len(b.settings.Schema.Columns))}
	var sum, squares float64
	for i, row := range rows {
		own = append(own, b.similarity(p, row))
		mixed.Fields[p.Left] = row.Fields[p.Left]
		mixed.Fields[p.Right] = rows[(i+len(rows)/2)%len(rows)].Fields[p.Right]
		if excess := own[i] - b.similarity(p, &mixed); !math.IsNaN(excess) {
			sum += excess
			squares += float64(excess * excess)
		}
	}
	return own, sum / math.Sqrt(max(squares, math.SmallestNonzeroFloat64))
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
