package view

import (
	"bytes"
	"math"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/internal/linear"
	"github.com/minfeat/minfeat/features/spec"
)

const (
	// A category with ampleRows rows for each value is learned well enough value by value.
	// One with up to fewValues values gains only from the numbers in them.
	ampleRows, fewValues = 100, 32
	// Fragments are offered for texts of up to shortText characters on average, as far
	// as all rows then have no more than fragmentKeys of them.
	shortText, fragmentKeys = 300, 4e6
	// profileRows is the rows that show what the numbers in a column are like.
	profileRows = 8192
)

var (
	words = spec.Range{Min: 1, Max: 2}
	// Shorter fragments serve Chinese and codes, and cost more. They are taken if there is room.
	allFragments, longFragments = spec.Range{Min: 1, Max: 5}, spec.Range{Min: 3, Max: 4}
)

// offer is a view with many keys or many values, which a linear model must judge.
type offer struct {
	view spec.View
	// keys is the mean number that it gives a row.
	keys  float64
	fit   *linear.Fit
	share float64
	// scored says that the fit can become a score.
	scored bool
}

func (c *chooser) offer(v spec.View) { c.offers = append(c.offers, &offer{view: v}) }

// profile sums up the cells of a text or category column.
type profile struct {
	cells, values int     // that are not missing, and that differ
	length, words float64 // the means over those cells
}

// repeats reports whether a fair share of the cells have a value that an earlier one has.
func (p profile) repeats() bool { return 5*(p.cells-p.values) > p.cells }

func (c *chooser) profile(column int) profile {
	var p profile
	seen := map[uint64]bool{}
	columns := []int{column}
	for _, row := range c.Rows {
		if text := row.Fields[column].Text; len(text) > 0 {
			seen[c.featurizer.ValueHash(columns, row)] = true
			p.cells++
			p.length += float64(utf8.RuneCount(text))
			p.words += float64(1 + bytes.Count(text, []byte(" ")))
		}
	}
	p.values = len(seen)
	p.length /= float64(max(p.cells, 1))
	p.words /= float64(max(p.cells, 1))
	return p
}

// offerColumn lists the views of one column. Numbers are left to offerNumbers.
func (c *chooser) offerColumn(column int) {
	own := spec.View{Kind: spec.Cells, Columns: []int{column}}
	switch c.kindOf(column) {
	case raw.Text, raw.Category:
		if c.comparisons.Has(column) {
			c.offerCompared(column)
		} else {
			c.offerText(column)
		}
	case raw.Sequence:
		c.offer(own)
	case raw.Sparse:
		switch {
		case c.offerVector(column):
		case len(c.roles) == 1 || c.limits.FixedCells:
			c.cells = append(c.cells, column)
		default:
			c.offer(own)
		}
	case raw.Time:
		c.cells = append(c.cells, column)
	}
}

func (c *chooser) offerText(column int) {
	columns := []int{column}
	own := spec.View{Kind: spec.Cells, Columns: columns}
	p := c.profiles[column]
	category := c.kindOf(column) == raw.Category
	if category {
		c.cells = append(c.cells, column)
		if p.cells >= ampleRows*p.values {
			return
		}
	}
	if c.limits.Axes && p.values > 2 {
		c.offerNumbersIn(column, p)
	}
	if category && p.values <= fewValues {
		return
	}
	if c.limits.Axes && p.repeats() {
		if !category {
			c.addAxis(c.add(spec.View{Kind: spec.Value, Columns: columns, Weight: 1}), 0)
		}
		if p.values > fewValues {
			c.keepIfTelling(Counted(spec.Frequency, columns, c.valueHashes(columns), 0), len(c.roles))
		}
	}
	if category && p.repeats() || !category && c.limits.FixedTokens {
		c.offer(own)
	}
	if !category && c.limits.FixedTokens {
		return
	}
	if !category || p.words > 1.2 {
		c.offer(spec.View{Kind: spec.Tokens, Columns: columns, Words: words})
	}
	// Short names and plain ids have no parts that their value does not tell.
	if p.length > shortText || category && p.length < 5 {
		return
	}
	letters := p.length * float64(p.cells)
	if 5*letters <= fragmentKeys {
		c.offer(spec.View{Kind: spec.Tokens, Columns: columns, Chars: allFragments})
	} else if 2*letters <= fragmentKeys || p.words < 2 {
		c.offer(spec.View{Kind: spec.Tokens, Columns: columns, Chars: longFragments})
	}
}

// offerNumbersIn keeps the first and the last number of short cells, if most hold one.
func (c *chooser) offerNumbersIn(column int, p profile) {
	const longest = 60
	if p.length > longest {
		return
	}
	first := spec.View{Kind: spec.FirstNumber, Columns: []int{column}}
	last := spec.View{Kind: spec.LastNumber, Columns: []int{column}}
	var numbers, twoNumbers int
	for _, row := range c.Rows[:min(len(c.Rows), profileRows)] {
		if number := c.featurizer.Quantity(&first, row); !math.IsNaN(number) {
			numbers++
			if number != c.featurizer.Quantity(&last, row) {
				twoNumbers++
			}
		}
	}
	if 2*numbers > p.cells {
		c.keepIfTelling(first, len(c.roles))
	}
	if 2*twoNumbers > p.cells {
		c.keepIfTelling(last, len(c.roles))
	}
}
