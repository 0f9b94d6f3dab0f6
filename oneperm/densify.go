package oneperm

import (
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/splitmix"
)

// borrowsLeft reports the side on which an empty bin looks for a value.
func (f *Family) borrowsLeft(bin int) bool {
	return f.left != nil && f.left[bin>>6]>>(bin&63)&1 != 0
}

// densify returns the values with each empty bin borrowing from the nearest
// occupied one on its side, around the circle.
func (s *Sketch) densify() []uint64 {
	k := len(s.values)
	first := slices.IndexFunc(s.values, func(v uint64) bool { return v != NoValue })
	if first < 0 {
		return s.values
	}
	s.borrowed = append(s.borrowed[:0], s.values...)
	wrap := func(i int) int {
		if i >= k {
			return i - k
		}
		return i
	}
	left := first
	for right := first + 1; right <= first+k; right++ {
		if s.values[wrap(right)] == NoValue {
			continue
		}
		for i := left + 1; i < right; i++ {
			from, distance := right, right-i
			if s.family.borrowsLeft(wrap(i)) {
				from, distance = left, i-left
			}
			s.borrowed[wrap(i)] = borrow(s.values[wrap(from)], distance)
		}
		left = right
	}
	return s.borrowed
}

// borrow returns the value that v lends to a bin at the given distance. It is
// scrambled so that two keys whose codes agree by chance in one bin do not
// agree along the whole run of empty bins beside it.
func borrow(v uint64, distance int) uint64 {
	tag := uint64(distance) << valueBits
	return tag | splitmix.Mix(tag|v)>>binBits
}
