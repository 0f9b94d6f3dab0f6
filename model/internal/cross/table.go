// Package cross finds the few pairs of a table's columns whose cells say more
// about the label together than apart, among columns of any number of values.
package cross

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

const (
	// numberLevels is the most levels that a number has in a cross.
	numberLevels = 8
	// maxLevels keeps the sums over a column's values in a core's cache. Rarer
	// values would give a cross no cell with two rows.
	maxLevels = 1 << 12
)

// Table is a sample of rows, with a level for each of their categories and numbers.
type Table struct {
	axes []axis
	rows int
}

type axis struct {
	column int
	edges  []float64 // all that cut a number; nil for a category
	keys   []uint32  // by row, until the search
	// levels numbers the values from 1. Level 0 holds those too rare to cross.
	levels []uint16
	count  int // of levels, 0 included
}

// Columns returns the number of the settings' columns that can be crossed.
func Columns(s features.Settings) int { return len(NewTable(s, 0).axes) }

// NewTable returns an empty table with room for the given number of rows, which
// take 4 bytes for each column that can be crossed.
func NewTable(s features.Settings, rows int) *Table {
	t := new(Table)
	for i, c := range s.Schema.Columns {
		if c.Kind == datasets.Category {
			t.axes = append(t.axes, axis{column: i, keys: t.newKeys(rows)})
		}
	}
	for _, b := range s.Bins {
		if s.Schema.Columns[b.Column].Kind == datasets.Number && len(b.Edges) > 0 {
			t.axes = append(t.axes, axis{column: b.Column, edges: b.Edges, keys: t.newKeys(rows)})
		}
	}
	return t
}

// newKeys returns room for the keys of the next axis. Each starts at another cache line
// of its page, since a row's keys would otherwise compete for one set of the cache.
func (t *Table) newKeys(rows int) []uint32 {
	const keysInLine, linesInPage = 16, 64
	skipped := min(len(t.axes)%linesInPage*keysInLine, rows)
	return make([]uint32, skipped, skipped+rows)[skipped:]
}

// Add adds n rows, which read puts into the row that it is given. Its calls may overlap.
func (t *Table) Add(n, threads int, read func(i int, row *datasets.Row)) {
	const span = 512
	for j := range t.axes {
		t.axes[j].keys = slices.Grow(t.axes[j].keys, n)[:t.rows+n]
	}
	parallel.Spans(n, span, threads, func(_, lo, hi int) {
		var row datasets.Row
		for i := lo; i < hi; i++ {
			read(i, &row)
			for j := range t.axes {
				a := &t.axes[j]
				a.keys[t.rows+i] = a.key(&row.Fields[a.column])
			}
		}
	})
	t.rows += n
}

// key returns a hash of a category, or the bin of a number from 1, or 0 if that is missing.
func (a *axis) key(f *datasets.Field) uint32 {
	switch {
	case a.edges == nil:
		return uint32(salt.Key(f.Text))
	case math.IsNaN(f.Number):
		return 0
	}
	return 1 + uint32(hashing.BinOf(a.edges, f.Number))
}

var salt = keymix.NewSalt(0)

func (t *Table) setLevels(threads int) {
	parallel.Spans(len(t.axes), 1, threads, func(_, i, _ int) {
		a := &t.axes[i]
		a.levels = make([]uint16, len(a.keys))
		if a.edges == nil {
			a.rank()
		} else {
			for row, key := range a.keys {
				a.levels[row] = uint16(key + 1)
			}
			a.count = len(a.edges) + 3
		}
		a.keys = nil
	})
}

// rank gives levels to the most common of the values that repeat.
func (a *axis) rank() {
	type slot struct{ key, count uint32 }
	shift := 31 - bits.Len(uint(max(len(a.keys), 2)-1))
	slots := make([]slot, 1<<(32-shift))
	var repeated []uint32
	for row, key := range a.keys {
		at := key >> shift
		for slots[at].count != 0 && slots[at].key != key {
			at = (at + 1) & uint32(len(slots)-1)
		}
		if slots[at] = (slot{key, slots[at].count + 1}); slots[at].count == 2 {
			repeated = append(repeated, at)
		}
		a.keys[row] = at
	}
	slices.SortFunc(repeated, func(x, y uint32) int { return cmp.Or(cmp.Compare(slots[y].count, slots[x].count), cmp.Compare(x, y)) })
	repeated = repeated[:min(len(repeated), maxLevels-1)]
	levels := make([]uint16, len(slots))
	for level, at := range repeated {
		levels[at] = uint16(level + 1)
	}
	for row, at := range a.keys {
		a.levels[row] = levels[at]
	}
	a.count = len(repeated) + 1
}

// coarsen leaves a number few enough levels for a cross. As in a grid, a missing
// value then goes with the lowest.
func (a *axis) coarsen() {
	if a.edges == nil {
		return
	}
	step := (len(a.edges) + numberLevels) / numberLevels
	var edges []float64
	for i := step - 1; i < len(a.edges); i += step {
		edges = append(edges, a.edges[i])
	}
	for row, level := range a.levels {
		a.levels[row] = 1 + (max(level, 2)-2)/uint16(step)
	}
	a.edges, a.count = edges, len(edges)+2
}

// Pair is two columns to cross.
type Pair [2]Side

// Side is a category, or a number and the edges that cut it.
type Side struct {
	Column int
	Edges  []float64
}

// Numeric reports whether either side is a number.
func (p Pair) Numeric() bool { return p[0].Edges != nil || p[1].Edges != nil }

// With returns s with a grid for each of the pairs.
func With(s features.Settings, pairs []Pair) features.Settings {
	s.Axes, s.Grids = slices.Clone(s.Axes), slices.Clone(s.Grids)
	for _, pair := range pairs {
		var grid features.Grid
		for _, side := range pair {
			at := slices.IndexFunc(s.Axes, func(a features.Axis) bool { return a.Column == side.Column && a.Terms == nil && a.View == 0 })
			if at < 0 {
				at, s.Axes = len(s.Axes), append(s.Axes, features.Axis{Column: side.Column})
			}
			if side.Edges == nil {
				grid = append(grid, features.Cut{Axis: at})
			}
			for _, edge := range side.Edges {
				grid = append(grid, features.Cut{Axis: at, At: edge})
			}
		}
		s.Grids = append(s.Grids, grid)
	}
	return s
}
