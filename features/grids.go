package features

import (
	"fmt"

	"github.com/minfeat/minfeat/datasets"
)

// Grid is a partition of the rows by a few cuts, all of which apply to every row.
// A row gets one key for the cell that it falls in.
type Grid []Cut

// Cut splits the rows along one axis: by their category, or else by whether their
// value reaches At. A missing value reaches nothing.
type Cut struct {
	// Axis is a position in Settings.Axes.
	Axis int     `json:"axis"`
	At   float64 `json:"at,omitempty"`
}

const (
	// maxCuts lets the sides of a grid's cuts fill one word.
	maxCuts = 64
	// maxGrids is far beyond any use; it keeps a slip from taking all memory.
	maxGrids = 1 << 14
)

func (s *Settings) validateGrids() error {
	if len(s.Grids) > maxGrids {
		return fmt.Errorf("there are %d grids; there may be %d", len(s.Grids), maxGrids)
	}
	for i, g := range s.Grids {
		if len(g) == 0 || len(g) > maxCuts {
			return fmt.Errorf("grid %d has %d cuts; it must have from 1 to %d", i, len(g), maxCuts)
		}
		for _, c := range g {
			if c.Axis < 0 || c.Axis >= len(s.Axes) || !finite(c.At) {
				return fmt.Errorf("grid %d cuts axis %d of %d at %v", i, c.Axis, len(s.Axes), c.At)
			}
		}
	}
	return s.validateAxes()
}

// gridIndex holds the grids of some settings in the form that is quickest to apply.
type gridIndex struct {
	*locator
	grids []indexedGrid
}

type indexedGrid struct {
	salt       uint64
	thresholds []Cut
	categories []int
}

// newGridIndex returns nil if s has no grids.
func newGridIndex(s *Settings, salts []salts) *gridIndex {
	if len(s.Grids) == 0 {
		return nil
	}
	index := &gridIndex{locator: newLocator(s, salts), grids: make([]indexedGrid, len(s.Grids))}
	base := newSalts(s.Seed, "\x00grids").value // no column has this name
	for i, cuts := range s.Grids {
		g := &index.grids[i]
		g.salt = variant(base, uint64(i))
		for _, c := range cuts {
			if index.kinds[c.Axis] == datasets.Category {
				g.categories = append(g.categories, c.Axis)
			} else {
				g.thresholds = append(g.thresholds, c)
			}
		}
	}
	return index
}

func (k *keyer) addGrids(row *datasets.Row) {
	k.grids.locate(&k.point, row)
	values := k.point.values
	for i := range k.grids.grids {
		g := &k.grids.grids[i]
		var sides uint64
		for _, c := range g.thresholds {
			var reached uint64
			if values[c.Axis] >= c.At {
				reached = 1
			}
			sides = 2*sides + reached
		}
		key := variant(g.salt, sides)
		for _, axis := range g.categories {
			key = scramble(key ^ k.point.keys[axis])
		}
		k.keys = append(k.keys, key)
		if k.naming {
			k.name(-1, k.settings.describeCell(k.settings.Grids[i], values, row))
		}
	}
}
