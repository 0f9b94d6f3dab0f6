package grid

import (
	"slices"

	"github.com/minfeat/minfeat/internal/parallel"
)

const (
	// drawRows is the rows on which the cells of a random grid are counted.
	drawRows = 4096
	// A random grid has from 2^coarsest to 2^finest cells that hold rows.
	coarsest, finest = 4, 10
)

// Draw returns random grids, for data whose labels are not to be looked at.
func Draw(axes []*Axis, s Search) [][]Cut {
	rows := min(len(axes[0].levels), drawRows)
	grids, growers := make([][]Cut, s.Count), make([]*grower, parallel.Threads(s.Threads))
	odds := slices.Repeat([]float64{1}, len(axes))
	parallel.Spans(s.Count, 1, s.Threads, func(worker, i, _ int) {
		if growers[worker] == nil {
			growers[worker] = newGrower(axes, rows, windowRows)
		}
		g := growers[worker]
		g.seed(s.Seed, i)
		grids[i] = g.scatter(odds, s.Depth)
	})
	return grids
}

// scatter makes random cuts until there are enough cells. Their number varies
// from grid to grid, since nothing says how fine the labels' pattern is.
func (g *grower) scatter(odds []float64, maxDepth int) []Cut {
	g.begin(odds)
	enough := 1 << (coarsest + g.rng.IntN(finest-coarsest+1))
	var splits []split
	for range maxDepth {
		s := split{axis: g.draw()}
		if s.axis < 0 || len(splits) > 0 && (g.cells >= enough || g.cells*minCellRows > len(g.window)) {
			break
		}
		if edges := len(g.axes[s.axis].edges); edges > 0 {
			s.level = 1 + g.rng.IntN(edges)
		}
		if !slices.Contains(splits, s) {
			splits = append(splits, s)
			g.apply(s)
		}
	}
	return g.cuts(splits)
}

// Slices returns grids that cut one number into equal shares of the rows, each
// from another offset. Together they follow a smooth curve along it closely
// (the tile coding of Albus, 1975).
func Slices(a *Axis, axis, count int) [][]Cut {
	const shares = 8
	grids := make([][]Cut, count)
	for i := range grids {
		for share := range shares {
			edge := (2*(share*count+i) + 1) * len(a.edges) / (2 * shares * count)
			grids[i] = append(grids[i], Cut{axis, a.edges[edge]})
		}
		grids[i] = slices.Compact(grids[i])
	}
	return grids
}
