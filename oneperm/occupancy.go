package oneperm

import "slices"

// occupancy tracks the bins that have a value, so that reading and resetting a
// sketch of a few keys need not visit all k.
type occupancy struct {
	bins   []int32  // in order of arrival, with room for k+1
	bitmap []uint64 // the same bins
	before []int32  // scratch: the number of bits set before each word of bitmap
}

func newOccupancy(k int) occupancy {
	return occupancy{make([]int32, 0, k+1), make([]uint64, bitmapLen(k)), make([]int32, bitmapLen(k))}
}

func (o *occupancy) tracked() bool { return o.bitmap != nil }

// sparse reports whether the bins are too few to pay for a pass over the bitmap.
func (o *occupancy) sparse() bool { return len(o.bins) < len(o.bitmap)/16 }

func (o *occupancy) mark(bin int) {
	o.bins = append(o.bins, int32(bin))
	o.bitmap[bin>>6] |= 1 << (bin & 63)
}

func (o *occupancy) insert(values, hashes []uint64) {
	o.bins = o.bins[:len(o.bins)+insertTracked(values, o.bitmap, o.bins[len(o.bins):cap(o.bins)], hashes)]
}

// reset empties the occupied bins of values, given k empty ones to copy from.
func (o *occupancy) reset(values, blank []uint64) {
	if len(o.bins) > len(values)/4 {
		copy(values, blank)
	} else {
		for _, bin := range o.bins {
			values[bin] = NoValue
		}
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
	dst, added := extend(dst, len(o.bins))
	if !o.sparse() {
		rankedColumns(added, o.bins, o.before, o.bitmap, values, b)
		return dst
	}
	for i, bin := range o.bins {
		added[i] = column(bin, values[bin], b)
	}
	slices.Sort(added)
	return dst
}
