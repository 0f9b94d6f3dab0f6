package oneperm

import (
	"math/bits"
	"slices"
)

// occupancy tracks the bins that have a value, so that reading and resetting a
// sketch of a few keys need not visit all k.
type occupancy struct {
	bitmap []uint64
	bins   []int32 // the same bins, with repeats, since a test for those costs more than they do
	before []int32 // scratch for rankedColumns
}

func newOccupancy(k int) occupancy {
	return occupancy{bitmap: make([]uint64, bitmapLen(k)), before: make([]int32, bitmapLen(k))}
}

func (o *occupancy) tracked() bool { return o.bitmap != nil }

// sparse reports whether the bins are too few to pay for a pass over the bitmap.
func (o *occupancy) sparse() bool { return len(o.bins) < len(o.bitmap)/16 }

func (o *occupancy) mark(bin int) {
	o.bins = append(o.bins, int32(bin))
	o.bitmap[bin>>6] |= 1 << (bin & 63)
}

func (o *occupancy) insert(values, hashes []uint64) {
	var added []int32
	o.bins, added = extend(o.bins, len(hashes))
	insertTracked(values, o.bitmap, added, hashes)
	if len(o.bins) > 4*len(values) {
		o.dropRepeats()
	}
}

func (o *occupancy) dropRepeats() {
	o.bins = o.bins[:0]
	for i, word := range o.bitmap {
		for ; word != 0; word &= word - 1 {
			o.bins = append(o.bins, int32(i<<6+bits.TrailingZeros64(word)))
		}
	}
}

// reset empties the occupied bins of values.
func (o *occupancy) reset(values []uint64) {
	bins := o.bins
	for ; len(bins) >= 4; bins = bins[4:] { // loads before stores, as in the assembly
		a, b, c, d := bins[0], bins[1], bins[2], bins[3]
		values[a], values[b], values[c], values[d] = NoValue, NoValue, NoValue, NoValue
	}
	for _, bin := range bins {
		values[bin] = NoValue
	}
	if o.sparse() {
		for _, bin := range o.bins {
			o.bitmap[bin>>6] = 0
		}
	} else {
		clear(o.bitmap)
	}
	o.bins = o.bins[:0]
}

func (o *occupancy) appendBins(dst []int32, values []uint64, b uint) []int32 {
	if o.sparse() {
		slices.Sort(o.bins)
		o.bins = slices.Compact(o.bins)
		for _, bin := range o.bins {
			dst = append(dst, column(bin, values[bin], b))
		}
		return dst
	}
	if len(o.bins) > len(values) {
		o.dropRepeats()
	}
	all, added := extend(dst, len(o.bins))
	return all[:len(dst)+rankedColumns(added, o.bins, o.before, o.bitmap, values, b)]
}
