package hashing

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
)

const (
	// smallCounts is the whole numbers, from 0, whose bins are looked up.
	smallCounts = 1024
	// maxTabled bounds the number columns that get tables, of a few kilobytes each.
	maxTabled = 128
)

// plainCells gives the keys of addCategory and addNumber for cells that are neither
// named, repeated nor paired. A log has little else, so all that depends only on
// the column is worked out here beforehand.
type plainCells struct {
	categories []plainCategory
	numbers    []plainNumber
	grids      []plainGrid // nil if they are left to the caller
	keys       int         // the most that those give a row
	others     []int       // the columns that are left to the caller
}

type plainCategory struct {
	column  int
	salt    keymix.Salt
	missing uint64 // the key of no text, which only a grid uses
}

type plainNumber struct {
	column, tiles int
	edges         []float64
	keys          []uint64 // tiles for each bin
	small         *[smallCounts]uint8
}

// newPlainCells returns nil if f's cells are not plain.
func newPlainCells(f *Featurizer) *plainCells {
	s, p := &f.settings, new(plainCells)
	if s.Repeat > 1 || s.Cross > 1 {
		return nil
	}
	for i, c := range s.Schema.Columns {
		switch bins := f.columnBins[i]; {
		case f.weights != nil && f.weights[i] == 0:
		case f.weights != nil && f.weights[i] > 1:
			p.others = append(p.others, i)
		case c.Kind == raw.Category:
			salt := keymix.NewSalt(f.salts[i].value)
			p.categories, p.keys = append(p.categories, plainCategory{i, salt, salt.Key(nil)}), p.keys+1
		case c.Kind == raw.Number && s.Tiles > 0 && len(bins.Edges) <= spec.MaxBins && len(p.numbers) < maxTabled:
			n := plainNumber{column: i, edges: bins.Edges, small: new([smallCounts]uint8)}
			for bin := range len(n.edges) + 1 {
				n.keys = appendTiles(n.keys, f.salts[i].value, bin, len(n.edges), s.Tiles)
			}
			for v := range n.small {
				n.small[v] = uint8(BinOf(n.edges, float64(v)))
			}
			n.tiles = len(n.keys) / (len(n.edges) + 1)
			p.numbers, p.keys = append(p.numbers, n), p.keys+n.tiles
		default:
			p.others = append(p.others, i)
		}
	}
	if len(s.Views) == 0 { // or a category that a grid cuts may be none of these
		p.addGrids(f.grids)
	}
	return p
}

// appendKeys appends the keys of the cells to dst. It also sets byColumn to the key
// of each category, be it missing, for the grids.
func (p *plainCells) appendKeys(dst, byColumn []uint64, fields []raw.Field) []uint64 {
	keys := slices.Grow(dst, p.keys)[:len(dst)+p.keys]
	n := len(dst)
	// The inner loops call nothing, so all that they need stays in registers.
	for rest := p.categories; len(rest) > 0; rest = rest[1:] {
		if rest, n = shortCategories(keys, n, byColumn, rest, fields); len(rest) == 0 {
			break
		}
		c := &rest[0]
		keys[n] = c.salt.Key(fields[c.column].Text)
		byColumn[c.column], n = keys[n], n+1
	}
	for i := range p.numbers {
		c := &p.numbers[i]
		v := fields[c.column].Number
		var bin int
		if whole := int(v); uint(whole) < smallCounts && float64(whole) == v {
			bin = int(c.small[whole])
		} else if math.IsNaN(v) {
			continue
		} else {
			bin = BinOf(c.edges, v)
		}
		keys[n] = c.keys[bin*c.tiles]
		for tile := 1; tile < c.tiles; tile++ {
			keys[n+tile] = c.keys[bin*c.tiles+tile]
		}
		n += c.tiles
	}
	return keys[:n]
}

// shortCategories puts keys from position n on, up to the first category that is
// neither short nor missing. It returns the categories from that one on.
func shortCategories(keys []uint64, n int, byColumn []uint64, categories []plainCategory, fields []raw.Field) ([]plainCategory, int) {
	for i := range categories {
		c := &categories[i]
		switch text := fields[c.column].Text; {
		case keymix.Short(text):
			key := keymix.Finish(c.salt.Start(text), len(text))
			keys[n], byColumn[c.column] = key, key
			n++
		case len(text) == 0:
			byColumn[c.column] = c.missing
		default:
			return categories[i:], n
		}
	}
	return nil, n
}

// plainGrid is a grid that cuts only categories.
type plainGrid struct {
	start   uint64
	columns []int
}

// addGrids takes over the grids, if they are a few crosses of categories. Vectors,
// which serve many grids, would take longer than that to start.
func (p *plainCells) addGrids(x *gridIndex) {
	const few = 16
	if x == nil || len(x.grids) > few || len(x.thresholds) > 0 {
		return
	}
	for i, g := range x.grids {
		grid := plainGrid{start: scramble(g.salt)}
		for _, axes := range x.categories {
			if i < len(axes) {
				grid.columns = append(grid.columns, x.settings.Axes[axes[i]].Column)
			}
		}
		p.grids = append(p.grids, grid)
	}
}

func (p *plainCells) appendGrids(keys, byColumn []uint64) []uint64 {
	for i := range p.grids {
		key := p.grids[i].start
		for _, column := range p.grids[i].columns {
			key = scramble(key ^ byColumn[column])
		}
		keys = append(keys, key)
	}
	return keys
}

// addPlain is addRow for settings with plain cells.
func (k *keyer) addPlain(row *raw.Row) {
	p := k.plain
	if k.byColumn == nil {
		k.byColumn = make([]uint64, len(row.Fields))
	}
	k.keys = p.appendKeys(k.keys, k.byColumn, row.Fields)
	for _, i := range p.others {
		k.addColumn(i, &row.Fields[i])
	}
	k.addOtherViews(row)
	if p.grids != nil {
		k.keys = p.appendGrids(k.keys, k.byColumn)
	} else if k.grids != nil {
		k.addGrids(row)
	}
}
