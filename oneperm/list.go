package oneperm

import "slices"

const (
	// listedPerBin bounds a list at twice the memory of the sketch's values. With
	// more keys than that, a pass over all k bins costs little beside hashing them.
	listedPerBin = 2
	// wordsPerSortedKey is about the number of words of a bitmap that can be counted
	// and cleared in the time that sorting takes for one key.
	wordsPerSortedKey = 64
)

// hashList holds the hashes of a small set under [Zero] or [Fill]. Its columns come straight
// from the list, so a row never touches the k values, which would not stay in the
// cache, and its cost follows its keys.
type hashList struct {
	capacity int  // 0 under the other treatments
	complete bool // whether hashes has all that the sketch was given
	hashes   []uint64
	settled  int // the first so many hashes are in the sketch's values too
	sorter   sorter
	ranker   ranker
	winners  []uint64 // scratch: the least hash of each bin that has one
}

// ranker is the scratch of leastByBin.
type ranker struct {
	bitmap  []uint64 // a bit for each bin; all 0 between calls
	through []int32  // for each word of bitmap, the bits set in it and before it
	bins    []int32  // of each hash
	marks   []uint8  // in place of bitmap, for one of the kernels
}

// settle brings values up to date.
func (l *hashList) settle(values []uint64) {
	if l.settled < len(l.hashes) {
		insertAll(values, l.hashes[l.settled:])
		l.settled = len(l.hashes)
	}
}

// abandonList leaves the set to the sketch's values, until the next reset.
func (s *Sketch) abandonList() {
	l := &s.list
	l.settle(s.values)
	if s.family.rounds != nil {
		s.filler.pending = append(s.filler.pending, l.hashes...)
	}
	l.complete, l.hashes, l.settled = false, l.hashes[:0], 0
}

// room returns the place for n more hashes, or nil if the set is too large for a list.
func (s *Sketch) room(n int) (added []uint64) {
	if l := &s.list; l.complete && len(l.hashes)+n <= l.capacity {
		l.hashes, added = extend(l.hashes, n)
	} else if l.complete {
		s.abandonList()
	}
	return added
}

// reset empties a complete list, and the bins of values that it has filled.
func (l *hashList) reset(values []uint64) {
	for _, h := range l.hashes[:l.settled] {
		values[binOf(h, len(values))] = NoValue
	}
	l.hashes, l.settled = l.hashes[:0], 0
}

// appendBins is for [Zero].
func (l *hashList) appendBins(dst []int32, k int, b uint) []int32 {
	n, words := len(l.hashes), bitmapLen(k)
	if n == 0 {
		return dst
	}
	if columns := l.sorter.columns(l.hashes, k, b); columns != nil {
		return append(dst, columns...)
	}
	dst, ranked := l.appendRanked(dst, k, b)
	if ranked {
		return dst
	}
	if n*wordsPerSortedKey < words {
		return l.appendSorted(dst, k, b)
	}
	r := &l.ranker
	if r.bitmap == nil {
		words = roundUp(words)
		r.bitmap, r.through = make([]uint64, words), make([]int32, words)
	}
	// Repeats change nothing, so they pad the list to whole vectors.
	padded := append(l.hashes, make([]uint64, lanes)...)
	for i := range (*[lanes]uint64)(padded[n:]) {
		padded[n+i] = padded[0]
	}
	l.hashes, padded = padded[:n], padded[:roundUp(n)]
	r.bins, _ = extend(r.bins[:0], len(padded))
	l.winners, _ = extend(l.winners[:0], len(padded))
	count := r.leastByBin(l.winners, padded, k)
	dst, added := extend(dst, count)
	hashColumns(added, l.winners[:count], k, b)
	return dst
}

func roundUp(n int) int { return (n + lanes - 1) &^ (lanes - 1) }

func (l *hashList) appendSorted(dst []int32, k int, b uint) []int32 {
	l.winners = l.winners[:0]
	for _, h := range l.hashes {
		l.winners = append(l.winners, uint64(binOf(h, k))<<valueBits|valueOf(h, 0))
	}
	slices.Sort(l.winners)
	for i, w := range l.winners {
		if i == 0 || w>>valueBits != l.winners[i-1]>>valueBits {
			dst = append(dst, column(int32(w>>valueBits), w, b))
		}
	}
	return dst
}
