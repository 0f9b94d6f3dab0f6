package features

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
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
	keys       int   // the most that those give a row
	others     []int // the columns that are left to the caller
}

type plainCategory struct {
	column int
	salt   keymix.Salt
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
		case c.Kind == datasets.Category:
			p.categories, p.keys = append(p.categories, plainCategory{i, keymix.NewSalt(f.salts[i].value)}), p.keys+1
		case c.Kind == datasets.Number && s.Tiles > 0 && len(bins.Edges) <= numberBins && len(p.numbers) < maxTabled:
			n := plainNumber{column: i, edges: bins.Edges, small: new([smallCounts]uint8)}
			for bin := range len(n.edges) + 1 {
				n.keys = appendTiles(n.keys, f.salts[i].value, bin, len(n.edges), s.Tiles)
			}
			for v := range n.small {
				n.small[v] = uint8(binOf(n.edges, float64(v)))
			}
			n.tiles = len(n.keys) / (len(n.edges) + 1)
			p.numbers, p.keys = append(p.numbers, n), p.keys+n.tiles
		default:
			p.others = append(p.others, i)
		}
	}
	return p
}

func (p *plainCells) appendKeys(dst []uint64, fields []datasets.Field) []uint64 {
	keys, n := slices.Grow(dst, p.keys)[:len(dst)+p.keys], len(dst)
	for i := range p.categories {
		c := &p.categories[i]
		if text := fields[c.column].Text; len(text) > 0 {
			keys[n] = c.salt.Key(text)
			n++
		}
	}
	for i := range p.numbers {
		c := &p.numbers[i]
		var bin int
		switch v := fields[c.column].Number; {
		case v >= 0 && v < smallCounts && v == float64(int(v)):
			bin = int(c.small[int(v)%smallCounts])
		case math.IsNaN(v):
			continue
		default:
			bin = binOf(c.edges, v)
		}
		for _, key := range c.keys[bin*c.tiles:][:c.tiles] {
			keys[n] = key
			n++
		}
	}
	return keys[:n]
}
