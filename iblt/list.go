package iblt

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Entry is a key and how often a table holds it.
type Entry struct {
	Key   uint64
	Count int64 // not 0; negative if the key was taken out more often than added
}

// OverloadError reports a table with too many different keys to list.
type OverloadError struct {
	Cells int // the table's size
	Keys  int // an estimate of the number of keys, with a standard error of 12%
	// Try is the number of keys to size the next table for, with [CellsFor]. It
	// allows for the error of Keys, and gives a larger table than this one.
	Try int
}

func (e *OverloadError) Error() string {
	return fmt.Sprintf("about %d keys are too many to list from %d cells; try %d cells", e.Keys, e.Cells, CellsFor(e.Try))
}

// List returns all of the table's entries in the order of their keys, or none
// and an [*OverloadError]. It leaves the table as it was.
func (t *Table) List() ([]Entry, error) {
	cells := slices.Clone(t.cells)
	var entries []Entry
	var pending []int
	for start := range cells {
		// Each entry empties a cell for good. Only forged cells could give more.
		for pending = append(pending[:0], start); len(pending) > 0 && len(entries) < len(cells); {
			place := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			c := cells[place]
			key, ok := c.meanKey()
			if !ok || c != copies(key, t.check(key), c.count) {
				continue
			}
			places := t.places(key)
			if !slices.Contains(places[:], place) {
				continue
			}
			entries = append(entries, Entry{key, c.count})
			for _, p := range places {
				cells[p].subtract(c)
			}
			pending = append(pending, places[:]...)
		}
	}
	if slices.ContainsFunc(cells, func(c cell) bool { return c != cell{} }) {
		return nil, t.overload()
	}
	slices.SortFunc(entries, func(a, b Entry) int { return cmp.Compare(a.Key, b.Key) })
	return entries, nil
}

func (t *Table) overload() *OverloadError {
	keys := min(t.gauge.estimate(), math.MaxInt32/2)
	return &OverloadError{Cells: len(t.cells), Keys: int(math.Round(keys)), Try: max(int(1.5*keys), len(t.cells))}
}
