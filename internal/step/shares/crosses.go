package shares

import (
	"slices"

	"github.com/minfeat/minfeat/internal/step/hashing"
)

// columnsOfCross appends the distinct columns of a pair or a triple.
func columnsOfCross(dst []int, c *hashing.Cross) []int {
	for _, cell := range c.Cells() {
		if !slices.Contains(dst, cell.Column) {
			dst = append(dst, cell.Column)
		}
	}
	return dst
}

// playsCross reports whether a pair or a triple is a game that the background can serve.
func (s *Sharer) playsCross(c *hashing.Cross) bool {
	cells, mixed := c.Cells(), false
	for _, cell := range cells {
		mixed = mixed || cell.Column != cells[0].Column
	}
	return mixed && s.playsCrosses
}

// playCross adds what the cells of a pair or a triple owe to its weight. The draws and
// the orders follow the columns, so that all rows meet the same ones.
func (s *Sharer) playCross(c *hashing.Cross, weight float64) {
	stretch := storedDraws / s.walks
	var room [3]hashing.Cell
	cells := append(room[:0], c.Cells()...)
	slices.SortStableFunc(cells, func(a, b hashing.Cell) int { return a.Column - b.Column })
	var rng random
	for _, cell := range cells {
		rng = rng<<16 + random(cell.Column)<<8
	}
	var firstDraws [3]int
	for i := range cells {
		firstDraws[i] = rng.below(storedDraws)
	}
	firstTurn := rng.below(len(cells))
	for walk := range s.walks {
		var keys [3]uint64
		for i, cell := range cells {
			keys[i] = cell.Key
		}
		s.startWalk(weight, nil)
		for turn := range cells {
			if walk%2 == 1 {
				turn = len(cells) - 1 - turn
			}
			i := (firstTurn + walk/2 + turn) % len(cells)
			// Odd strides visit every stretch of the marginals, each in another order.
			draw := (firstDraws[i] + (2*i+1)*stretch*walk) % storedDraws
			if m := &s.background.Cells[cells[i].Column]; len(m.Draws) > 0 {
				keys[i] = m.key(draw)
			}
			missing := slices.Contains(keys[:len(cells)], 0)
			s.addStep(hashing.CrossKey(keys[:len(cells)]...), step{player: int32(cells[i].Column), keyless: missing})
		}
	}
}
