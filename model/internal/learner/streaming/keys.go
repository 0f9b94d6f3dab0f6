package streaming

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/kernel/prefetch"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/cross"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/online"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/rows"
)

// What a row may cost. Every key is paid for in each row of a large input, so it starts
// from single cells, with few keys for a number, and a few crosses. The grids and views that
// the exact solver would take must beat those.
const (
	largeTiles                 = 1
	largeCrosses, smallCrosses = 16, 64
	// allPairsUpTo is the most columns of a small input that are tried with every pair crossed.
	allPairsUpTo = 16
	// crossWork bounds the rows times the pairs times the outputs of the search for crosses.
	crossWork, crossOutputs = 1 << 28, 4
	// gridRows is the most rows that grids are grown on, and countedRows the most
	// whose keys are counted.
	gridRows, countedRows = 1 << 16, 4096
)

// keyChoice is settings that the pilot may try.
type keyChoice struct {
	settings features.Settings
	notes    []string
	perRow   float64 // about the ones in a row
}

// eachSearched calls visit for the rows that searches may see, in random order, until it returns false.
func (j *job) eachSearched(ctx context.Context, visit func(*feed.Example, online.Row) bool) error {
	maker := rowMaker{job: j}
	return rows.Each(ctx, j.pile.Shuffled(j.recipe.Seed), nil, j.recipe, func(e *feed.Example) (bool, error) {
		return j.validates(e) || visit(e, maker.row(e)), nil
	})
}

// rawSample returns up to most raw rows, within the given bytes, and their labels.
func (j *job) rawSample(ctx context.Context, most int, bytes int64) (sample []datasets.Row, goal features.Goal, err error) {
	goal.Threads = j.recipe.StreamThreads()
	var positions []int
	err = j.eachSearched(ctx, func(e *feed.Example, labelled online.Row) bool {
		row := e.Row(j.stream.Settings.Schema.Columns)
		sample = append(sample, row)
		positions = append(positions, e.Position)
		goal.Weights = append(goal.Weights, float64(labelled.Weight))
		if j.labels.Regression {
			goal.Targets = append(goal.Targets, float64(labelled.Target))
		} else {
			goal.Classes = append(goal.Classes, calibrate.Positives(labelled.Positive))
		}
		bytes -= rows.RawBytes(&row) * 5 / 4 // with the room that its lists have grown by
		return len(sample) < most && bytes > 0
	})
	if j.recipe.TimeOrder {
		order := pick.Indices(len(sample), len(sample))
		slices.SortFunc(order, func(a, b int) int { return positions[a] - positions[b] })
		sample = pick.At(sample, order)
		goal.Weights, goal.Targets, goal.Classes = pick.At(goal.Weights, order), pick.At(goal.Targets, order), pick.At(goal.Classes, order)
		goal.TimeOrder = true
	}
	return sample, goal, err
}

// chooseKeys returns the settings that are worth a trial, cheapest first.
func (j *job) chooseKeys(ctx context.Context) (choices []keyChoice, err error) {
	s := j.stream
	var sample []datasets.Row
	var goal features.Goal
	if s.Raw && (s.Open != nil || j.recipe.KeepRows) {
		if sample, goal, err = j.rawSample(ctx, rows.SettingsSample, j.budget.sample/2); err != nil {
			return nil, err
		}
	}
	if j.recipe.KeepRows {
		j.kept = slices.Clone(sample[:min(len(sample)/4+1000, len(sample))])
	}
	if s.Open == nil {
		return []keyChoice{{settings: s.Settings}}, nil
	}
	withoutGrids := *s.Open
	withoutGrids.Grids = new(0)
	var plain keyChoice
	if plain.settings, plain.notes, err = features.Search(ctx, s.Settings.Schema, sample, withoutGrids, goal); err != nil {
		return nil, err
	}
	if err := j.recipe.Suits(plain.settings); err != nil {
		return nil, err
	}
	sample = slices.Clone(sample[:min(len(sample), countedRows)]) // frees the others
	choices, err = j.tableChoices(ctx, plain, sample)
	for i := 0; i < len(choices) && err == nil; i++ {
		err = j.chooseColumns(&choices[i], sample)
	}
	return choices, err
}

// tableChoices returns the ways to add to the single cells of plain.
func (j *job) tableChoices(ctx context.Context, plain keyChoice, sample []datasets.Row) ([]keyChoice, error) {
	open := j.stream.Open
	if open.Grids != nil && *open.Grids > 0 {
		grids, err := j.withGrids(ctx)
		return []keyChoice{grids}, err
	}
	if !j.small() && len(plain.settings.Bins) > 0 {
		plain.settings.Tiles = largeTiles
		refineTails(&plain.settings, sample)
	}
	// A cross is a grid of two columns, so a caller who fixes either has said how cells are joined.
	if open.Grids != nil || open.Cross != 0 {
		return []keyChoice{plain}, nil
	}
	pairs, err := j.searchCrosses(ctx, plain.settings)
	if err != nil {
		return nil, err
	}
	choices := []keyChoice{plain.with(pairs)}
	cells := cross.Columns(plain.settings)
	if j.small() && pairs != nil && cells <= allPairsUpTo {
		plain.settings.Cross = 2
		choices = append(choices, plain)
	}
	if !rows.Tabular(plain.settings.Schema, sample) || !j.small() && isLog(plain.settings.Schema, pairs, sample) {
		return choices, nil
	}
	grids, err := j.withGrids(ctx)
	if err != nil || len(grids.settings.Grids)+len(grids.settings.Views) == 0 {
		return choices, err
	}
	return append(choices, grids.with(slices.DeleteFunc(pairs, cross.Pair.Numeric))), nil
}

// isLog reports whether crosses leave grids and views little to add, given the pairs that
// matter. That is so if most columns are categories without words, and the others are
// numbers that do not matter in pairs.
func isLog(schema datasets.Schema, pairs []cross.Pair, sample []datasets.Row) bool {
	categories := 0
	for i, c := range schema.Columns {
		hasWords := func(row datasets.Row) bool { return slices.Contains(row.Fields[i].Text, ' ') }
		switch {
		case c.Kind == datasets.Category && !slices.ContainsFunc(sample, hasWords):
			categories++
		case c.Kind != datasets.Number:
			return false
		}
	}
	return 2*categories > len(schema.Columns) && !slices.ContainsFunc(pairs, cross.Pair.Numeric)
}

// with returns c with the crosses of some pairs.
func (c keyChoice) with(pairs []cross.Pair) keyChoice {
	const shown = 8
	if len(pairs) == 0 {
		return c
	}
	var names []string
	columns := c.settings.Schema.Columns
	for _, p := range pairs[:min(len(pairs), shown)] {
		names = append(names, fmt.Sprintf("%.30s × %.30s", columns[p[0].Column].Name, columns[p[1].Column].Name))
	}
	if len(pairs) > shown {
		names = append(names, fmt.Sprintf("and %d more", len(pairs)-shown))
	}
	c.settings = cross.With(c.settings, pairs)
	c.notes = append(slices.Clone(c.notes), "crosses: "+strings.Join(names, ", "))
	return c
}

func (j *job) withGrids(ctx context.Context) (c keyChoice, err error) {
	sample, goal, err := j.rawSample(ctx, gridRows, j.budget.raw)
	if err != nil {
		return c, err
	}
	goal.Trend = true
	goal.Grids, goal.FineGrids = learner.UsualGrids(j.labels.Outputs())
	goal.Sampled = !j.small() || j.labels.Rows >= 2*len(sample)
	goal.Views = true
	goal.Bytes = j.recipe.SettingsBytes()
	c.settings, c.notes, err = features.Search(ctx, j.stream.Settings.Schema, sample, *j.stream.Open, goal)
	// The model's settings tell of its views.
	c.notes = c.notes[:len(c.notes)-len(features.DescribeViews(c.settings))]
	return c, err
}

// searchedOutputs returns the outputs that steer the search for crosses. The most common classes stand for all.
func (j *job) searchedOutputs() []int {
	if j.labels.Outputs() == 1 {
		return []int{0}
	}
	outputs := j.labels.Sorted()
	slices.SortStableFunc(outputs, func(a, b int) int { return cmp.Compare(j.labels.Counts[b], j.labels.Counts[a]) })
	return outputs[:min(len(outputs), crossOutputs)]
}

func (j *job) searchCrosses(ctx context.Context, s features.Settings) ([]cross.Pair, error) {
	columns := cross.Columns(s)
	if columns < 2 {
		return nil, nil
	}
	outputs, threads := j.searchedOutputs(), j.recipe.StreamThreads()
	paired := min(columns, cross.MaxPaired)
	withinWork := 2 * crossWork / (paired * paired * len(outputs))
	withinMemory := int(2*j.budget.sample)/(6*columns+64*len(outputs)) + 1
	most := min(j.pile.Len(), j.head, withinWork, withinMemory)
	table := cross.NewTable(s, most)
	goal := cross.Goal{Targets: make([][]float32, len(outputs)), Classes: !j.labels.Regression}
	var waiting []*feed.Example
	var window rows.Window
	flush := func() {
		table.Add(len(waiting), threads, func(i int, row *datasets.Row) {
			const ahead = 4 // shuffled rows lie far apart
			prefetch.Start(waiting[min(i+ahead, len(waiting)-1)].Raw)
			waiting[i].Decode(row, s.Schema.Columns)
		})
		waiting = waiting[:0]
	}
	err := j.eachSearched(ctx, func(e *feed.Example, labelled online.Row) bool {
		waiting = append(waiting, e)
		if window.Add(e) {
			flush()
		}
		for k, output := range outputs {
			value := labelled.Target
			if slices.Contains(labelled.Positive, int32(output)) {
				value = 1
			}
			goal.Targets[k] = append(goal.Targets[k], value)
		}
		goal.Weights = append(goal.Weights, labelled.Weight)
		return len(goal.Weights) < most
	})
	if err != nil {
		return nil, err
	}
	flush()
	if j.small() {
		return table.Search(ctx, goal, smallCrosses, threads)
	}
	return table.Search(ctx, goal, largeCrosses, threads)
}
