package model

import (
	"bytes"
	"cmp"
	"slices"
	"unicode"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/oneperm"
	"github.com/minfeat/minfeat/svm"
)

// axis is one setting that tuning varies.
type axis struct {
	// candidates returns the changes to try of the best so far.
	candidates func(best outcome) []candidate
	// ordered says that once a candidate fails, the later ones would too.
	ordered bool
}

// vary returns the axis that sets each of values in turn.
func vary[T any](ordered bool, set func(c *candidate, s features.Settings, v T), values ...T) axis {
	return axis{ordered: ordered, candidates: func(best outcome) []candidate {
		candidates := make([]candidate, len(values))
		for i, v := range values {
			candidates[i] = best.candidate
			set(&candidates[i], best.folds[0], v)
		}
		return candidates
	}}
}

// usualGrids returns the plan that suits most tables. Each cell has a weight for
// each class, so very many classes get fewer grids.
func (t *tuner) usualGrids() gridPlan {
	const count, depth, fewest, classes = 256, 16, 16, 32
	return gridPlan{count: max(min(count, count*classes/t.outputs()), fewest), depth: depth, trend: true}
}

// axes lists what the caller has left open and the data has a use for, with
// what tends to gain most first.
func (t *tuner) axes() axisList {
	var axes axisList
	weighting := axis{candidates: t.weightingCandidates}
	fixed, settings := t.data.fixed, t.data.settings
	axes.add(fixed.Window == nil && aligned(settings.Schema, spread(t.data.raw, schemaSample)), varyWindow(4))
	// Without numbers there are few cells, and room for all pairs of them.
	axes.add(t.table && len(settings.Bins) == 0 && fixed.Cross == 0 && len(crossOrders(settings.Schema)) > 0, varyCross(2))
	axes.add(t.table && fixed.Grids == nil, t.varyGrids(t.usualGrids()))
	axes.add(t.opt.Weighting == "", weighting)
	if !t.opt.Tune {
		return axes
	}
	if t.data.raw != nil {
		axes = slices.Concat(axes, t.gridAxes(), t.featureAxes())
		axes.add(t.opt.Weighting == "", weighting) // the best may have changed with the features
	}
	// With many classes the logistic loss takes several candidates' time.
	axes.add(t.opt.Loss == "" && t.outputs() == 1 && t.units == nil, vary(false, func(c *candidate, _ features.Settings, l svm.Loss) { c.loss = l }, svm.Logistic))
	return axes
}

// schemaSample is enough rows to tell what kind of data they are.
const schemaSample = 1000

// NeedsRows reports whether Options.Auto would try other feature settings for rows
// like the sample's, which it can only for data from [FromRows]. Other data loses
// nothing by being featurized as it is read, which takes less memory.
func NeedsRows(schema datasets.Schema, sample []datasets.Row) bool {
	sample = spread(sample, schemaSample)
	return features.Tabular(schema, sample) || aligned(schema, sample)
}

// aligned reports whether the sequences of some column all have one length, so
// that a place may mean the same in each.
func aligned(schema datasets.Schema, sample []datasets.Row) bool {
	for i, c := range schema.Columns {
		lengths := map[int]bool{}
		for _, row := range sample {
			if c.Kind == datasets.Sequence && i < len(row.Fields) && len(row.Fields[i].Text) > 0 {
				lengths[len(row.Fields[i].Text)] = true
			}
		}
		if len(lengths) == 1 {
			return true
		}
	}
	return false
}

func varyWindow(sizes ...int) axis {
	return vary(false, func(c *candidate, _ features.Settings, n int) { c.features.Window = &n }, sizes...)
}

func varyCross(orders ...int) axis {
	return vary(true, func(c *candidate, _ features.Settings, n int) { c.features.Cross = n }, orders...)
}

// varyGrids returns the axis of some plans. What one leaves 0 stays as in the best so far.
func (t *tuner) varyGrids(plans ...gridPlan) axis {
	usual := t.usualGrids()
	return vary(true, func(c *candidate, _ features.Settings, plan gridPlan) {
		if c.grids.count == 0 {
			c.weighting = cmp.Or(t.opt.Weighting, IDF)
		}
		c.grids = gridPlan{cmp.Or(plan.count, c.grids.count, usual.count), cmp.Or(plan.depth, c.grids.depth, usual.depth), true}
	}, plans...)
}

func (t *tuner) gridAxes() (axes axisList) {
	fixed := t.data.fixed.Grids
	open := t.table && (fixed == nil || *fixed > 0)
	axes.add(open, t.varyGrids(gridPlan{depth: 8}, gridPlan{depth: 4}))
	axes.add(open, t.varyGrids(gridPlan{depth: 32}))
	axes.add(open && fixed == nil, t.varyGrids(gridPlan{count: 400}, gridPlan{count: 1024}))
	return axes
}

// axisList holds the axes of a search, in order.
type axisList []axis

// unlessGrids returns a, but without candidates once grids over numbers have won.
func unlessGrids(a axis) axis {
	return axis{ordered: a.ordered, candidates: func(best outcome) []candidate {
		if best.grids.count > 0 && len(best.folds[0].Bins) > 0 {
			return nil
		}
		return a.candidates(best)
	}}
}

func (l *axisList) add(open bool, a axis) {
	if open {
		*l = append(*l, a)
	}
}

// largeK is the k that tuning tries with two more bits.
const largeK = 16384

func (t *tuner) featureAxes() axisList {
	var axes axisList
	fixed := t.data.fixed
	has := func(kinds ...datasets.Kind) bool {
		return slices.ContainsFunc(t.data.settings.Schema.Columns, func(c datasets.Column) bool { return slices.Contains(kinds, c.Kind) })
	}
	text, sequence := has(datasets.Text), has(datasets.Sequence)
	crosses := crossOrders(t.data.settings.Schema)
	cells := len(crosses) > 0

	axes.add((text || sequence) && fixed.KeepCase == nil && t.hasBothCases(), vary(false, func(c *candidate, _ features.Settings, on bool) { c.features.KeepCase = &on }, true))
	axes.add(sequence && fixed.Window == nil, varyWindow(1, 4, 16))
	axes.add(sequence && fixed.KMers == nil, vary(false, func(c *candidate, s features.Settings, by features.Range) {
		c.features.KMers = &features.Range{Min: max(1, s.KMers.Min+by.Min), Max: max(1, s.KMers.Max+by.Max)}
	}, features.Range{Min: -2, Max: -2}, features.Range{Min: -2}, features.Range{Max: 2}))
	axes.add(cells && fixed.Cross == 0, unlessGrids(axis{ordered: true, candidates: func(best outcome) []candidate {
		return varyCross(crosses[min(best.folds[0].Cross-1, len(crosses)):]...).candidates(best)
	}}))
	larger := vary(true, func(c *candidate, s features.Settings, _ int) { c.features.K, c.features.B = max(s.K, largeK), s.B+2 }, 0)
	if !text && !sequence {
		larger = unlessGrids(larger)
	}
	axes.add(fixed.K == 0 && fixed.B == 0, larger)
	axes.add(text && fixed.Words == nil && fixed.Chars == nil, axis{candidates: tokenCandidates})
	axes.add(has(datasets.Sparse) && fixed.Values == "" && (t.data.settings.Unit != 1 || len(t.data.settings.Bins) > 0),
		vary(false, func(c *candidate, _ features.Settings, v features.Values) { c.features.Values = v }, features.Weighted, features.Present))
	axes.add((text || sequence) && fixed.Counts == nil, vary(false, func(c *candidate, _ features.Settings, on bool) { c.features.Counts = &on }, true))
	filled := vary(false, func(c *candidate, _ features.Settings, k int) {
		c.features.Empty, c.features.K, c.features.Cross, c.grids = oneperm.Fill, k, max(fixed.Cross, 1), gridPlan{}
	}, 256)
	axes.add(cells && !text && fixed.Empty == "" && fixed.K == 0 && (fixed.Grids == nil || *fixed.Grids == 0), unlessGrids(filled))
	return axes
}

// hasBothCases reports whether folding the letter case could lose anything.
func (t *tuner) hasBothCases() bool {
	var upper, lower bool
	for _, row := range spread(t.data.raw, schemaSample) {
		for i, f := range row.Fields {
			if kind := t.data.settings.Schema.Columns[i].Kind; kind == datasets.Text || kind == datasets.Sequence {
				upper, lower = upper || bytes.ContainsFunc(f.Text, unicode.IsUpper), lower || bytes.ContainsFunc(f.Text, unicode.IsLower)
			}
		}
	}
	return upper && lower
}

// smallTable is the rows up to which idf may make too much of the rare cells of
// grids. Above it, idf is as good as no weighting or better.
const smallTable = 3000

// weightingCandidates leaves out the weightings that have lost by far before.
func (t *tuner) weightingCandidates(best outcome) []candidate {
	const far = 1.1
	var candidates []candidate
	if !t.opt.Tune && t.size > smallTable && best.grids.count > 0 && best.hasGrids() {
		return nil
	}
	for _, w := range weightings {
		lost := slices.ContainsFunc(t.tried, func(o outcome) bool {
			return o.weighting == w && o.grids == best.grids && o.folds[0].Diff(t.tried[0].folds[0]) == nil &&
				t.trials[o.trial].badness() > far*t.trials[t.tried[0].trial].badness()
		})
		// Naive Bayes needs classes, and seldom wins with more than two, or beside grids.
		unlikely := t.units != nil || !t.opt.Tune && (t.outputs() > 1 || len(best.folds[0].Grids) > 0)
		if !lost && (w != NaiveBayes || !unlikely) {
			candidates = append(candidates, candidate{best.features, best.grids, w, best.loss})
		}
	}
	return candidates
}

// crossOrders returns the sizes, 2 and 3, of which a row can have a group of cells.
func crossOrders(schema datasets.Schema) []int {
	cells := 0
	for _, c := range schema.Columns {
		switch c.Kind {
		case datasets.Sparse:
			cells += 3
		case datasets.Category, datasets.Number, datasets.Time:
			cells++
		}
	}
	return []int{2, 3}[:min(max(cells-1, 0), 2)]
}

func tokenCandidates(best outcome) []candidate {
	type tokens struct{ words, chars features.Range }
	to := func(n int) features.Range { return features.Range{Min: 1, Max: n} }
	choices := []tokens{{words: to(3)}, {words: to(1)}, {to(2), features.Range{Min: 3, Max: 5}}}
	if best.folds[0].Chars.Max > 0 {
		choices = []tokens{{to(2), to(3)}, {to(3), to(7)}, {words: to(2)}, {to(1), features.Range{Min: 3, Max: 6}}}
	}
	return vary(false, func(c *candidate, _ features.Settings, t tokens) {
		c.features.Words, c.features.Chars = &t.words, &t.chars
	}, choices...).candidates(best)
}
