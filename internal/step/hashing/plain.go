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
	keys       int         // the most that the categories and numbers give a row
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

// smallBin returns the bin of a number, if that is small and whole.
func (n *plainNumber) smallBin(v float64) (bin int, ok bool) {
	whole := int(v)
	return int(n.small[uint(whole)%smallCounts]), float64(whole&(smallCounts-1)) == v
}

// appendKeys appends the keys of the cells to dst. It also sets categories to the key
// of each, be it missing, for the grids.
func (p *plainCells) appendKeys(dst, categories []uint64, fields []raw.Field) []uint64 {
	keys := slices.Grow(dst, p.keys)[:len(dst)+p.keys]
	n := len(dst)
	for i := range p.categories {
		c := &p.categories[i]
		text := fields[c.column].Text
		switch {
		case keymix.Short(text):
			categories[i] = keymix.Finish(c.salt.Start(text), len(text))
		case len(text) == 0:
			categories[i] = c.missing
			continue
		default:
			categories[i] = c.salt.Key(text)
		}
		keys[n] = categories[i]
		n++
	}
	for i := range p.numbers {
		c := &p.numbers[i]
		v := fields[c.column].Number
		if math.IsNaN(v) {
			continue
		}
		bin, ok := c.smallBin(v)
		if !ok {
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

// plainGrid is a grid that cuts only categories.
type plainGrid struct {
	start      uint64
	categories []int // among the plain ones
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
				column := x.settings.Axes[axes[i]].Column
				grid.categories = append(grid.categories, slices.IndexFunc(p.categories, func(c plainCategory) bool { return c.column == column }))
			}
		}
		p.grids = append(p.grids, grid)
	}
}

func (p *plainCells) appendGrids(keys, categories []uint64) []uint64 {
	for i := range p.grids {
		key := p.grids[i].start
		for _, at := range p.grids[i].categories {
			key = scramble(key ^ categories[at])
		}
		keys = append(keys, key)
	}
	return keys
}

// addPlain is addRow for settings with plain cells.
func (k *keyer) addPlain(row *raw.Row) {
	p := k.plain
	k.categories = resize(k.categories, len(p.categories))
	k.keys = p.appendKeys(k.keys, k.categories, row.Fields)
	k.keys = p.appendGrids(k.keys, k.categories)
	for _, i := range p.others {
		k.addColumn(i, &row.Fields[i])
	}
	k.addOtherViews(row)
	if k.grids != nil && p.grids == nil {
		k.addGrids(row)
	}
}
