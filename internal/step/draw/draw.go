// Package draw keeps a random sample of raw rows in bounded memory.
//
// It is a bottom-k sketch of the rows' places: each row has a lot, which is a hash of
// where it stands, and the rows with the lowest lots stay. So the sample is the same
// in whatever order, and on however many goroutines, the rows are offered.
package draw

import (
	"cmp"
	"container/heap"
	"iter"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/minfeat/minfeat/datasets/raw"
)

// mostBytes bounds the packed rows of a sample, so that wide rows make a shorter one.
const mostBytes = 4 << 20

// Place orders the rows of an input: by their chunk, and then within it.
type Place struct{ Chunk, Row int }

// Sample is some of the rows that were offered. It is safe for concurrent use.
type Sample struct {
	columns  []raw.Column
	mostRows int
	bar      atomic.Uint64 // no higher lot can still enter

	mu      sync.Mutex
	members members
	bytes   int
	left    *member // the lot and the place of the last to leave
	scratch []byte
}

// New returns an empty sample of up to the given number of rows.
func New(columns []raw.Column, rows int) *Sample {
	s := &Sample{columns: columns, mostRows: max(rows, 0)}
	s.bar.Store(math.MaxUint64)
	return s
}

// Wants reports whether a row with the given lot can enter. It takes no lock.
func (s *Sample) Wants(lot uint64) bool { return lot <= s.bar.Load() }

// Offer copies a row's weight and fields, if its lot is among the lowest so far.
func (s *Sample) Offer(lot uint64, place Place, row *raw.Row) {
	s.mu.Lock()
	defer s.mu.Unlock()
	offered := member{lot: lot, place: place}
	if s.left != nil && byLot(&offered, s.left) > 0 {
		return
	}
	s.scratch = pack(s.scratch[:0], row, s.columns)
	s.bytes += len(s.scratch)
	if len(s.members) == s.mostRows && s.mostRows > 0 && byLot(&offered, s.members[0]) < 0 {
		// The usual case takes over the memory of the row that leaves.
		highest := s.members[0]
		s.forget(highest)
		highest.lot, highest.place, highest.packed = lot, place, refill(highest.packed, s.scratch)
		heap.Fix(&s.members, 0)
	} else {
		heap.Push(&s.members, &member{lot: lot, place: place, packed: slices.Clone(s.scratch)})
	}
	for len(s.members) > s.mostRows || len(s.members) > 1 && s.bytes > mostBytes {
		s.forget(heap.Pop(&s.members).(*member))
	}
}

// forget notes that the row with the highest lot leaves. No higher one may then enter, even
// if it is short enough, or the sample would depend on the order of the offers.
func (s *Sample) forget(highest *member) {
	if s.left == nil {
		s.left = new(member)
	}
	s.left.lot, s.left.place = highest.lot, highest.place
	s.bar.Store(highest.lot)
	s.bytes -= len(highest.packed)
}

// refill copies a row into some memory, unless a short row would so hold on to a long one's.
func refill(memory, packed []byte) []byte {
	const slack = 256
	if cap(memory) > 2*len(packed)+slack {
		memory = nil
	}
	return append(memory[:0], packed...)
}

// Rows returns the rows in the order of their places. Each is valid until the next,
// and no row can be offered meanwhile.
func (s *Sample) Rows() iter.Seq[*raw.Row] {
	return func(yield func(*raw.Row) bool) {
		s.mu.Lock()
		defer s.mu.Unlock()
		row := raw.Row{Fields: make([]raw.Field, len(s.columns))}
		for _, m := range slices.SortedFunc(slices.Values(s.members), byPlace) {
			unpack(&row, m.packed, s.columns)
			if !yield(&row) {
				return
			}
		}
	}
}

type member struct {
	lot    uint64
	place  Place
	packed []byte
}

func byPlace(a, b *member) int {
	return cmp.Or(a.place.Chunk-b.place.Chunk, a.place.Row-b.place.Row)
}

func byLot(a, b *member) int {
	if a.lot == b.lot {
		return byPlace(a, b)
	}
	return cmp.Compare(a.lot, b.lot)
}

// members is a heap whose first has the highest lot.
type members []*member

func (h members) Len() int           { return len(h) }
func (h members) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *members) Push(m any)        { *h = append(*h, m.(*member)) }
func (h members) Less(i, j int) bool { return byLot(h[i], h[j]) > 0 }

func (h *members) Pop() any {
	last := len(*h) - 1
	m := (*h)[last]
	*h = slices.Delete(*h, last, last+1)
	return m
}
