package features

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/internal/grid"
	"github.com/minfeat/minfeat/features/internal/view"
	"github.com/minfeat/minfeat/features/spec"
)

// Goal is what [Search] chooses grids to predict, and how.
type Goal struct {
	// Targets has each row's number, scaled to a mean of 0 and a variance of 1.
	// Without it, Classes lists for each row the outputs, from 0, for which it is
	// positive. Two classes need one output.
	Targets []float64
	Classes [][]int32
	// Weights has each row's weight; nil means ones.
	Weights []float64

	// Grids is how many grids to grow, unless Options.Grids fixes their number,
	// and Depth the most cuts in one; 0 means 16. From 40,000 rows on, grids that cut two
	// or three axes finely may join them, or replace most of them.
	Grids, Depth int
	// Sampled says that the rows stand for far more, which makes those grids worth a search from 5,000 on.
	Sampled bool
	// FineGrids is how many grids with far more cuts to grow beside those, unless the labels
	// are mostly noise, the rows are in time order, or Options.Grids is set.
	FineGrids int
	// Trend also fits a linear model of the numbers, and adds grids along its score.
	Trend bool

	// Views lets validation choose the [View]s of the columns, and their shares of a row.
	Views bool
	// Repeats also offers the view of how often a whole row occurs. The caller must then
	// keep its counts up to date with [CountRepeats].
	Repeats bool
	// Bytes, if not 0, is about the most that the settings may take as JSON. Views and grids
	// are held to it, unless Options.Grids fixes their number. The tables of views may take half.
	Bytes int64
	// Memo, if not nil, keeps the views for the next search with the same rows and labels.
	Memo *ViewMemo
	// Groups, if not nil, has a number for each row. Rows with the same one are held out together.
	Groups []int32
	// TimeOrder says that the rows are in the order of time, and that later ones are to be predicted.
	TimeOrder bool

	// Threads limits the goroutines at work; 0 means all cores. It has no effect on the result.
	Threads int
}

const (
	defaultDepth = 16
	// searchSample is the rows from which Search makes the choices of Choose.
	searchSample = 4096
	// Under fewestViewRows, held-out rows cannot tell a view that helps from one that does not.
	fewestViewRows = 100
	// maxOutputs is the most classes that steer a search. The most common are
	// taken, and their grids serve the others too.
	maxOutputs = 32
	// trendGrids is the fewest grids of one trend, which then has 8 steps for each.
	// Many trends share allTrendGrids.
	trendGrids, allTrendGrids = 32, 128
	// scoreGrids is the fewest grids of a trend over scores, which must stand up to many keys.
	scoreGrids = 16
	// The penalty of a trend is far higher beside comparisons. Their hundred measures say
	// much the same, and would otherwise separate a few hundred rows by chance.
	usualRidge, comparisonRidge = 1.0, 60.0
)

// Search is [Choose] for training rows whose labels may be used. It grows grids
// by gradient boosting, so that their cuts fall where the labels change, and keeps
// long texts from drowning the other columns. Data that is no table gets no grids.
//
// The settings know these rows' labels, so only other rows can tell how well they do.
func Search(ctx context.Context, schema datasets.Schema, rows []datasets.Row, opt Options, goal Goal) (Settings, []string, error) {
	if err := cmp.Or(checkRows(rows, schema.Columns), opt.Validate(), goal.check(len(rows))); err != nil {
		return Settings{}, nil, err
	}
	plain, sample := opt, pick(rows, evenly(len(rows), searchSample))
	plain.Auto, plain.Grids, plain.Compare = false, nil, nil
	s, notes, err := Choose(schema, sample, plain)
	if err != nil {
		return s, nil, err
	}
	var views *view.Choice
	var compared []string
	if positions := shuffled(rows, s.Seed); goal.Views && len(positions) >= fewestViewRows {
		views, err = chooseViews(ctx, &s, rows, positions, opt, &goal)
	} else {
		compared, err = searchComparisons(ctx, &s, rows, positions, opt, &goal)
	}
	if err != nil {
		return s, nil, err
	}
	notes = append(notes, compared...)
	if wantsGrids(opt, &goal) {
		err = growGrids(ctx, &s, rows, sample, views, opt, goal)
		if err != nil {
			return s, nil, err
		}
	}
	if views == nil {
		notes = append(notes, balanceViews(&s, sample)...)
	} else {
		notes = append(notes, DescribeViews(s)...)
	}
	return s, notes, cmp.Or(ctx.Err(), s.Validate())
}

func wantsGrids(opt Options, goal *Goal) bool {
	if opt.Grids != nil {
		return *opt.Grids > 0
	}
	return goal.Grids > 0 || goal.Trend
}

// growGrids gives s the grids of a goal, if its rows are a table.
func growGrids(ctx context.Context, s *Settings, rows, sample []datasets.Row, views *view.Choice, opt Options, goal Goal) error {
	t, err := newTable(ctx, s, rows, sample, views, goal.Threads)
	if t == nil || err != nil {
		return err
	}
	grids, err := t.search(ctx, s, opt, goal)
	if err != nil {
		return err
	}
	setGrids(s, t, grids, opt)
	if goal.Bytes > 0 && opt.Grids == nil {
		return dropGridsBeyond(s, goal.Bytes)
	}
	return nil
}

// dropGridsBeyond keeps the first grids, as far as the stored settings then take no more than
// some bytes. Later grids only refine earlier ones. The first grid always stays.
func dropGridsBeyond(s *Settings, bytes int64) error {
	const mostOfACut = 48
	if cuts := int64(len(s.Grids)) * spec.MaxCuts; bytes > view.UsualRoom+cuts*mostOfACut {
		return nil // spares encoding large tables
	}
	stored, err := json.Marshal(s)
	size := int64(len(stored))
	for err == nil && size > bytes && len(s.Grids) > 1 {
		last := len(s.Grids) - 1
		stored, err = json.Marshal(s.Grids[last])
		size -= int64(len(stored))
		s.Grids = s.Grids[:last]
	}
	return err
}

func (g *Goal) check(rows int) error {
	switch {
	case len(g.Targets)+len(g.Classes) != rows || len(g.Targets) > 0 && len(g.Classes) > 0 || g.Weights != nil && len(g.Weights) != rows:
		return fmt.Errorf("%d rows have %d targets, %d lists of classes and %d weights", rows, len(g.Targets), len(g.Classes), len(g.Weights))
	case g.Groups != nil && len(g.Groups) != rows:
		return fmt.Errorf("%d rows have %d groups", rows, len(g.Groups))
	case min(g.Grids, g.FineGrids) < 0 || g.Grids+g.FineGrids > spec.MaxGrids || g.Depth < 0 || g.Depth > spec.MaxCuts:
		return fmt.Errorf("%d grids of %d cuts were asked for; there may be %d of %d", g.Grids+g.FineGrids, g.Depth, spec.MaxGrids, spec.MaxCuts)
	case slices.ContainsFunc(g.Targets, func(v float64) bool { return !(math.Abs(v) < 1e12) }):
		return errors.New("a target is not finite, or the targets are not scaled")
	case slices.ContainsFunc(g.Weights, func(w float64) bool { return !(w >= 0 && finite(w)) }):
		return errors.New("a weight is negative or not finite")
	}
	return nil
}

// targets returns the goal for the rows at the given positions, and whether it has all outputs.
func (g *Goal) targets(positions []int) (t grid.Targets, all bool) {
	t = grid.Targets{Classes: g.Targets == nil, Weights: slices.Repeat([]float32{1}, len(positions))}
	if g.Weights != nil {
		mean := math.SmallestNonzeroFloat64
		for _, p := range positions {
			mean += g.Weights[p] / float64(len(positions))
		}
		for i, p := range positions {
			t.Weights[i] = float32(g.Weights[p] / mean)
		}
	}
	if g.TimeOrder {
		rows := max(len(g.Targets), len(g.Classes))
		for _, p := range positions {
			t.Periods = append(t.Periods, uint8((rows-1-p)*grid.Periods/rows))
		}
	}
	if !t.Classes {
		t.Values = [][]float32{make([]float32, len(positions))}
		for i, p := range positions {
			t.Values[0][i] = float32(g.Targets[p])
		}
		return t, true
	}
	members := map[int32][]int{}
	var outputs []int32
	for i, p := range positions {
		for _, output := range g.Classes[p] {
			if members[output] == nil {
				outputs = append(outputs, output)
			}
			members[output] = append(members[output], i)
		}
	}
	slices.SortStableFunc(outputs, func(a, b int32) int { return cmp.Compare(len(members[b]), len(members[a])) })
	for _, output := range outputs[:min(len(outputs), maxOutputs)] {
		values := slices.Repeat([]float32{-1}, len(positions))
		for _, i := range members[output] {
			values[i] = 1
		}
		t.Values = append(t.Values, values)
	}
	return t, len(outputs) <= maxOutputs
}

// search returns the grids of the trends and then those of boosting. It adds their axes to t.
func (t *gridTable) search(ctx context.Context, s *Settings, opt Options, goal Goal) ([][]grid.Cut, error) {
	targets, _ := goal.targets(t.rows)
	// A trend in time would not go on as it began.
	linear := func(axis int) bool { return s.KindOf(&t.axes[axis]) != datasets.Time && t.role(axis).InTrend() }
	var trends [][]grid.Term
	if goal.Trend {
		// One number needs no trend, unless it is a score, which has no keys of its own.
		fewest := 2
		if len(s.Trained) > 0 {
			fewest = 1
		}
		ridge := usualRidge
		if s.Compared() != nil {
			ridge = comparisonRidge
		}
		trends = grid.Trends(t.columns, linear, fewest, ridge, targets, goal.Threads)
	}
	// In time order, the difference of two numbers that change slowly would tell the date.
	if goal.Trend && !goal.TimeOrder && (goal.Grids > 0 || opt.Grids != nil) {
		ofColumn := func(axis int) bool { return linear(axis) && t.axes[axis].View == 0 }
		for _, terms := range grid.Contrasts(t.columns, ofColumn) {
			t.addSum(terms)
		}
	}
	// Boosting does not cut the trends: their fit has seen the labels.
	boosted := len(t.columns)
	grids := t.addTrends(trends, gridsOfTrend(s, opt, goal.Bytes, trends))
	search := grid.Search{Count: goal.Grids, Fine: goal.FineGrids, Depth: cmp.Or(goal.Depth, defaultDepth), Seed: s.Seed, Threads: goal.Threads}
	search.Sampled = goal.Sampled
	if opt.Grids != nil {
		search.Count = *opt.Grids - len(grids)
		search.Fixed = true
	}
	if opt.Grids != nil || goal.TimeOrder {
		search.Fine = 0
	}
	if search.Count == 0 {
		return grids, nil
	}
	for axis := range boosted {
		search.Silent = append(search.Silent, t.role(axis) == view.Silent)
	}
	grown, err := grid.Boost(ctx, t.columns[:boosted], targets, search)
	return append(grids, grown...), err
}

// gridsOfTrend returns the number of grids along each trend.
func gridsOfTrend(s *Settings, opt Options, bytes int64, trends [][]grid.Term) int {
	if len(trends) == 0 {
		return 0
	}
	// The line must not be drowned by the keys of its own numbers.
	each := min(max(trendGrids, 2*len(trends[0])), allTrendGrids/len(trends))
	if len(s.Trained) > 0 {
		each = max(allTrendGrids/len(trends), scoreGrids)
	}
	if opt.Grids != nil {
		each = min(each, *opt.Grids/(4*len(trends)))
	} else if bytes > 0 {
		const gridBytes, part = 200, 4 // the other grids need most of the room
		each = int(min(int64(each), bytes/int64(part*gridBytes*len(trends))+1))
	}
	return each
}

// role returns the part that an axis plays.
func (t *gridTable) role(axis int) view.Role {
	a := &t.axes[axis]
	if a.View > 0 || len(a.Terms) > 0 {
		return view.Usual
	}
	return t.views.Role(a.Column)
}

// addSum makes an axis of a sum of others, and reports whether it did. It does not if all rows have one sum.
func (t *gridTable) addSum(terms []grid.Term) bool {
	values := make([]float64, len(t.rows))
	for _, term := range terms {
		for i, v := range t.columns[term.Axis].Values {
			values[i] += term.Of(v)
		}
	}
	column := grid.Number(values)
	if !column.Varies() {
		return false
	}
	t.axes = append(t.axes, Axis{Terms: terms})
	t.columns = append(t.columns, column)
	return true
}

// addTrends makes an axis of each trend, and returns the given number of grids along each.
func (t *gridTable) addTrends(trends [][]grid.Term, each int) (grids [][]grid.Cut) {
	for _, terms := range trends {
		if each > 0 && t.addSum(terms) {
			last := len(t.columns) - 1
			grids = append(grids, grid.Slices(t.columns[last], last, each)...)
		}
	}
	return grids
}
