package grid

// Periods is the number of stretches of time that rows in time order are cut into.
const Periods = 5

// mostFleeting is the share of the rows that a grid may put into cells of a single period.
const mostFleeting = 0.1

// applyIfLasting is apply, unless that would leave too many rows in cells that only one
// period has. Such a cell, like a month of one year, is a stretch of time learned by
// heart, and later rows would fall in cells of which nothing is known.
func (g *grower) applyIfLasting(s split) bool {
	if g.periods == nil {
		g.apply(s)
		return true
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

// fleeting returns the share of the window's rows whose cell has only one period, beyond
// the share that small cells have by chance.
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
