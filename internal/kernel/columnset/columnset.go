// Package columnset numbers the few columns in use among very many.
package columnset

import "math/bits"

// Set numbers a set of columns in ascending order, in 1.5 bits for each
// column that could be in it. It stands in for arrays by column where those
// would be mostly empty.
type Set struct {
	bits   []uint64
	before []int32 // members in earlier words
}

// New returns an empty set of columns below the given number.
func New(columns int) *Set {
	return &Set{bits: make([]uint64, (columns+63)/64)}
}

// Add puts a column in the set.
func (s *Set) Add(column int32) { s.bits[column>>6] |= 1 << (column & 63) }

// Seal ends the additions and returns the members in ascending order.
func (s *Set) Seal() []int32 {
	s.before = make([]int32, len(s.bits))
	members := []int32{}
	for k, word := range s.bits {
		s.before[k] = int32(len(members))
		for ; word != 0; word &= word - 1 {
			members = append(members, int32(k<<6+bits.TrailingZeros64(word)))
		}
	}
	return members
}

// Rank returns the number of a column among the members, or -1.
func (s *Set) Rank(column int32) int32 {
	k := uint(column >> 6)
	if k >= uint(len(s.bits)) {
		return -1
	}
	upTo := s.bits[k] << (^column & 63) // with the column's bit on top
	return (s.before[k] + int32(bits.OnesCount64(upTo)) - 1) | ^int32(int64(upTo)>>63)
}
