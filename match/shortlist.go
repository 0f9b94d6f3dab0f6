package match

import "math"

// shortlist keeps the rows with the highest sums. It is a heap with the lowest on top, of
// numbers that hold a sum's bits above its row's, inverted so that later rows go first.
// Package container/heap would allocate for each.
type shortlist struct {
	heap []uint64
}

// reset makes room for size rows, and fills it with sums of 0.
func (s *shortlist) reset(size int) {
	s.heap = append(s.heap[:0], make([]uint64, size)...)
}

// add puts a row in the place of the one with the lowest sum, and returns the lowest that
// is left. The sum is positive, so its bits are in the order of its values.
func (s *shortlist) add(row int32, sum float32) (least float32) {
	heap := s.heap
	item := uint64(math.Float32bits(sum))<<32 | uint64(^uint32(row))
	at := 0
	for child := 1; child < len(heap); child = 2*at + 1 {
		if child+1 < len(heap) && heap[child+1] < heap[child] {
			child++
		}
		if item <= heap[child] {
			break
		}
		heap[at] = heap[child]
		at = child
	}
	heap[at] = item
	return math.Float32frombits(uint32(heap[0] >> 32))
}

// appendRows appends the rows that were kept, in no fixed order.
func (s *shortlist) appendRows(dst []int32) []int32 {
	for _, item := range s.heap {
		if item != 0 {
			dst = append(dst, int32(^uint32(item)))
		}
	}
	return dst
}
