package features

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/internal/grid"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/hashing"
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
	// and Depth the most cuts in one; 0 means 16.
	Grids, Depth int
	// Trend also fits a linear model of the numbers, and adds grids along its score.
	Trend bool
	// Threads limits the goroutines at work; 0 means all cores. It has no effect on the result.
	Threads int
}

const (
	defaultDepth = 16
	// searchSample is the rows from which Search makes the choices of Choose.
	searchSample = 4096
	// maxOutputs is the most classes that steer a search. The most common are
	// taken, and their grids serve the others too.
	maxOutputs = 32
	// trendGrids is the fewest grids of one trend, which then has 8 steps for each.
	// Many trends share allTrendGrids.
	trendGrids, allTrendGrids = 32, 128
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
	plain.Auto, plain.Grids = false, nil
	s, notes, err := Choose(schema, sample, plain)
	if err != nil {
		return s, nil, err
	}
	if opt.Grids == nil && (goal.Grids > 0 || goal.Trend) || opt.Grids != nil && *opt.Grids > 0 {
		if t := newTable(ctx, &s, rows, sample, goal.Threads); t != nil {
			grids, err := t.search(ctx, &s, opt, goal)
			if err != nil {
				return s, nil, err
			}
			setGrids(&s, t, grids, opt)
		}
	}
	notes = append(notes, chooseRepeat(&s, sample)...)
	return s, notes, cmp.Or(ctx.Err(), s.Validate())
}

func (g *Goal) check(rows int) error {
	switch {
	case len(g.Targets)+len(g.Classes) != rows || len(g.Targets) > 0 && len(g.Classes) > 0 || g.Weights != nil && len(g.Weights) != rows:
		return fmt.Errorf("%d rows have %d targets, %d lists of classes and %d weights", rows, len(g.Targets), len(g.Classes), len(g.Weights))
	case g.Grids < 0 || g.Grids > spec.MaxGrids || g.Depth < 0 || g.Depth > spec.MaxCuts:
		return fmt.Errorf("%d grids of %d cuts were asked for; there may be %d of %d", g.Grids, g.Depth, spec.MaxGrids, spec.MaxCuts)
	case slices.ContainsFunc(g.Targets, func(v float64) bool { return !(math.Abs(v) < 1e12) }):
		return errors.New("a target is not finite, or the targets are not scaled")
	case slices.ContainsFunc(g.Weights, func(w float64) bool { return !(w >= 0 && finite(w)) }):
		return errors.New("a weight is negative or not finite")
	}
	return nil
}

// targets returns the goal for the rows at the given positions.
func (g *Goal) targets(positions []int) grid.Targets {
	t := grid.Targets{Classes: g.Targets == nil, Weights: slices.Repeat([]float32{1}, len(positions))}
	if g.Weights != nil {
		mean := math.SmallestNonzeroFloat64
		for _, p := range positions {
			mean += g.Weights[p] / float64(len(positions))
		}
		for i, p := range positions {
			t.Weights[i] = float32(g.Weights[p] / mean)
		}
	}
	if !t.Classes {
		t.Values = [][]float32{make([]float32, len(positions))}
		for i, p := range positions {
			t.Values[0][i] = float32(g.Targets[p])
		}
		return t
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
	return t
}

// search returns the grids of the trends, whose axes it adds to t, and then those of boosting.
func (t *gridTable) search(ctx context.Context, s *Settings, opt Options, goal Goal) ([][]grid.Cut, error) {
	targets := goal.targets(t.rows)
	var grids [][]grid.Cut
	scores := targets.Means()
	if goal.Trend {
		// A trend in time would not go on as it began.
		usable := func(axis int) bool { return s.KindOf(&t.axes[axis]) != datasets.Time }
		if trends, fitted := grid.Trends(t.columns, usable, targets, goal.Threads); len(trends) > 0 {
			// The line must not be drowned by the keys of its own numbers.
			each := min(max(trendGrids, 2*len(trends[0])), allTrendGrids/len(trends))
			if opt.Grids != nil {
				each = min(each, *opt.Grids/(4*len(trends)))
			}
			if grids = t.addTrends(trends, each); len(grids) > 0 {
				scores = fitted
			}
		}
	}
	count := goal.Grids
	if opt.Grids != nil {
		count = *opt.Grids - len(grids)
	}
	if count == 0 {
		return grids, nil
	}
	grown, err := grid.Boost(ctx, t.columns, targets, scores, grid.Search{Count: count, Depth: cmp.Or(goal.Depth, defaultDepth), Seed: s.Seed, Threads: goal.Threads})
	return append(grids, grown...), err
}

// addTrends makes an axis of each trend, and returns the given number of grids along each.
func (t *gridTable) addTrends(trends [][]grid.Term, each int) (grids [][]grid.Cut) {
	for _, terms := range trends {
		var axis Axis
		values := make([]float64, len(t.rows))
		for _, term := range terms {
			axis.Terms = append(axis.Terms, term)
			for i, v := range t.columns[term.Axis].Values {
				values[i] += term.Of(v)
			}
		}
		if column := grid.Number(values); each > 0 && column.Varies() {
			grids, t.axes = append(grids, grid.Slices(column, len(t.axes), each)...), append(t.axes, axis)
		}
	}
	return grids
}

// locateAll returns the rows at the given positions, axis by axis. Those that ctx cut short are nil.
func locateAll(ctx context.Context, s *Settings, rows []datasets.Row, positions []int, threads int) []*grid.Axis {
	const span = 1024
	locator := hashing.NewLocator(s)
	values, keys := make([][]float64, len(s.Axes)), make([][]uint64, len(s.Axes))
	for j := range s.Axes {
		if s.KindOf(&s.Axes[j]) == datasets.Category {
			keys[j] = make([]uint64, len(positions))
		} else {
			values[j] = make([]float64, len(positions))
		}
	}
	parallel.Spans(len(positions), span, threads, func(_, lo, hi int) {
		var p hashing.Point
		for i := lo; i < hi; i++ {
			locator.Locate(&p, &rows[positions[i]])
			for j := range s.Axes {
				if keys[j] != nil {
					keys[j][i] = p.Keys[j]
				} else {
					values[j][i] = p.Values[j]
				}
			}
		}
	})
	columns := make([]*grid.Axis, len(s.Axes))
	parallel.Spans(len(columns), 1, threads, func(_, j, _ int) {
		switch {
		case ctx.Err() != nil:
		case keys[j] != nil:
			columns[j] = grid.Category(keys[j])
		default:
			columns[j] = grid.Number(values[j])
		}
	})
	return columns
}
