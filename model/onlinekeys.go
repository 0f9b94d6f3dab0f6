package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"
	"unsafe"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/distinct"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/cross"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/online"
	"github.com/minfeat/minfeat/oneperm"
)

// What a row may cost. Every key is paid for in each row of a large input, so it
// gets single cells, with few keys for a number, and a few crosses. It gets grids
// only where numbers matter in pairs. A small input can afford all that helps.
const (
	largeTiles                 = 1
	largeCrosses, smallCrosses = 16, 64
	largeGrids, smallGrids     = 64, 256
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

// small reports whether the input is all on the pile, and short.
func (f *streamFit) small() bool { return f.ended && f.size <= f.head }

// validates reports whether a row is kept from the searches, for the pilot to be scored on.
func (f *streamFit) validates(e *feed.Example) bool {
	const fewest, plenty = 50, 100_000
	every := uint64(5)
	if f.size >= plenty {
		every = 8
	}
	return f.size >= fewest && scatter(e.Position, f.opt.Seed+1)%every == 0
}

// eachSearched calls fn for the rows that searches may see, in random order, until it returns false.
func (f *streamFit) eachSearched(ctx context.Context, fn func(*feed.Example, online.Row) bool) error {
	maker := rowMaker{streamTask: f.streamTask}
	return f.opt.each(ctx, f.pile.Shuffled(f.opt.Seed), nil, func(e *feed.Example) (bool, error) {
		return f.validates(e) || fn(e, maker.row(e)), nil
	})
}

// rawSample returns up to most raw rows, within the given bytes, and their labels.
func (f *streamFit) rawSample(ctx context.Context, most int, bytes int64) (rows []datasets.Row, goal features.Goal, err error) {
	columns := f.stream.settings.Schema.Columns
	err = f.eachSearched(ctx, func(e *feed.Example, r online.Row) bool {
		row := e.Row(columns)
		rows, goal.Weights = append(rows, row), append(goal.Weights, float64(r.Weight))
		if f.regression {
			goal.Targets = append(goal.Targets, float64(r.Target))
		} else {
			goal.Classes = append(goal.Classes, calibrate.Positives(r.Positive))
		}
		bytes -= int64(len(e.Raw)) + 2*int64(unsafe.Sizeof(row))
		for _, field := range row.Fields {
			bytes -= int64(unsafe.Sizeof(field)) + int64(cap(field.Entries))*int64(unsafe.Sizeof(datasets.Entry{}))
		}
		return len(rows) < most && bytes > 0
	})
	goal.Threads = f.opt.threads()
	return rows, goal, err
}

// chooseKeys returns the settings that are worth a trial, cheapest first.
func (f *streamFit) chooseKeys(ctx context.Context) ([]keyChoice, error) {
	s := f.stream
	var sample []datasets.Row
	var goal features.Goal
	var err error
	if s.reader != nil && (!s.fixed || f.opt.KeepRows) {
		if sample, goal, err = f.rawSample(ctx, sampleRows, f.budget.sample/2); err != nil {
			return nil, err
		}
	}
	if f.opt.KeepRows {
		s.kept.Trained = slices.Clone(sample[:min(len(sample)/4+1000, len(sample))])
	}
	if s.fixed {
		return []keyChoice{{settings: s.settings}}, f.opt.check(s.settings)
	}
	open := s.open
	open.Grids = new(0)
	var plain keyChoice
	if plain.settings, plain.notes, err = features.Search(ctx, s.settings.Schema, sample, open, goal); err != nil {
		return nil, err
	}
	if err := f.opt.check(plain.settings); err != nil {
		return nil, err
	}
	sample = slices.Clone(sample[:min(len(sample), countedRows)])
	choices, err := f.tableChoices(ctx, plain)
	for i := 0; i < len(choices) && err == nil; i++ {
		err = f.chooseColumns(&choices[i], sample)
	}
	return choices, err
}

// tableChoices returns the ways to add to the single cells of plain.
func (f *streamFit) tableChoices(ctx context.Context, plain keyChoice) ([]keyChoice, error) {
	open := f.stream.open
	if open.Grids != nil && *open.Grids > 0 {
		grids, err := f.withGrids(ctx)
		return []keyChoice{grids}, err
	}
	if !f.small() && len(plain.settings.Bins) > 0 {
		plain.settings.Tiles = largeTiles
	}
	if open.Grids != nil || open.Cross > 1 {
		return []keyChoice{plain}, nil
	}
	pairs, err := f.searchCrosses(ctx, plain.settings)
	if err != nil {
		return nil, err
	}
	choices := []keyChoice{plain.with(pairs)}
	cells := cross.Columns(plain.settings)
	if f.small() && open.Cross == 0 && pairs != nil && cells <= allPairsUpTo {
		plain.settings.Cross = 2
		choices = append(choices, plain)
	}
	unsearched := slices.ContainsFunc(plain.settings.Bins, func(b features.Bins) bool {
		return plain.settings.Schema.Columns[b.Column].Kind != datasets.Number
	})
	if unsearched || f.small() && len(plain.settings.Bins)+cells > 0 || slices.ContainsFunc(pairs, cross.Pair.Numeric) {
		grids, err := f.withGrids(ctx)
		if err != nil {
			return nil, err
		}
		if len(grids.settings.Grids) > 0 {
			choices = append(choices, grids.with(slices.DeleteFunc(pairs, cross.Pair.Numeric)))
		}
	}
	return choices, nil
}

func (c keyChoice) with(pairs []cross.Pair) keyChoice {
	const shown = 8
	var names []string
	for _, p := range pairs[:min(len(pairs), shown)] {
		columns := c.settings.Schema.Columns
		names = append(names, fmt.Sprintf("%.30s × %.30s", columns[p[0].Column].Name, columns[p[1].Column].Name))
	}
	if len(pairs) > shown {
		names = append(names, fmt.Sprintf("and %d more", len(pairs)-shown))
	}
	if len(pairs) > 0 {
		c.settings, c.notes = cross.With(c.settings, pairs), append(slices.Clone(c.notes), "crosses: "+strings.Join(names, ", "))
	}
	return c
}

func (f *streamFit) withGrids(ctx context.Context) (c keyChoice, err error) {
	rows, goal, err := f.rawSample(ctx, gridRows, f.budget.sample)
	if err != nil {
		return c, err
	}
	if goal.Grids, goal.Trend = largeGrids, true; f.small() {
		goal.Grids = smallGrids
	}
	c.settings, c.notes, err = features.Search(ctx, f.stream.settings.Schema, rows, f.stream.open, goal)
	return c, err
}

func (f *streamFit) searchCrosses(ctx context.Context, s features.Settings) ([]cross.Pair, error) {
	columns := cross.Columns(s)
	if columns < 2 {
		return nil, nil
	}
	outputs := []int{0}
	if f.outputs() > 1 { // the most common classes stand for all
		outputs = f.sorted()
		slices.SortStableFunc(outputs, func(a, b int) int { return cmp.Compare(f.counts[b], f.counts[a]) })
		outputs = outputs[:min(len(outputs), crossOutputs)]
	}
	paired := min(columns, cross.MaxPaired)
	most := min(f.size, f.head, 2*crossWork/(paired*paired*len(outputs)), int(2*f.budget.sample)/(6*columns+64*len(outputs))+1)
	table, goal := cross.NewTable(s, most), cross.Goal{Targets: make([][]float32, len(outputs)), Classes: !f.regression}
	var waiting []*feed.Example
	flush := func() {
		table.Add(len(waiting), f.opt.threads(), func(i int, row *datasets.Row) { waiting[i].Decode(row, s.Schema.Columns) })
		waiting = waiting[:0]
	}
	err := f.eachSearched(ctx, func(e *feed.Example, r online.Row) bool {
		if waiting = append(waiting, e); len(waiting) == windowRows {
			flush()
		}
		for k, output := range outputs {
			target := r.Target
			if slices.Contains(r.Positive, int32(output)) {
				target = 1
			}
			goal.Targets[k] = append(goal.Targets[k], target)
		}
		goal.Weights = append(goal.Weights, r.Weight)
		return len(goal.Weights) < most
	})
	if flush(); err != nil {
		return nil, err
	}
	if f.small() {
		return table.Search(ctx, goal, smallCrosses, f.opt.threads())
	}
	return table.Search(ctx, goal, largeCrosses, f.opt.threads())
}

const (
	// wideK is the bins of a model with many columns. Of fifty keys, one in 700 then
	// loses its bin to another.
	wideK = 16384
	// The most columns: for one output without scales, and for any other model.
	mostPlainColumns, mostOtherColumns = 1 << 23, 1 << 22
	// unknownRows stands in for the length of an input that has not ended.
	unknownRows = 1 << 26
)

// chooseColumns gives c about two columns for each key that the input, and three
// more like it, will have. It counts those of the sample, and extends their growth
// as a power of the rows (Heaps' law).
func (f *streamFit) chooseColumns(c *keyChoice, sample []datasets.Row) error {
	featurizer, err := features.New(c.settings)
	if err != nil {
		return err
	}
	counter, err := distinct.NewHyperLogLog(distinct.Config{})
	if err != nil {
		return err
	}
	var keys []uint64
	half := 1.0
	for i := range sample {
		if keys, err = featurizer.AppendKeys(keys[:0], &sample[i]); err != nil {
			return err
		}
		if counter.Add(keys...); i == len(sample)/2 {
			half = max(counter.Estimate(), 1)
		}
		c.perRow += float64(len(keys)) / float64(len(sample))
	}
	rows, all := unknownRows, counter.Estimate()
	if f.ended {
		rows = 4 * f.size
	}
	for n, growth := max(len(sample), 1), min(max(all/half, 1), 2); n < rows; n *= 2 {
		all *= growth
	}

	s, open := &c.settings, f.stream.open
	weighted := len(f.weightings(*s)) > 1 || f.weightings(*s)[0] != Unweighted
	most, bytes := int64(mostPlainColumns), f.budget.table
	if weighted || f.outputs() > 1 {
		most = mostOtherColumns
	}
	if f.outputs() > 1 {
		bytes /= 4 // the rest is for the weights
	}
	most = min(most, bytes/columnBytes(f.outputs(), weighted), int64(f.opt.Limits.core().WithDefaults().Columns))
	if limit := f.opt.Limits.Bytes; limit != 0 && f.opt.Shrink == 0 {
		most = min(most, limit/32) // a stored column with a weight takes 25 bytes
	} else if limit != 0 {
		most = min(most, (limit+linear.UsualBytes)/16) // a model in use takes up to 12 bytes a column
	}
	columns := 1 << (bits.Len64(uint64(max(min(most, max(int64(math.Min(4*all, mostPlainColumns)), int64(s.Columns()))), 1))) - 1)
	const leastCodes = 1 << 6
	if open.K == 0 && columns >= wideK<<8 && s.Empty == oneperm.Zero {
		s.K = wideK
	} else if open.K == 0 {
		s.K = min(s.K, max(columns/leastCodes, 1))
	}
	s.B = cmp.Or(open.B, min(max(bits.Len(uint(columns/s.K))-1, 1), 16))
	if open.K == 0 && s.Columns() > columns {
		s.K = max(columns>>s.B, min(s.K, 256))
	}
	if s.Empty != oneperm.Zero {
		c.perRow = float64(s.K)
	}
	return f.opt.check(*s)
}
