package features

import (
	"context"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/internal/grid"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/option"
)

const (
	// drawnGrids is the grids that are drawn where the labels may not be seen. Under
	// fewestDrawn, they would add little but their cost.
	drawnGrids, fewestDrawn = 256, 32
	// drawnDepth is the most cuts in one of them.
	drawnDepth = 32
	// The features of a table may take freeBytes, or freeRowBytes a row, or as much as its text.
	freeBytes, freeRowBytes = 256 << 20, 256
	// What a feature file takes for each key, and about what it takes for a row beside those.
	keyBytes, rowBytes = 4, 12
)

var gridsOption = option.Name{Go: "Options.Grids", Flag: "--grids"}

// drawGrids gives s random grids.
func drawGrids(s *Settings, sample []datasets.Row, opt Options) []string {
	count, tiles := drawnGrids, tableTiles
	if opt.Grids != nil {
		count = *opt.Grids
	} else if opt.InputRows > 0 && s.Schema.Has(datasets.Number) { // other inputs must get like settings, whatever their size
		count, tiles = fitToInput(s, sample, opt)
	}
	if tiles < tableTiles {
		s.Tiles = tiles
		widenSketch(s, opt) // many rows have many distinct keys
		if count == 0 {
			return []string{option.Sprintf(opt.FlagNames, "grids: none, since they would make the features of so many rows larger than the input (%s N for some)", gridsOption)}
		}
	}
	if count == 0 {
		return nil
	}
	t, err := newTable(context.Background(), s, sample, sample, nil, 1)
	if t == nil || err != nil {
		return nil // the caller validates
	}
	setGrids(s, t, grid.Draw(t.columns, grid.Search{Count: count, Depth: drawnDepth, Seed: s.Seed}), opt)
	s.Tiles = min(s.Tiles, tiles)
	return []string{option.Sprintf(opt.FlagNames, "grids: %d, drawn at random without a look at the labels (%s 0 for none)", count, gridsOption)}
}

// fitToInput returns the grids and the keys of a number that the size of the input allows.
// Texts and lists are not counted, since no choice here would make them fit.
func fitToInput(s *Settings, sample []datasets.Row, opt Options) (grids, tiles int) {
	allowed := int(max(max(freeBytes, opt.InputBytes)/opt.InputRows, freeRowBytes)-rowBytes) / keyBytes
	cells := View{Kind: spec.Cells, Weight: 1}
	for i, c := range s.Schema.Columns {
		if c.Kind == datasets.Category || c.Kind == datasets.Number || c.Kind == datasets.Time {
			cells.Columns = append(cells.Columns, i)
		}
	}
	room := func(tiles int) int {
		tiled := *s
		tiled.Tiles = tiles
		return allowed - countKeys(tiled, cells, sample)/max(min(len(sample), countedRows), 1)
	}
	if room(tableTiles) >= drawnGrids {
		return drawnGrids, tableTiles
	}
	if grids = room(1); grids < fewestDrawn {
		return 0, 1
	}
	return min(grids, drawnGrids), 1
}
