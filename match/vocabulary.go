package match

import (
	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/prefetch"
)

// vocabulary numbers the keys of a corpus from 0, in the order in which they come. Keys
// are hashes already, so a table with linear probing is several times as fast as a map.
type vocabulary struct {
	slots []slot // a power of two, at most half of them in use
	size  int
	ahead []int32
}

type slot struct {
	key  uint64
	next uint32 // the key's number plus one, or 0 in a free slot
}

func newVocabulary() *vocabulary {
	const firstSlots = 1 << 10
	return &vocabulary{slots: make([]slot, firstSlots)}
}

// slotOf returns the slot that holds the key of a term, or else the one that would.
func (v *vocabulary) slotOf(term uint64) *slot {
	key, mask := term>>levelBits, uint64(len(v.slots)-1)
	for at := key; ; at++ {
		if s := &v.slots[at&mask]; s.key == key || s.next == 0 {
			return s
		}
	}
}

// find returns the number of a term's key, if it has one.
func (v *vocabulary) find(term uint64) (number uint32, found bool) {
	s := v.slotOf(term)
	return s.next - 1, s.next != 0
}

// expect starts to fetch the slots of terms that will be added soon.
func (v *vocabulary) expect(terms []uint64) {
	v.ahead = v.ahead[:0]
	for _, term := range terms {
		v.ahead = append(v.ahead, int32(term>>levelBits&uint64(len(v.slots)-1)))
	}
	prefetch.Elements(v.slots, v.ahead)
}

// add returns the number of a term's key, and gives it the next if it has none.
func (v *vocabulary) add(term uint64) uint32 {
	s := v.slotOf(term)
	if s.next != 0 {
		return s.next - 1
	}
	v.size++
	*s = slot{term >> levelBits, uint32(v.size)}
	if 2*v.size > len(v.slots) {
		v.grow()
	}
	return uint32(v.size - 1)
}

func (v *vocabulary) grow() {
	old := v.slots
	v.slots = pages.MakeTable[slot](2 * len(old))
	for _, s := range old {
		if s.next != 0 {
			*v.slotOf(s.key << levelBits) = s
		}
	}
}
