// Package abreast makes the columns of many short rows side by side, one in each lane of a
// vector. They are those that package oneperm gives a sketch whose empty bins stay empty.
//
// Each hash becomes an item of 31 bits: its bin, as much of its rank as fits, and its code.
// A row has its items in numbered slots. A sorting network, which has no branch, orders the
// slots of all rows alike, and then the first item of each bin wins.
package abreast

import (
	"math"
	"math/bits"
)

const (
	// MaxRows is the most rows that are sorted together.
	MaxRows = 128
	// None is the item of a slot that a row leaves empty.
	None = math.MaxUint32

	lanes = 8
	// strip is the number of rows that go through the network together.
	strip = 32
	// stride is the distance between two slots. At a power of two they would share a few sets of the cache.
	stride = MaxRows + 16
	// maxSlots is about where the network, whose work grows as n·log²n, stops paying.
	maxSlots = 512

	// From the top down, a hash has its rank, its code, and binBits that choose the bin.
	binBits, itemBits = 24, 31
)

// Rows holds the items of up to MaxRows rows.
type Rows struct {
	k, slots    int
	b, binShift uint
	width       int // slots, rounded up to whole vectors

	items   []uint32 // slot after slot
	network []int32  // pairs of slots, as positions in items
	columns []int32  // row after row
	counts  [MaxRows]int32
}

// New returns the memory for rows with the given number of slots, under k bins of b bits.
// It returns nil if a sketch for each row would be quicker.
func New(slots, k, b int) *Rows {
	rankWidth := itemBits - bits.Len(uint(k-1)) - b
	// About slots²/2 pairs each tie once in k·2^rankWidth times.
	if !hasVectors || slots == 0 || slots > maxSlots || rankWidth < 0 || 8*slots*slots > k<<rankWidth {
		return nil
	}
	return newRows(slots, k, b)
}

func newRows(slots, k, b int) *Rows {
	r := &Rows{k: k, slots: slots, b: uint(b), binShift: uint(itemBits - bits.Len(uint(k-1)))}
	r.width = (slots + lanes - 1) / lanes * lanes
	r.items = make([]uint32, r.width*stride)
	for i := range r.items {
		r.items[i] = None
	}
	r.network = mergeExchange(slots)
	r.columns = make([]int32, MaxRows*r.width)
	return r
}

// mergeExchange returns the pairs of Batcher's network for n slots (Knuth, TAOCP 5.2.2, Algorithm M).
func mergeExchange(n int) (pairs []int32) {
	top := 1 << bits.Len(uint(n-1)) / 2
	for p := top; p > 0; p /= 2 {
		for q, r, d := top, 0, p; d > 0; q, r, d = q/2, p, q-p {
			for i := range n - d {
				if i&p == r {
					pairs = append(pairs, int32(i*stride), int32((i+d)*stride))
				}
			}
		}
	}
	return pairs
}

// Items replaces each of some hashes by its item.
func (r *Rows) Items(hashes []uint64) {
	k, binUnit, code := uint64(r.k), uint64(1)<<r.binShift, uint64(1)<<r.b-1
	rank := (binUnit - 1) &^ code
	for i, hash := range hashes {
		bin := hash & (1<<binBits - 1) * k >> binBits
		// Multiplying moves the bin above the top bits of the rank, and needs no register for a count.
		hashes[i] = bin*binUnit | (hash>>32)*binUnit>>32&rank | hash>>binBits&code
	}
}

// Slot returns the place for one item of each row.
func (r *Rows) Slot(slot int) []uint32 { return r.items[slot*stride:][:MaxRows] }

// SetSlot fills a slot of the first rows, with items that have been kept in 64 bits.
func (r *Rows) SetSlot(slot int, items []uint64) { narrow(r.Slot(slot)[:len(items)], items) }

// Sort readies the first rows for [Rows.AppendColumns], once all their slots have been filled.
func (r *Rows) Sort(rows int) {
	for first := 0; first < rows; first += strip {
		exchange(r.items[first:], r.network)
		for row := first; row < first+strip; row += lanes {
			turn(r.columns[row*r.width:], r.counts[row:], r.items[row:], r.width, r.binShift, r.b)
		}
	}
}

// AppendColumns appends the columns of a row, in ascending order. It reports false, and
// appends none, if the items have too few bits to tell which one wins a bin.
func (r *Rows) AppendColumns(dst []int32, row int) ([]int32, bool) {
	columns := r.columns[row*r.width:][:r.slots]
	if count := r.counts[row]; count != sharesBin {
		return append(dst, columns[:count]...), true
	}
	start := len(dst)
	winner := uint32(None)
	for slot, column := range columns {
		switch item := r.items[slot*stride+row]; {
		case item == None:
			return dst, true
		case item>>r.binShift != winner>>r.binShift:
			dst = append(dst, column)
			winner = item
		case item != winner && item>>r.b == winner>>r.b:
			return dst[:start], false
		}
	}
	return dst, true
}

// sharesBin stands for the count of a row that has two items in one bin.
const sharesBin = -1

// Bins sets each of dst to the number of edges that its number reaches, or to one more
// than all of them if that is NaN.
func Bins(dst []uint64, numbers, edges []float64) { bins(dst, numbers[:len(dst)], edges) }

// These are the plain versions of the inner loops, which the assembly must match.

func binsGo(dst []uint64, numbers, edges []float64) {
	for i, number := range numbers {
		dst[i] = 0
		for _, edge := range edges {
			if number >= edge {
				dst[i]++
			}
		}
		if math.IsNaN(number) {
			dst[i] = uint64(len(edges) + 1)
		}
	}
}

func narrowGo(dst []uint32, items []uint64) {
	for i, item := range items {
		dst[i] = uint32(item)
	}
}

// exchangeGo puts the lesser item of each pair of slots first, in a strip of rows.
func exchangeGo(items []uint32, network []int32) {
	for ; len(network) > 0; network = network[2:] {
		a, b := items[network[0]:][:strip], items[network[1]:][:strip]
		for row := range a {
			a[row], b[row] = min(a[row], b[row]), max(a[row], b[row])
		}
	}
}

// turnGo writes the columns of the sorted items of as many rows as there are lanes, and their counts.
func turnGo(columns, counts []int32, items []uint32, width int, binShift, b uint) {
	for row := range lanes {
		counts[row] = 0
		shared := false
		for slot := range width {
			item := items[slot*stride+row]
			columns[row*width+slot] = int32(item>>binShift<<b | item&(1<<b-1))
			if item != None {
				counts[row]++
				shared = shared || slot > 0 && item>>binShift == items[(slot-1)*stride+row]>>binShift
			}
		}
		if shared {
			counts[row] = sharesBin
		}
	}
}
