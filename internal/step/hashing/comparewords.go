package hashing

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/value"
)

// DescribeComparisons says, for each column of a row, how its cell compares with that of
// its partner, as in "left_price and right_price differ by 20 (10%)". The two columns of a
// pair get one text, and a column in no pair gets "".
func (f *Featurizer) DescribeComparisons(row *raw.Row) []string {
	texts := make([]string, len(f.settings.Schema.Columns))
	pairs := f.settings.Compared()
	if pairs == nil {
		return texts
	}
	c := f.NewComparer()
	c.Start(row)
	for _, p := range pairs {
		text := c.describe(p)
		texts[p.Left], texts[p.Right] = cmp.Or(texts[p.Left], text), cmp.Or(texts[p.Right], text)
	}
	return texts
}

func (c *Comparer) describe(p spec.Pair) string {
	left, right := c.settings.Schema.Columns[p.Left].Name, c.settings.Schema.Columns[p.Right].Name
	both := left + " and " + right
	switch leftWords, rightWords := c.spelling(p.Left).words, c.spelling(p.Right).words; {
	case len(leftWords)+len(rightWords) == 0:
		return both + " are missing"
	case len(leftWords) == 0:
		return left + " is missing"
	case len(rightWords) == 0:
		return right + " is missing"
	}
	return both + " " + c.describeLikeness(p)
}

// describeLikeness words the measure of a pair that people would look at first.
func (c *Comparer) describeLikeness(p spec.Pair) string {
	percent := func(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }
	if v, measures := c.measuresOf(p, spec.Difference); v != nil {
		switch gap := formatValue(roundMeasure(measures[spec.AbsoluteGap])); {
		case measures[spec.AbsoluteGap] == 0:
			return "are the same"
		case c.kindOf(p.Left) == raw.Time:
			return "are " + gap + " days apart"
		default:
			return "differ by " + gap + " (" + percent(measures[spec.RelativeGap]) + ")"
		}
	}
	if v, measures := c.measuresOf(p, spec.Cosine); v != nil {
		return "have a cosine of " + formatValue(roundMeasure(measures[0]))
	}
	left, right := c.spelling(p.Left), c.spelling(p.Right)
	if slices.Equal(left.letters, right.letters) {
		return "are the same"
	}
	// A few slips are best told by the letters, and all else by the words.
	const slips = 0.3
	if v, measures := c.measuresOf(p, spec.Edits); v != nil && (measures[0] <= slips || len(left.words)+len(right.words) == 2) {
		return "differ in " + percent(measures[0]) + " of their letters"
	}
	if v, measures := c.measuresOf(p, spec.Overlap); v != nil {
		overlap := percent(measures[spec.OverlapCosine])
		return "share " + overlap + " of their " + string(v.Pieces) + c.describeRarest(v)
	}
	return "differ"
}

// measuresOf returns the first view of a kind that compares a pair, and its measures. It
// returns nil if there is none, or if those are missing.
func (c *Comparer) measuresOf(p spec.Pair, kind spec.ViewKind) (*spec.View, []float64) {
	for i := range c.settings.Views {
		v := &c.settings.Views[i]
		if v.Kind != kind || !slices.Equal(v.Columns, []int{p.Left, p.Right}) {
			continue
		}
		if measures := c.Measures(v); !math.IsNaN(measures[0]) {
			return v, measures
		}
	}
	return nil, nil
}

// describeRarest names the rarest pieces that both sides of an overlap have, and those that only one has.
func (c *Comparer) describeRarest(v *spec.View) string {
	const named, longest = 2, 30
	c.weigh(v)
	weights, columns := slices.Clone(c.tally.weights), c.settings.Views[v.Input].Columns
	c.count(v.Pieces, columns, true) // in the same order
	order := make([]int, len(weights))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	left, right := bitsOf(columns, v.Columns[:1]), bitsOf(columns, v.Columns[1:])
	var rarest [onBoth + 1][]string
	for _, i := range order {
		if sides := sidesOf(c.tally.holders[i], left, right); len(rarest[sides]) < named {
			rarest[sides] = append(rarest[sides], value.Clip(c.tally.texts[i], longest))
		}
	}
	var parts []string
	for _, sides := range []int{onBoth, onLeft, onRight} {
		title := [...]string{onBoth: "both have ", onLeft: "only the first has ", onRight: "only the second has "}[sides]
		if rarest[sides] != nil {
			parts = append(parts, title+strings.Join(rarest[sides], " and "))
		}
	}
	return " (" + strings.Join(parts, ", ") + ")"
}
