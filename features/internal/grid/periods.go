package grid

import (
	"math"
	"slices"
)

// Periods is the number of stretches of time that rows in time order are cut into.
const Periods = 5

// mostFleeting is the share of the rows that a grid may put into cells that do not last.
const mostFleeting = 0.1

// applyIfLasting is apply for a grid that has some splits already, unless later rows would
// then often fall in cells of which nothing is known.
func (g *grower) applyIfLasting(earlier []split, s split) bool {
	if g.periods == nil {
		g.apply(s)
		return true
	}
	if g.unmet(append(slices.Clip(earlier), s)) > mostFleeting {
		return false
	}
	cells := g.cells
	g.before = append(g.before[:0], g.cellOf...)
	g.apply(s)
	if g.fleeting() <= mostFleeting {
		return true
	}
	g.cells = cells
	copy(g.cellOf, g.before)
	return false
}

// latestSide returns the side of a split that time has moved to, if the split is one-way:
// all rows of the latest period lie on that side, and none of the earliest.
func (g *grower) latestSide(s split) (side uint16, oneWay bool) {
	periods := g.periods[g.start:][:len(g.window)]
	levels := g.axes[s.axis].levels[g.start:]
	first := slices.Index(periods, 0)
	if first < 0 {
		return 0, false
	}
	side = s.side(levels[first])
	for i, period := range periods {
		onSide := s.side(levels[i]) == side
		if period == 0 && !onSide || period == Periods-1 && onSide {
			return 0, false
		}
	}
	return side, true
}

// unmet returns the share of later rows that would fall in an empty cell, beyond chance.
// Later rows stay on the latest side of a one-way split, such as the year, and spread over
// the sides of the others as all rows do. So this year's autumn may be still to come.
func (g *grower) unmet(splits []split) float64 {
	hashes := make([]uint32, len(g.window))
	outdated := make([]bool, len(g.window))
	for _, s := range splits {
		levels := g.axes[s.axis].levels[g.start:][:len(g.window)]
		latest, oneWay := g.latestSide(s)
		if !oneWay {
			s.mix(hashes, levels)
			continue
		}
		for i, level := range levels {
			outdated[i] = outdated[i] || s.side(level) != latest
		}
	}
	if !slices.Contains(outdated, true) {
		return 0
	}
	type cell struct{ rows, outdated int }
	cells := make([]cell, slots)
	var outdatedShare float64
	for i, hash := range hashes {
		c := &cells[hash*golden>>(32-slotBits)]
		c.rows++
		if outdated[i] {
			c.outdated++
			outdatedShare += 1 / float64(len(hashes))
		}
	}
	var rows float64
	for _, c := range cells {
		if c.rows == 0 {
			continue
		}
		if c.outdated == c.rows {
			rows += float64(c.rows)
		}
		rows -= float64(float64(c.rows) * math.Pow(outdatedShare, float64(c.rows)))
	}
	return rows / float64(len(hashes))
}

// fleeting returns the share of the window's rows whose cell has only one period, beyond
// the share that small cells have by chance. Such a cell, like a month of one year, is a
// stretch of time learned by heart.
func (g *grower) fleeting() float64 {
	type cell struct {
		rows    int
		periods uint8 // a bit for each
	}
	cells := make([]cell, g.cells)
	for i, period := range g.periods[g.start:][:len(g.window)] {
		c := &cells[g.cellOf[i]]
		c.rows++
		c.periods |= 1 << period
	}
	var rows float64
	for _, c := range cells {
		if c.periods&(c.periods-1) == 0 {
			rows += float64(c.rows)
		}
		byChance := float64(c.rows)
		for range min(c.rows-1, 8) {
			byChance /= Periods
		}
		rows -= byChance
	}
	return rows / float64(len(g.window))
}
