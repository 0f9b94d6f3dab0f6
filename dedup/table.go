package dedup

import (
	"cmp"
	"iter"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/minfeat/minfeat/internal/step/postings"
)

// entry says that a row is listed under a key. Two keys may share their 32 bits, which
// costs a comparison and changes no result.
type entry struct {
	key uint32
	row int32
}

// vacant is the row of an entry that a sweep has not filled.
const vacant = math.MaxInt32

// table lists rows under keys. Most keys have one row, so a dictionary of them would take
// more memory than the lists. Keys with the same top bits share a list of the index instead.
type table struct {
	index *postings.Index[entry]
	shift int
}

// newTable holds about count entries, which it goes through twice. order sorts the rows of one key.
func newTable(count int, entries iter.Seq[entry], order func(a, b int32) int) table {
	const entriesPerList = 8
	listBits := min(bits.Len(uint(count/entriesPerList)), 32)
	t := table{shift: 32 - listBits}
	lengths := make([]uint32, 1<<listBits)
	for e := range entries {
		lengths[e.key>>t.shift]++
	}
	t.index = postings.New[entry](lengths)
	for e := range entries {
		t.index.Add(e.key>>t.shift, e)
	}
	for list := range t.index.Lists() {
		slices.SortFunc(t.index.List(uint32(list)), func(a, b entry) int {
			if a.key != b.key {
				return cmp.Compare(a.key, b.key)
			}
			return order(a.row, b.row)
		})
	}
	return t
}

// find returns the entries of a key. It reads no row, so a sweep may fill those in meanwhile.
func (t *table) find(key uint32) []entry {
	list := t.index.List(key >> t.shift)
	list = list[sort.Search(len(list), func(i int) bool { return list[i].key >= key }):]
	return list[:sort.Search(len(list), func(i int) bool { return list[i].key > key })]
}

// shared yields the entries of each key that has more than one.
func (t *table) shared(yield func([]entry) bool) {
	for number := range t.index.Lists() {
		for list := t.index.List(uint32(number)); len(list) > 0; {
			end := 1
			for end < len(list) && list[end].key == list[0].key {
				end++
			}
			if end > 1 && !yield(list[:end]) {
				return
			}
			list = list[end:]
		}
	}
}

// vacate keeps the room of each key, but takes out its rows.
func (t *table) vacate() {
	for number := range t.index.Lists() {
		list := t.index.List(uint32(number))
		for i := range list {
			list[i].row = vacant
		}
	}
}

// filled returns the entries of a key that are not vacant, which come first.
func filled(list []entry) []entry {
	if len(list) == 0 || list[len(list)-1].row != vacant {
		return list
	}
	return list[:sort.Search(len(list), func(i int) bool { return list[i].row == vacant })]
}

// fill puts a row in the first vacant entry of a key.
func fill(list []entry, row int) { list[len(filled(list))].row = int32(row) }
