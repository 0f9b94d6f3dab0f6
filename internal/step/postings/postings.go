// Package postings is the inverted index in which packages match and dedup look rows
// up. It has a list of entries for each key, and a search starts with the shortest
// lists: the rarer a key, the more it says about the rows that have it, and the less
// it costs to visit them.
package postings

import (
	"cmp"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/pages"
)

// MaxRows is the most rows that an index can number.
const MaxRows = math.MaxInt32

// Index holds lists that are numbered from 0, end to end in one array. An entry, of
// type E, names a row and says what else the search needs to know.
type Index[E any] struct {
	// List i starts at bounds[i]. Until it is full, bounds[i+1] is its first free place.
	bounds  []int
	entries []E
}

// New returns an index with room for lists of the given lengths. Each list must be
// filled by [Index.Add] before any is read.
func New[E any](lengths []uint32) *Index[E] {
	bounds := make([]int, len(lengths)+1)
	total := 0
	for list, length := range lengths {
		bounds[list+1] = total
		total += int(length)
	}
	return &Index[E]{bounds: bounds, entries: pages.Make[E](total)}
}

// Add appends an entry to a list. Goroutines may add to different lists at once.
func (ix *Index[E]) Add(list uint32, entry E) {
	free := &ix.bounds[list+1]
	ix.entries[*free] = entry
	*free++
}

// Lists returns the number of lists.
func (ix *Index[E]) Lists() int { return len(ix.bounds) - 1 }

// List returns the entries of a list, in the order in which they were added. They
// are not copied.
func (ix *Index[E]) List(list uint32) []E {
	return ix.entries[ix.bounds[list]:ix.bounds[list+1]]
}

// Lookup is the list of one of a query's keys, with what the search knows of the key.
type Lookup[E, K any] struct {
	Entries []E
	Key     K
}

// RarestFirst sorts lookups by the lengths of their lists.
func RarestFirst[E, K any](lookups []Lookup[E, K]) {
	slices.SortFunc(lookups, func(a, b Lookup[E, K]) int { return cmp.Compare(len(a.Entries), len(b.Entries)) })
}
