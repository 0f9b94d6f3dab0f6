package exact

import (
	"bytes"
	"cmp"
	"slices"
	"unicode"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/search"
	"github.com/minfeat/minfeat/oneperm"
	"github.com/minfeat/minfeat/svm"
)

type axis = search.Axis[candidate]

// axisList holds the axes of a search, in order.
type axisList []axis

func (l *axisList) addIf(open bool, a axis) {
	if open {
		*l = append(*l, a)
	}
}

// vary returns the axis that sets each of values in turn, in the best candidate so far.
func vary[T any](t *tuner, set func(c *candidate, value T), values ...T) axis {
	return axis{Candidates: func() []candidate {
		candidates := make([]candidate, len(values))
		for i, value := range values {
			candidates[i] = t.best.candidate
			set(&candidates[i], value)
		}
		return candidates
	}}
}

// change returns the axis of one change to the best candidate so far.
func (t *tuner) change(apply func(c *candidate)) axis {
	return vary(t, func(c *candidate, _ bool) { apply(c) }, true)
}

// bestSettings returns those of the best candidate so far.
func (t *tuner) bestSettings() *features.Settings { return &t.best.settings[0] }

// firstCandidate returns where a search starts.
func (j *job) firstCandidate() candidate {
	first := candidate{Choice: j.usualChoice(), features: j.data().Fixed}
	switch grids := first.features.Grids; {
	case !j.isTable():
	case grids == nil:
		// A linear trend wins where the truth is a straight line, or the rows are few.
		first.grids = gridPlan{trend: true}
		if len(j.rows.Settings().Bins) > 1 {
			first.Weighting = cmp.Or(j.recipe.Weighting, recipe.Unweighted) // idf would favour single cells over the line
		}
	case *grids > 0:
		first.grids = j.usualGrids()
	}
	// The rows of a rare class are ranked more often than decided. A hinge ranks them badly,
	// since it ignores all the rows beyond its margin.
	lossIsOpen := j.recipe.Loss == "" && j.recipe.C == 0
	if lossIsOpen && j.isTable() && j.hasTwoClasses() && !j.table.MultiLabel && search.Imbalanced(j.table.Summary) {
		first.Loss = svm.Logistic
	}
	return first
}

// usualGrids returns the plan that suits most tables.
func (j *job) usualGrids() gridPlan {
	const depth = 16
	count, fine := learner.UsualGrids(j.table.Outputs())
	return gridPlan{count: count, fine: fine, depth: depth, trend: true}
}

// usualAxes lists what the caller has left open and the data has a use for, with what
// tends to gain most first.
func (t *tuner) usualAxes() []axis {
	var axes axisList
	data, table := t.data(), t.isTable()
	fixed, schema := data.Fixed, data.Settings.Schema
	weighting := axis{Candidates: t.weightingCandidates}
	axes.addIf(fixed.Window == nil && rows.Aligned(schema, data.Raw), t.varyWindow(4))
	// Without numbers there are few cells, and room for all pairs of them.
	hasPairs := table && len(data.Settings.Bins) == 0 && fixed.Cross == 0 && len(crossOrders(schema)) > 0
	axes.addIf(hasPairs, t.varyCross(2))
	axes.addIf(table && fixed.Grids == nil, t.varyGrids(t.usualGrids()))
	axes.addIf(t.recipe.Weighting == "", weighting)
	if !t.recipe.Tune {
		return axes
	}
	if data.Raw != nil {
		axes = slices.Concat(axes, t.gridAxes(), t.featureAxes())
		axes.addIf(t.recipe.Weighting == "", weighting) // the best may have changed with the features
	}
	// With many classes the logistic loss takes several candidates' time.
	axes.addIf(t.recipe.Loss == "" && t.hasTwoClasses(), t.change(switchLoss))
	axes.addIf(hasPairs && t.recipe.Loss == "", axis{Candidates: t.logisticPairs})
	return axes
}

func switchLoss(c *candidate) {
	if c.Loss == svm.Logistic {
		c.Loss = svm.SquaredHinge
	} else {
		c.Loss = svm.Logistic
	}
}

// logisticPairs gives pairs a second trial once the logistic loss has won. Under a hinge
// their rare cells get extreme scores, which makes their log loss look worse than it is.
func (t *tuner) logisticPairs() []candidate {
	if t.best.Loss != svm.Logistic || t.best.grids.count > 0 || t.bestSettings().Cross > 1 {
		return nil
	}
	pairs := t.tried[0].candidate
	pairs.Choice = t.best.Choice
	pairs.features.Cross = 2
	return []candidate{pairs}
}

func (j *job) hasTwoClasses() bool { return j.table.Outputs() == 1 && !j.table.Regression }

// rivalWeighting is the one axis of the weighting that is likeliest to beat idf on text.
func (t *tuner) rivalWeighting() []axis {
	rival := recipe.Unweighted
	if t.hasTwoClasses() {
		rival = recipe.NaiveBayes
	}
	return []axis{t.change(func(c *candidate) { c.Weighting = rival })}
}

// weightingCandidates leaves out the weightings that have lost by far before.
func (t *tuner) weightingCandidates() (candidates []candidate) {
	const far = 1.1
	// Up to smallTable rows, idf may make too much of the rare cells of grids. Above
	// that, where it is the likely choice, it is as good as no weighting or better.
	const smallTable = 3000
	tune, best, first := t.recipe.Tune, &t.best, &t.tried[0]
	if !tune && t.table.Len() > smallTable && best.Weighting == recipe.IDF && best.grids.count > 0 && best.hasGrids() {
		return nil
	}
	// Naive Bayes needs classes, and seldom wins with more than two, or beside grids.
	triesBayes := !t.table.Regression && t.whole.Offers(recipe.NaiveBayes) && (tune || t.hasTwoClasses() && len(t.bestSettings().Grids) == 0)
	for _, w := range recipe.Weightings {
		lost := slices.ContainsFunc(t.tried, func(o outcome) bool {
			return o.Weighting == w && o.grids == best.grids && o.settings[0].Diff(first.settings[0]) == nil && badness(o.trial) > far*badness(first.trial)
		})
		if !lost && (w != recipe.NaiveBayes || triesBayes) {
			c := best.candidate
			c.Weighting = w
			candidates = append(candidates, c)
		}
	}
	return candidates
}

func (t *tuner) varyWindow(sizes ...int) axis {
	return vary(t, func(c *candidate, size int) { c.features.Window = &size }, sizes...)
}

func (t *tuner) varyCross(orders ...int) axis {
	a := vary(t, func(c *candidate, order int) { c.features.Cross = order }, orders...)
	a.Ordered = true
	return a
}

// varyGrids returns the axis of some plans. What one leaves 0 stays as in the best so far.
func (t *tuner) varyGrids(plans ...gridPlan) axis {
	usual := t.usualGrids()
	a := vary(t, func(c *candidate, plan gridPlan) {
		if c.grids.count == 0 {
			c.Weighting = cmp.Or(t.recipe.Weighting, t.likelyWeighting())
		}
		c.grids = gridPlan{count: cmp.Or(plan.count, c.grids.count, usual.count), fine: usual.fine, depth: cmp.Or(plan.depth, c.grids.depth, usual.depth), trend: true}
	}, plans...)
	a.Ordered = true
	return a
}

// likelyWeighting returns the one that grids are first tried with. idf favours rare cells,
// which suits the borders of classes. It also makes rows differ in length, which a
// regression must make up for, and it upsets the shares of views.
func (t *tuner) likelyWeighting() recipe.Weighting {
	if t.table.Regression || t.recipe.TimeOrder || len(t.bestSettings().Trained) > 0 {
		return recipe.Unweighted
	}
	return recipe.IDF
}

func (t *tuner) gridAxes() (axes axisList) {
	fixed := t.data().Fixed.Grids
	open := t.isTable() && (fixed == nil || *fixed > 0)
	axes.addIf(open, t.varyGrids(gridPlan{depth: 8}, gridPlan{depth: 4}))
	axes.addIf(open, t.varyGrids(gridPlan{depth: 32}))
	axes.addIf(open && fixed == nil, t.varyGrids(gridPlan{count: 400}, gridPlan{count: 1024}))
	return axes
}

// unlessGrids returns a, but without candidates once grids over numbers have won.
func (t *tuner) unlessGrids(a axis) axis {
	return axis{Ordered: a.Ordered, Candidates: func() []candidate {
		if t.best.grids.count > 0 && len(t.bestSettings().Bins) > 0 {
			return nil
		}
		return a.Candidates()
	}}
}

// featureAxes lists the settings of raw rows that only tuning varies.
func (t *tuner) featureAxes() (axes axisList) {
	fixed, settings := t.data().Fixed, t.rows.Settings()
	has := func(kind datasets.Kind) bool {
		return slices.ContainsFunc(settings.Schema.Columns, func(c datasets.Column) bool { return c.Kind == kind })
	}
	text, sequence := has(datasets.Text), has(datasets.Sequence)
	orders := crossOrders(settings.Schema)

	keepCase := t.change(func(c *candidate) { c.features.KeepCase = new(true) })
	axes.addIf((text || sequence) && fixed.KeepCase == nil && t.hasBothCases(), keepCase)
	axes.addIf(sequence && fixed.Window == nil, t.varyWindow(1, 4, 16))

	kmers := vary(t, func(c *candidate, by features.Range) {
		now := t.bestSettings().KMers
		c.features.KMers = &features.Range{Min: max(1, now.Min+by.Min), Max: max(1, now.Max+by.Max)}
	}, features.Range{Min: -2, Max: -2}, features.Range{Min: -2}, features.Range{Max: 2})
	axes.addIf(sequence && fixed.KMers == nil, kmers)

	higherCross := axis{Ordered: true, Candidates: func() []candidate {
		return t.varyCross(orders[min(t.bestSettings().Cross-1, len(orders)):]...).Candidates()
	}}
	axes.addIf(len(orders) > 0 && fixed.Cross == 0, t.unlessGrids(higherCross))

	moreColumns := t.change(func(c *candidate) {
		const largeK = 16384
		c.features.K = max(t.bestSettings().K, largeK)
		c.features.B = t.bestSettings().B + 2
	})
	if !text && !sequence {
		moreColumns = t.unlessGrids(moreColumns)
	}
	axes.addIf(fixed.K == 0 && fixed.B == 0, moreColumns)
	axes.addIf(text && fixed.Words == nil && fixed.Chars == nil, axis{Candidates: t.tokenCandidates})

	values := vary(t, func(c *candidate, v features.Values) { c.features.Values = v }, features.Weighted, features.Present)
	axes.addIf(has(datasets.Sparse) && fixed.Values == "" && (settings.Unit != 1 || len(settings.Bins) > 0), values)
	axes.addIf((text || sequence) && fixed.Counts == nil, t.change(func(c *candidate) { c.features.Counts = new(true) }))

	filled := t.change(func(c *candidate) {
		c.features.Empty = oneperm.Fill
		c.features.K = 256
		c.features.Cross = max(fixed.Cross, 1)
		c.grids = gridPlan{}
	})
	mayLackGrids := fixed.Grids == nil || *fixed.Grids == 0
	axes.addIf(len(orders) > 0 && !text && fixed.Empty == "" && fixed.K == 0 && mayLackGrids, t.unlessGrids(filled))
	return axes
}

// hasBothCases reports whether folding the letter case could lose anything.
func (t *tuner) hasBothCases() bool {
	var upper, lower bool
	columns := t.rows.Settings().Schema.Columns
	for _, row := range pick.Evenly(t.data().Raw, rows.KindSample) {
		for i, field := range row.Fields {
			if kind := columns[i].Kind; kind == datasets.Text || kind == datasets.Sequence {
				upper = upper || bytes.ContainsFunc(field.Text, unicode.IsUpper)
				lower = lower || bytes.ContainsFunc(field.Text, unicode.IsLower)
			}
		}
	}
	return upper && lower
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

func (t *tuner) tokenCandidates() []candidate {
	type tokens struct{ words, chars features.Range }
	upTo := func(n int) features.Range { return features.Range{Min: 1, Max: n} }
	choices := []tokens{{words: upTo(3)}, {words: upTo(1)}, {upTo(2), features.Range{Min: 3, Max: 5}}}
	if t.bestSettings().Chars.Max > 0 {
		choices = []tokens{{upTo(2), upTo(3)}, {upTo(3), upTo(7)}, {words: upTo(2)}, {upTo(1), features.Range{Min: 3, Max: 6}}}
	}
	return vary(t, func(c *candidate, choice tokens) {
		c.features.Words = &choice.words
		c.features.Chars = &choice.chars
	}, choices...).Candidates()
}
