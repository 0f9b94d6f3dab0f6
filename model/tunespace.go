package model

import (
	"context"
	"slices"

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
			set(&candidates[i], best.settings, v)
		}
		return candidates
	}}
}

// axes lists what the caller has left open and the data has a use for, with
// what tends to gain most first.
func (t *tuner) axes() axisList {
	var axes axisList
	weighting := axis{candidates: t.weightingCandidates}
	axes.add(t.opt.Weighting == "", weighting)
	if t.data.raw != nil {
		axes = append(axes, t.featureAxes()...)
		axes.add(t.opt.Weighting == "", weighting) // the best may have changed with the features
	}
	// With many classes the logistic loss takes several candidates' time.
	axes.add(t.opt.Loss == "" && t.outputs() == 1 && t.units == nil, vary(false, func(c *candidate, _ features.Settings, l svm.Loss) { c.loss = l }, svm.Logistic))
	return axes
}

// axisList holds the axes of a search, in order.
type axisList []axis

func (l *axisList) add(open bool, a axis) {
	if open {
		*l = append(*l, a)
	}
}

func (t *tuner) featureAxes() axisList {
	var axes axisList
	fixed := t.data.fixed
	has := func(kinds ...datasets.Kind) bool {
		return slices.ContainsFunc(t.data.settings.Schema.Columns, func(c datasets.Column) bool { return slices.Contains(kinds, c.Kind) })
	}
	text, sequence := has(datasets.Text), has(datasets.Sequence)
	crosses := crossOrders(t.data.settings.Schema)
	cells := len(crosses) > 0

	axes.add(sequence && fixed.Window == nil, vary(false, func(c *candidate, _ features.Settings, n int) { c.features.Window = &n }, 1, 4, 16))
	axes.add(sequence && fixed.KMers == nil, vary(false, func(c *candidate, s features.Settings, by features.Range) {
		c.features.KMers = &features.Range{Min: max(1, s.KMers.Min+by.Min), Max: max(1, s.KMers.Max+by.Max)}
	}, features.Range{Min: -2, Max: -2}, features.Range{Min: -2}, features.Range{Max: 2}))
	axes.add(cells && fixed.Cross == 0, vary(true, func(c *candidate, _ features.Settings, n int) { c.features.Cross = n }, crosses...))
	axes.add(fixed.K == 0 && fixed.B == 0, vary(true, func(c *candidate, s features.Settings, _ int) {
		c.features.K, c.features.B = 4*s.K, s.B+2
	}, 0))
	axes.add(text && fixed.Words == nil && fixed.Chars == nil, axis{candidates: tokenCandidates})
	axes.add(has(datasets.Sparse) && fixed.Values == "" && (t.data.settings.Unit != 1 || len(t.data.settings.Bins) > 0),
		vary(false, func(c *candidate, _ features.Settings, v features.Values) { c.features.Values = v }, features.Weighted, features.Present))
	axes.add((text || sequence) && fixed.Counts == nil, vary(false, func(c *candidate, _ features.Settings, on bool) { c.features.Counts = &on }, true))
	axes.add(cells && !text && fixed.Empty == "" && fixed.K == 0, vary(false, func(c *candidate, _ features.Settings, k int) {
		c.features.Empty, c.features.K, c.features.Cross = oneperm.Fill, k, max(fixed.Cross, 1)
	}, 256))
	return axes
}

// weightingCandidates leaves out the weightings that have lost by far before.
func (t *tuner) weightingCandidates(best outcome) []candidate {
	const far = 1.1
	var candidates []candidate
	for _, w := range weightings {
		lost := slices.ContainsFunc(t.tried, func(o outcome) bool {
			return o.weighting == w && o.settings.Diff(t.tried[0].settings) == nil &&
				t.trials[o.trial].badness() > far*t.trials[t.tried[0].trial].badness()
		})
		if !lost && (w != NaiveBayes || t.units == nil) {
			candidates = append(candidates, candidate{best.features, w, best.loss})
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
		case datasets.Category, datasets.Number:
			cells++
		}
	}
	return []int{2, 3}[:min(max(cells-1, 0), 2)]
}

func tokenCandidates(best outcome) []candidate {
	type tokens struct{ words, chars features.Range }
	to := func(n int) features.Range { return features.Range{Min: 1, Max: n} }
	choices := []tokens{{words: to(3)}, {words: to(1)}, {to(2), features.Range{Min: 3, Max: 5}}}
	if best.settings.Chars.Max > 0 {
		choices = []tokens{{to(2), to(3)}, {to(3), to(7)}, {words: to(2)}, {to(1), features.Range{Min: 3, Max: 6}}}
	}
	return vary(false, func(c *candidate, _ features.Settings, t tokens) {
		c.features.Words, c.features.Chars = &t.words, &t.chars
	}, choices...).candidates(best)
}

// The search is bounded by estimated work and not by time, so that its result
// is the same on every machine. A unit of work is one entry of a row in the fits
// of one fold, for the first class; see classFactor.
const (
	workBudget = 1.2e9
	// leastCandidates is how many of the first candidate's size are tried
	// whatever the budget, and foldedCandidates how many it must allow before
	// another fold is worth its cost.
	leastCandidates  = 4
	foldedCandidates = 12
	// A candidate's rows may take this many entries, or growth times the first's.
	entryBudget = 1 << 27
	growth      = 2
	tuningParts = 5
)

// classFactor is how much longer a fit takes than it would for two classes.
func (t *task) classFactor() float64 { return 1 + float64(t.outputs()-1)/8 }

func entries(rows [][]int32) float64 {
	n := 0
	for _, row := range rows {
		n += len(row) + rowOverhead
	}
	return float64(n)
}

// rowOverhead is the cost of visiting a row, in entries.
const rowOverhead = 50

// tuningFolds returns all five folds of small data, and fewer of large data,
// whose folds each tell more.
func (j *job) tuningFolds() []split {
	parts := min(tuningParts, len(j.rows))
	affordable := int(workBudget / (foldedCandidates * entries(j.rows) * j.classFactor()))
	return j.folds(parts, min(max(affordable, 1), parts), j.opt.Seed)
}

type cost struct{ entries, work float64 }

// cost estimates what validating d takes, from a sample of its rows.
func (t *tuner) cost(ctx context.Context, d *Data) (cost, error) {
	const sampled = 200
	n := entries(t.rows)
	if d != t.data {
		f, err := features.New(d.settings)
		if err != nil {
			return cost{}, err
		}
		b, err := f.Transform(ctx, pick(d.raw, spread(t.positions, sampled)), t.opt.Threads)
		if err != nil {
			return cost{}, err
		}
		n = entries(b.Rows) * float64(len(t.rows)) / float64(len(b.Rows))
	}
	return cost{n, n * t.classFactor() * float64(len(t.folds))}, nil
}

func (t *tuner) affords(c cost) bool {
	first := entries(t.rows)
	budget := max(workBudget, leastCandidates*first*t.classFactor())
	return t.spent+c.work <= budget && c.entries <= max(entryBudget/float64(len(t.folds)), growth*first)
}
