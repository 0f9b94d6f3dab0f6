package spec

import (
	"encoding/binary"
	"sort"
)

// HashBits is how many of a hash's top bits are kept in [Hashes]. Among 65,000
// members, a stranger is then found once in four billion tries.
const HashBits = 48

const hashBytes = HashBits / 8

// Hashes is a set of hashes, in ascending order and six big-endian bytes each.
type Hashes []byte

// Len returns the number of members.
func (h Hashes) Len() int { return len(h) / hashBytes }

func (h Hashes) at(i int) uint64 {
	member := h[hashBytes*i:][:hashBytes]
	return uint64(binary.BigEndian.Uint16(member))<<32 | uint64(binary.BigEndian.Uint32(member[2:]))
}

// Append adds a hash below 2^HashBits, which must be above all members.
func (h Hashes) Append(hash uint64) Hashes {
	h = binary.BigEndian.AppendUint16(h, uint16(hash>>32))
	return binary.BigEndian.AppendUint32(h, uint32(hash))
}

// Find returns the position of a hash, and whether it is a member.
func (h Hashes) Find(hash uint64) (position int, found bool) {
	position = sort.Search(h.Len(), func(i int) bool { return h.at(i) >= hash })
	return position, position < h.Len() && h.at(position) == hash
}

func (h Hashes) valid() bool {
	for i := 1; i < h.Len(); i++ {
		if h.at(i-1) >= h.at(i) {
			return false
		}
	}
	return len(h)%hashBytes == 0
}
