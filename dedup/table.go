package dedup

import (
	"cmp"
	"iter"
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

// table lists rows under keys. Most keys have one row, so a dictionary of them would take
// more memory than the lists. Keys with the same top bits share a list of the index instead.
type table struct {
	index *postings.Index[entry]
	shift int
}

// newTable holds about count entries, which it goes through twice. order sorts the rows of one key.
func newTable(count int, entries iter.Seq[entry], order func(a, b int32) int) table {
	const entriesPerList, mostBits = 8, 30
	listBits := min(bits.Len(uint(count/entriesPerList)), mostBits)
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

// find returns the entries of the keys that differ from one in its lowest bits at most.
// It reads no row, so a sweep may fill those in meanwhile.
func (t *table) find(key uint32, lowBits int) []entry {
	list := t.index.List(key >> t.shift)
	key >>= lowBits
	list = list[sort.Search(len(list), func(i int) bool { return list[i].key>>lowBits >= key }):]
	return list[:sort.Search(len(list), func(i int) bool { return list[i].key>>lowBits > key })]
}

// shared yields all that find can return with more than one entry.
func (t *table) shared(lowBits int) iter.Seq[[]entry] {
	return func(yield func([]entry) bool) {
		for number := range t.index.Lists() {
			for list := t.index.List(uint32(number)); len(list) > 0; {
				end := 1
				for end < len(list) && list[end].key>>lowBits == list[0].key>>lowBits {
					end++
				}
				if end > 1 && !yield(list[:end]) {
					return
				}
				list = list[end:]
			}
		}
	}
}
