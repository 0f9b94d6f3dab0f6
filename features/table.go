package features

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/internal/grid"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/calendar"
	"github.com/minfeat/minfeat/oneperm"
)

const (
	// tableK is the number of bins for rows with grids. Of their few hundred keys
	// about one in a hundred then loses its bin to another, which adds little noise.
	// One bit less halves the columns, which a solver's time follows, at no loss.
	// Up to fewGrids, the default k does as well.
	tableK, tableB, fewGrids = 16384, 7, 64
	// tableTiles is the keys of a number beside grids, which do the rest of its work.
	tableTiles = 4
	// drawnGrids is the grids that are drawn where the labels may not be seen.
	drawnGrids = 256
	// drawnDepth is the most cuts in one of them.
	drawnDepth = 32
	// maxEntryAxes is the most sparse entries that become axes, and tableValues the
	// most values, over all axes, that grids are chosen from.
	maxEntryAxes = 512
	tableValues  = 1 << 23
)

// chooseRepeat gives the cells of a row half as many keys as its texts have. With
// one key among hundreds, a decisive category would count for next to nothing.
func chooseRepeat(s *Settings, sample []datasets.Row) []string {
	const sampled = 200
	if !s.Schema.Has(datasets.Text, datasets.Sequence) || !s.Schema.Has(datasets.Category, datasets.Number, datasets.Time) {
		return nil
	}
	plain := *s
	plain.Cross, plain.Repeat, plain.Grids = 1, 0, nil
	f, err := New(plain)
	if err != nil {
		return nil // the caller validates
	}
	var all, cells int
	worker := f.core().NewWorker(nil)
	for _, i := range evenly(len(sample), sampled) {
		if !sample[i].Skipped {
			rowKeys, cellKeys := worker.CountKeys(&sample[i])
			all += rowKeys
			cells += cellKeys
		}
	}
	repeat := min((all-cells)/(2*max(cells, 1)), spec.MaxRepeat)
	if repeat < 2 {
		return nil
	}
	s.Repeat = repeat
	return []string{fmt.Sprintf("balance: each key of a category or number counts %d times, so that the text does not drown it", repeat)}
}

// evenly returns up to most positions below n, evenly spaced.
func evenly(n, most int) []int {
	positions := make([]int, min(n, most))
	for i := range positions {
		positions[i] = int(int64(i) * int64(n) / int64(len(positions)))
	}
	return positions
}

// Tabular reports whether rows like the sample's have anything for grids to cut:
// categories, numbers, times, or sparse entries of a few hundred names.
func Tabular(schema datasets.Schema, sample []datasets.Row) bool {
	s := Settings{Schema: schema}
	return checkRows(sample, schema.Columns) == nil && len(listAxes(&s, sample)) > 0
}

// listAxes returns all that a grid could cut in rows like the sample's.
func listAxes(s *Settings, sample []datasets.Row) (axes []Axis) {
	for i, c := range s.Schema.Columns {
		switch c.Kind {
		case datasets.Category, datasets.Number:
			axes = append(axes, Axis{Column: i})
		case datasets.Time:
			axes = append(axes, Axis{Column: i})
			for _, p := range calendar.Parts {
				axes = append(axes, Axis{Column: i, Name: p.Name})
			}
		}
	}
	// Entries that are many are a bag of words rather than the columns of a table.
	entries := collectEntries(s, sample, false)
	names := slices.SortedFunc(maps.Keys(entries), func(a, b entryName) int {
		return cmp.Or(cmp.Compare(len(entries[b]), len(entries[a])), a.compare(b))
	})
	for _, n := range names[:min(len(names), maxEntryAxes)] {
		axes = append(axes, Axis{Column: n.column, Name: n.name, Index: n.index})
	}
	return axes
}

// gridTable is some rows as the search for grids sees them.
type gridTable struct {
	rows    []int // positions among the rows given, in random order
	axes    []Axis
	columns []*grid.Axis // one for each of axes
}

// newTable returns nil unless grids could say more of rows than their single cells do.
func newTable(ctx context.Context, s *Settings, rows, sample []datasets.Row, threads int) *gridTable {
	all := *s
	if all.Axes = listAxes(s, sample); len(all.Axes) == 0 {
		return nil
	}
	t := &gridTable{rows: rand.New(rand.NewPCG(s.Seed, 0)).Perm(len(rows))}
	t.rows = slices.DeleteFunc(t.rows, func(i int) bool { return rows[i].Skipped })
	t.rows = t.rows[:min(len(t.rows), grid.MaxRows, max(tableValues/len(all.Axes), 1))]
	for j, column := range locateAll(ctx, &all, rows, t.rows, threads) {
		if column != nil && column.Varies() {
			t.axes, t.columns = append(t.axes, all.Axes[j]), append(t.columns, column)
		}
	}
	if len(t.axes) == 0 || len(t.axes) == 1 && !t.columns[0].Graded() {
		return nil
	}
	return t
}

// setGrids gives s grids over the axes of t, and the other settings that go with
// grids, as far as opt leaves them open.
func setGrids(s *Settings, t *gridTable, grids [][]grid.Cut, opt Options) {
	if len(grids) == 0 {
		return
	}
	s.Axes, s.Grids, s.Tiles = t.axes, make([]Grid, len(grids)), tableTiles
	if len(grids) > fewGrids && opt.K == 0 && s.B <= defaultB && s.Empty == oneperm.Zero { // or rows or columns would be many
		s.K, s.B = tableK, cmp.Or(opt.B, tableB)
	}
	for i, cuts := range grids {
		for _, c := range cuts {
			s.Grids[i] = append(s.Grids[i], Cut(c))
		}
	}
}

// drawGrids gives s random grids.
func drawGrids(s *Settings, sample []datasets.Row, opt Options) []string {
	count := drawnGrids
	set(&count, opt.Grids)
	if count == 0 {
		return nil
	}
	t := newTable(context.Background(), s, sample, sample, 1)
	if t == nil {
		return nil
	}
	setGrids(s, t, grid.Draw(t.columns, grid.Search{Count: count, Depth: drawnDepth, Seed: s.Seed}), opt)
	grids := option.Name{Go: "Options.Grids", Flag: "--grids"}
	return []string{option.Sprintf(opt.FlagNames, "grids: %d, drawn at random without a look at the labels (%s 0 for none)", count, grids)}
}
