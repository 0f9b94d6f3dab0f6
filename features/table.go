package features

import (
	"cmp"
	"context"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/internal/compare"
	"github.com/minfeat/minfeat/features/internal/grid"
	"github.com/minfeat/minfeat/features/internal/view"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/calendar"
	"github.com/minfeat/minfeat/internal/step/hashing"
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
	// maxEntryAxes is the most sparse entries that become axes, and tableValues the
	// most values, over all axes, that grids are chosen from.
	maxEntryAxes = 512
	tableValues  = 1 << 23
)

// evenly returns up to most positions below n, evenly spaced.
func evenly(n, most int) []int {
	positions := make([]int, min(n, most))
	for i := range positions {
		positions[i] = int(int64(i) * int64(n) / int64(len(positions)))
	}
	return positions
}

// Tabular reports whether rows like the sample's have anything for grids to cut:
// categories, numbers, times, sparse entries of a few hundred names, or the score of
// a vector or of a text beside other columns.
func Tabular(schema datasets.Schema, sample []datasets.Row) bool {
	if checkRows(sample, schema.Columns) != nil {
		return false
	}
	if len(schema.Columns) > 1 && schema.Has(datasets.Text) {
		return true
	}
	var rows []*datasets.Row
	for i := range sample {
		if !sample[i].Skipped {
			rows = append(rows, &sample[i])
		}
	}
	for i, c := range schema.Columns {
		if c.Kind == datasets.Sparse && view.Dimensions(rows, i) > 0 {
			return true
		}
	}
	return len(listAxes(&Settings{Schema: schema}, sample, nil)) > 0
}

// listAxes returns all that a grid could cut in rows like the sample's. Without a
// choice of views, every column has its usual axes.
func listAxes(s *Settings, sample []datasets.Row, views *view.Choice) (axes []Axis) {
	for i, c := range s.Schema.Columns {
		if c.Kind == datasets.Category || c.Kind == datasets.Number || c.Kind == datasets.Time {
			axes = append(axes, Axis{Column: i})
		}
		if c.Kind == datasets.Time {
			for _, p := range calendar.Keyed {
				axes = append(axes, Axis{Column: i, Name: p.Name})
			}
		}
	}
	// Entries that are many are a bag of words rather than the columns of a table.
	entries := collectEntries(s, sample, false, func(column int) bool { return views.Role(column) != view.Replaced })
	names := slices.SortedFunc(maps.Keys(entries), func(a, b entryName) int {
		return cmp.Or(cmp.Compare(len(entries[b]), len(entries[a])), a.compare(b))
	})
	for _, n := range names[:min(len(names), maxEntryAxes)] {
		axes = append(axes, Axis{Column: n.column, Name: n.name, Index: n.index})
	}
	if views != nil {
		return append(axes, views.Axes...)
	}
	return append(axes, compare.Axes(s)...)
}

// gridTable is some rows as the search for grids sees them.
type gridTable struct {
	rows    []int // positions among the rows given, in random order
	axes    []Axis
	columns []*grid.Axis // one for each of axes
	views   *view.Choice // nil if none were chosen
}

// shuffled returns the positions of as many rows as a search can use, in random order.
func shuffled(rows []datasets.Row, seed uint64) []int {
	positions := rand.New(rand.NewPCG(seed, 0)).Perm(len(rows))
	positions = slices.DeleteFunc(positions, func(i int) bool { return rows[i].Skipped })
	return positions[:min(len(positions), grid.MaxRows)]
}

// newTable returns nil unless grids could say more of rows than their single cells do.
func newTable(ctx context.Context, s *Settings, rows, sample []datasets.Row, views *view.Choice, threads int) (*gridTable, error) {
	all := *s
	all.Axes = listAxes(s, sample, views)
	if len(all.Axes) == 0 {
		return nil, nil
	}
	t := &gridTable{rows: shuffled(rows, s.Seed), views: views}
	t.rows = t.rows[:min(len(t.rows), max(tableValues/len(all.Axes), 1))]
	columns, err := locateAll(ctx, &all, rows, t.rows, threads)
	if err != nil {
		return nil, err
	}
	for j, column := range columns {
		if !column.Varies() {
			continue
		}
		axis := all.Axes[j]
		if canBeMissing(s, &axis) {
			axis.Typical = column.Typical
		}
		t.axes = append(t.axes, axis)
		t.columns = append(t.columns, column)
	}
	if len(t.axes) == 0 || len(t.axes) == 1 && !t.columns[0].Graded() {
		return nil, nil
	}
	return t, nil
}

// canBeMissing reports whether a row may have no number on an axis.
func canBeMissing(s *Settings, a *Axis) bool {
	if a.View > 0 {
		kind := s.Views[a.View-1].Kind
		return kind == spec.FirstNumber || kind == spec.LastNumber || kind == spec.Gap || kind.HasMeasures()
	}
	return s.KindOf(a) == datasets.Number || s.KindOf(a) == datasets.Time
}

// locateAll returns the rows at the given positions, axis by axis.
func locateAll(ctx context.Context, s *Settings, rows []datasets.Row, positions []int, threads int) ([]*grid.Axis, error) {
	const span = 1024
	f, err := hashing.New(*s)
	if err != nil {
		return nil, err
	}
	locator := f.NewLocator()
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
	return columns, ctx.Err()
}

// setGrids gives s grids over the axes of t, and the other settings that go with
// grids, as far as opt leaves them open.
func setGrids(s *Settings, t *gridTable, grids [][]grid.Cut, opt Options) {
	if len(grids) == 0 {
		return
	}
	s.Axes, s.Grids, s.Tiles = t.axes, make([]Grid, len(grids)), tableTiles
	if len(grids) > fewGrids {
		widenSketch(s, opt)
	}
	for i, cuts := range grids {
		for _, c := range cuts {
			s.Grids[i] = append(s.Grids[i], Cut(c))
		}
	}
}

// widenSketch gives s the bins for rows of several hundred keys, as far as opt leaves them open.
func widenSketch(s *Settings, opt Options) {
	if opt.K == 0 && s.B <= defaultB && s.Empty == oneperm.Zero { // or rows or columns would be many
		s.K, s.B = tableK, cmp.Or(opt.B, tableB)
	}
}
