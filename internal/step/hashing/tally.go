package hashing

import (
	"math"
	"math/bits"

	"github.com/minfeat/minfeat/features/spec"
)

// hashTable maps hashes to numbers other than 0, by open addressing. The hashes are random
// already, so their low bits pick a slot.
type hashTable []tableSlot

type tableSlot struct{ hash, number uint32 }

// emptied returns a table with room for some number of hashes, in t's memory if that will do.
func (t hashTable) emptied(most int) hashTable {
	size := 1 << bits.Len(uint(most+most/2))
	if size > cap(t) {
		return make(hashTable, size)
	}
	clear(t[:size])
	return t[:size]
}

// slot returns the slot that has a hash, or else the empty one where it belongs.
func (t hashTable) slot(hash uint32) *tableSlot {
	mask := uint32(len(t) - 1)
	at := hash & mask
	for t[at].hash != hash && t[at].number != 0 {
		at = (at + 1) & mask
	}
	return &t[at]
}

// newFrequencies returns the counts of each view of kind [spec.Rarity], by the views' positions.
func newFrequencies(s *spec.Settings) map[int]hashTable {
	var tables map[int]hashTable
	for i := range s.Views {
		v := &s.Views[i]
		if v.Kind != spec.Rarity {
			continue
		}
		entries := 0
		for range v.Frequencies.All() {
			entries++
		}
		table := hashTable(nil).emptied(entries)
		for hash, count := range v.Frequencies.All() {
			*table.slot(hash) = tableSlot{hash, count}
		}
		if tables == nil {
			tables = map[int]hashTable{}
		}
		tables[i] = table
	}
	return tables
}

// pieceWeight is the inverse document frequency of a piece that count records have. It is
// about 8·log2(records/count), read from the exponent and the first three bits of that
// ratio, so that every CPU gets the same.
func pieceWeight(v *spec.View, count int) int64 {
	const lowBits, ofOne = 49, 1023 << 3
	ratio := float64(v.Records) / float64(max(count, v.Rare))
	return max(int64(math.Float64bits(ratio)>>lowBits)-ofOne, 1)
}

// tally lists the distinct pieces of some cells of a row.
type tally struct {
	positions hashTable // in the lists, from 1
	hashes    []uint32
	// holders has, for each piece, a bit for each of the cells that have it.
	holders []uint64
	weights []int64  // if they were looked up
	texts   []string // when naming
}

// reset empties the tally, and makes room for some number of pieces.
func (t *tally) reset(most int) {
	t.positions = t.positions.emptied(most)
	t.hashes, t.holders, t.weights, t.texts = t.hashes[:0], t.holders[:0], t.weights[:0], t.texts[:0]
}

// add notes that the cell with some bit has a piece, and returns the position of that piece.
func (t *tally) add(hash uint32, holder uint64) int {
	slot := t.positions.slot(hash)
	if slot.number == 0 {
		t.hashes, t.holders = append(t.hashes, hash), append(t.holders, 0)
		*slot = tableSlot{hash, uint32(len(t.hashes))}
	}
	t.holders[slot.number-1] |= holder
	return int(slot.number - 1)
}
