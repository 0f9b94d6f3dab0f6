package hashing

import (
	"math"
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
)

// Comparer applies the views that compare two sides of a row. It keeps what several views
// need of that row, and is not safe for concurrent use.
type Comparer struct {
	*Featurizer
	speller
	row       *raw.Row
	spellings []spelling // by column
	spelt     []bool

	tally   tally
	weighed *spec.View // the last overlap, if the tally still has its pieces and their weights

	// uncounted has the bits of the columns of each side, if its record is new to that overlap's input.
	uncounted [2]uint64

	// measured has the measures of the views so far, and starts says where those of each are.
	measured []float64
	starts   map[*spec.View]int

	measures [spec.MaxMeasures]float64
	edits    [3][editedLetters + 1]uint8
	entries  [][2]float64
}

// NewComparer returns a Comparer for the views of f's settings. Others, of the same columns,
// will do if they need no [spec.Rarity].
func (f *Featurizer) NewComparer() *Comparer {
	columns := len(f.settings.Schema.Columns)
	return &Comparer{Featurizer: f, spellings: make([]spelling, columns), spelt: make([]bool, columns), starts: map[*spec.View]int{}}
}

// Start turns to a row, which must not change until the next call.
func (c *Comparer) Start(row *raw.Row) {
	c.row, c.weighed = row, nil
	clear(c.spelt)
	clear(c.starts)
	c.measured = c.measured[:0]
}

func (c *Comparer) kindOf(column int) raw.Kind { return c.settings.Schema.Columns[column].Kind }

func (c *Comparer) spelling(column int) *spelling {
	if !c.spelt[column] {
		c.spell(&c.spellings[column], c.kindOf(column), &c.row.Fields[column])
		c.spelt[column] = true
	}
	return &c.spellings[column]
}

// Size returns the number of words in a cell, and that of their letters and digits.
func (c *Comparer) Size(column int) (words, letters int) {
	s := c.spelling(column)
	return len(s.words), len(s.letters)
}

// Pieces returns the distinct hashes of the pieces of some cells, as a [spec.Rarity] holds
// them. They last until c is next used.
func (c *Comparer) Pieces(kind spec.Pieces, columns []int) []uint32 {
	c.count(kind, columns, false)
	return c.tally.hashes
}

// Record returns the hash by which a [spec.Rarity] knows one side of the row.
func (c *Comparer) Record(columns []int) uint32 {
	h := startHash("record")
	for _, column := range columns {
		h = h.with(c.spelling(column).letters...).with(',')
	}
	return h.sum()
}

// count sets the tally to the pieces of some cells.
func (c *Comparer) count(kind spec.Pieces, columns []int, naming bool) {
	t, most := &c.tally, 0
	for _, column := range columns {
		words, letters := c.Size(column)
		if most += letters; kind == spec.FragmentPieces {
			most += words
		}
	}
	t.reset(most)
	c.weighed = nil
	start := startHash(string(kind))
	for i, column := range columns {
		c.eachPiece(kind, c.spelling(column), func(piece []rune) {
			position := t.add(start.with(piece...).sum(), 1<<i)
			if naming && position == len(t.texts) {
				t.texts = append(t.texts, string(piece))
			}
		})
	}
}

// weigh sets the tally to the pieces of an overlap's input, with their weights.
//
// A record that the input has not counted is added to the counts. Otherwise the pieces
// of new records would look rarer than those that a model has learned from.
func (c *Comparer) weigh(v *spec.View) {
	rarity, counts, t := &c.settings.Views[v.Input], c.frequencies[v.Input], &c.tally
	if c.weighed == nil || c.weighed.Input != v.Input {
		left, right := rarity.Sides()
		for i, side := range [...][]int{left, right} {
			c.uncounted[i] = 0
			if counts.slot(c.Record(side)).number == 0 {
				c.uncounted[i] = (1<<len(side) - 1) << (i * len(side))
			}
		}
	} else if c.weighed.Pieces == v.Pieces {
		return
	}
	c.count(v.Pieces, rarity.Columns, false)
	// A loop of nothing but look-ups waits for many of them at once.
	for _, hash := range t.hashes {
		t.weights = append(t.weights, int64(counts.slot(hash).number))
	}
	for i, holders := range t.holders {
		added := bits.OnesCount(uint(sidesOf(holders, c.uncounted[0], c.uncounted[1])))
		t.weights[i] = pieceWeight(rarity, int(t.weights[i])+added)
	}
	c.weighed = v
}

// bitsOf returns a bit for each of the tallied columns that is among some others.
func bitsOf(tallied, some []int) (mask uint64) {
	for i, column := range tallied {
		if slices.Contains(some, column) {
			mask |= 1 << i
		}
	}
	return mask
}

// Measures returns those of a view, which are NaN if a side is missing. They last until c is next used.
func (c *Comparer) Measures(v *spec.View) []float64 {
	for i := range c.measures {
		c.measures[i] = math.NaN()
	}
	switch v.Kind {
	case spec.Overlap:
		c.measureOverlap(v)
	case spec.Edits:
		c.measureEdits(c.spelling(v.Columns[0]).letters, c.spelling(v.Columns[1]).letters)
	case spec.Difference:
		c.measureDifference(v)
	case spec.Cosine:
		c.measureCosine(c.row.Fields[v.Columns[0]].Entries, c.row.Fields[v.Columns[1]].Entries)
	}
	return c.measures[:c.settings.Measures(v)]
}

// The sides that have a piece, as bits.
const onLeft, onRight, onBoth = 1, 2, 3

func sidesOf(holders, left, right uint64) (sides int) {
	if holders&left != 0 {
		sides |= onLeft
	}
	if holders&right != 0 {
		sides |= onRight
	}
	return sides
}

func (c *Comparer) measureOverlap(v *spec.View) {
	c.weigh(v)
	rarity, t := &c.settings.Views[v.Input], &c.tally
	leftColumns, rightColumns := v.Sides()
	left, right := bitsOf(rarity.Columns, leftColumns), bitsOf(rarity.Columns, rightColumns)
	// Whole numbers add up the same in any order.
	var squares, heaviest [onBoth + 1]int64
	for i, holders := range t.holders {
		sides, weight := sidesOf(holders, left, right), t.weights[i]
		squares[sides] += weight * weight
		heaviest[sides] = max(heaviest[sides], weight)
	}
	shared := float64(squares[onBoth])
	ofLeft, ofRight := shared+float64(squares[onLeft]), shared+float64(squares[onRight])
	if ofLeft == 0 || ofRight == 0 {
		return
	}
	rarest := float64(pieceWeight(rarity, 0))
	c.measures = [...]float64{
		spec.OverlapCosine:  shared / math.Sqrt(ofLeft*ofRight),
		spec.OverlapOfLeft:  shared / ofLeft,
		spec.OverlapOfRight: shared / ofRight,
		spec.RarestShared:   float64(heaviest[onBoth]) / rarest,
		spec.RarestOfLeft:   float64(heaviest[onLeft]) / rarest,
		spec.RarestOfRight:  float64(heaviest[onRight]) / rarest,
	}
}

// editedLetters is how many letters of a cell a [spec.Edits] reads, since it costs their square.
const editedLetters = 48

// measureEdits finds the optimal string alignment distance, which is Levenshtein's with
// swaps of neighbours.
func (c *Comparer) measureEdits(a, b []rune) {
	a, b = a[:min(len(a), editedLetters)], b[:min(len(b), editedLetters)]
	if len(a) == 0 || len(b) == 0 {
		return
	}
	older, old, line := &c.edits[0], &c.edits[1], &c.edits[2]
	for j := range line {
		line[j] = uint8(j)
	}
	for i := range a {
		older, old, line = old, line, older
		line[0] = uint8(i + 1)
		for j := range b {
			best := old[j]
			if a[i] != b[j] {
				best = 1 + min(best, old[j+1], line[j])
			}
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				best = min(best, older[j-1]+1)
			}
			line[j+1] = best
		}
	}
	c.measures[0] = float64(line[len(b)]) / float64(max(len(a), len(b)))
}

// number returns that of a number or a time, or the first in a text, or NaN.
func (c *Comparer) number(column int) float64 {
	f := &c.row.Fields[column]
	if kind := c.kindOf(column); kind == raw.Number || kind == raw.Time {
		return f.Number
	}
	number, _ := nextNumber(f.Text)
	return number
}

func (c *Comparer) measureDifference(v *spec.View) {
	const day = 24 * 60 * 60
	left, right := c.number(v.Columns[0]), c.number(v.Columns[1])
	rise := right - left
	if math.IsNaN(rise) || math.IsInf(rise, 0) {
		return
	}
	if c.kindOf(v.Columns[0]) == raw.Time {
		c.measures[spec.AbsoluteGap] = math.Abs(rise) / day
		return
	}
	relative := 0.0
	if rise != 0 {
		relative = rise / max(math.Abs(left), math.Abs(right))
	}
	c.measures[spec.AbsoluteGap] = math.Abs(rise)
	c.measures[spec.RelativeGap] = math.Abs(relative)
	c.measures[spec.SignedGap] = relative
}

// measureCosine adds up the values of an entry that repeats.
func (c *Comparer) measureCosine(left, right []raw.Entry) {
	c.tally.reset(len(left) + len(right))
	c.entries, c.weighed = c.entries[:0], nil
	for side, entries := range [...][]raw.Entry{left, right} {
		for i := range entries {
			position := c.tally.add(uint32(salts{}.entry(entries[i].Name, entries[i].Index)), 0)
			if position == len(c.entries) {
				c.entries = append(c.entries, [2]float64{})
			}
			c.entries[position][side] += entries[i].Value
		}
	}
	var product, ofLeft, ofRight float64
	for _, values := range c.entries {
		product += float64(values[0] * values[1])
		ofLeft += float64(values[0] * values[0])
		ofRight += float64(values[1] * values[1])
	}
	if cosine := product / (math.Sqrt(ofLeft) * math.Sqrt(ofRight)); !math.IsInf(cosine, 0) {
		c.measures[0] = cosine
	}
}

// remembered is Measures for a view of the settings, whose keys and axes both need them.
func (c *Comparer) remembered(v *spec.View) []float64 {
	start, found := c.starts[v]
	if !found {
		start = len(c.measured)
		c.starts[v] = start
		c.measured = append(c.measured, c.Measures(v)...)
	}
	return c.measured[start:][:c.settings.Measures(v)]
}

// comparerOf returns p's Comparer, turned to a row.
func (p *Point) comparerOf(f *Featurizer, row *raw.Row) *Comparer {
	if p.comparer == nil {
		p.comparer = f.NewComparer()
	}
	if !p.comparing {
		p.comparer.Start(row)
	}
	return p.comparer
}

// locateMeasures sets a point's values on the axes that are measures of views.
func (l *Locator) locateMeasures(p *Point, row *raw.Row) {
	c := p.comparerOf(l.featurizer, row)
	for _, i := range l.measures {
		a := &l.settings.Axes[i]
		p.Values[i] = c.remembered(&l.settings.Views[a.View-1])[a.Index]
	}
}
