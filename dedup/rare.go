package dedup

import (
	"math"
	"math/bits"
	"sort"

	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/kernel/pages"
)

// Rows from one template agree in many bands without being duplicates. They are told apart
// by prefix filtering (Xiao, Wang, Lin and Yu, "Efficient similarity joins for near duplicate
// detection", 2008). Put the keys of every row in one order, the rarest first. Two similar
// rows lack only so many of each other's keys, so their first common key comes early in both.
// A row is therefore listed, and looked up, under its first keys alone.

const (
	// prefixMiss is the probability that a row's first keys end before one that it shares
	// with a row at the threshold.
	prefixMiss = 1e-4
	// Keys are ordered by class, and within a class by their hashes. Class 0 has the keys
	// of fewer than 16 rows, and each further class those of up to four times as many.
	rarestBits = 4
	classes    = (16-rarestBits)/2 + 1
	// slack keeps rounding from excluding a pair that is exactly at the threshold.
	slack = 1e-9
)

// frequencies counts the rows that have each key. Keys share counters, so some seem more
// common than they are, which makes the order less useful but no less valid.
type frequencies struct {
	counts []uint16
	shift  int
}

// newFrequencies makes room for rows that have so many keys in all.
func newFrequencies(keys int) frequencies {
	const keysPerCounter, leastBits, mostBits = 8, 16, 27
	size := min(max(bits.Len(uint(keys/keysPerCounter)), leastBits), mostBits)
	return frequencies{pages.MakeTable[uint16](1 << size), 64 - size}
}

func (f *frequencies) counter(key uint64) *uint16 { return &f.counts[key*keymix.Stepper>>f.shift] }

func (f *frequencies) add(keys []uint64) {
	for _, key := range keys {
		if count := f.counter(key); *count < math.MaxUint16 {
			*count++
		}
	}
}

func (f *frequencies) class(key uint64) uint8 {
	return uint8((bits.Len16(*f.counter(key)>>rarestBits) + 1) / 2)
}

// rareKey is one of the first keys of a row.
type rareKey struct {
	hash uint32
	// left counts the row's keys from this one on. A row for which this is the first
	// common key shares no more than that.
	left int
	// core says that those are enough for a row of the same size. Of two similar rows, the
	// smaller has their first common key in its core.
	core bool
}

// The rows that have a key in their core are listed apart from those that have it in their
// fringe, by the lowest bit of an entry's key. The words of a template are in the fringe of
// most rows, which so never meet.
const (
	sideBits  = 1
	fringeBit = 1
)

func (k rareKey) entry(row int) entry {
	e := entry{k.hash &^ fringeBit, int32(row)}
	if !k.core {
		e.key |= fringeBit
	}
	return e
}

// rareLists is one of a query's first keys, and the rows that are listed under it.
type rareLists struct {
	key          rareKey
	core, fringe []entry
}

func splitSides(list []entry) (core, fringe []entry) {
	at := sort.Search(len(list), func(i int) bool { return list[i].key&fringeBit != 0 })
	return list[:at], list[at:]
}

// prefixer finds the first keys of rows, on one goroutine.
type prefixer struct {
	frequencies *frequencies
	threshold   float64
	classes     []uint8
	first       []rareKey
}

// prefix returns the first of a row's sorted keys, which are valid until the next call.
func (p *prefixer) prefix(keys []uint64) []rareKey {
	var sizes [classes]int
	p.classes = p.classes[:0]
	for _, key := range keys {
		p.classes = append(p.classes, p.frequencies.class(key))
	}
	for _, class := range p.classes {
		sizes[class]++
	}
	size, t := float64(len(keys)), p.threshold
	lacking := int((1-t)*size + slack) // the most keys that a similar row can lack
	coreLeft := 2*t/(1+t)*size - slack
	// miss is the probability that a similar row lacks all the keys so far.
	left, miss := len(keys), 1.0
	p.first = p.first[:0]
	for class, unseen := range sizes {
		for i := 0; unseen > 0 && miss > prefixMiss; i++ {
			if p.classes[i] != uint8(class) {
				continue
			}
			p.first = append(p.first, rareKey{uint32(keymix.Scramble(keys[i])), left, float64(left) >= coreLeft})
			// At worst all that it lacks are of this class, where they are in random order.
			miss *= min(float64(lacking)/float64(unseen), 1)
			left, lacking, unseen = left-1, lacking-1, unseen-1
		}
	}
	return p.first
}
