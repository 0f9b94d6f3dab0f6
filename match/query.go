package match

import (
	"math"
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/internal/step/postings"
)

// lookup is the list of one of a query's keys, or of a pair of them.
type lookup = postings.Lookup[posting, queryKey]

type queryKey struct {
	// product is the key's weight in the query, times its rarity. A row that has the key
	// gains that much, times its own share and scale.
	product float64
	// square is that of the key's weight in the query, or 0 for a pair.
	square float64
}

func (k queryKey) isPair() bool { return k.square == 0 }

// query is one row as a vector among those of a corpus.
type query struct {
	*vectors
	known    []uint32 // the terms whose keys the corpus has, as a row has them
	unknown  []uint64
	products productTable
	scale    float64 // gives the query a length of 1
	lookups  []lookup
}

// set makes q the query that has some terms.
func (q *query) set(terms []uint64) {
	q.products.reset(len(terms))
	q.known, q.unknown = q.known[:0], q.unknown[:0]
	for _, term := range terms {
		if number, found := q.vocabulary.find(term); found {
			q.addKnown(number, number<<levelBits|uint32(term&levelMask))
		} else {
			q.unknown = append(q.unknown, term)
		}
	}

	q.lookups = q.lookups[:0]
	squares := q.unknownSquares()
	for _, term := range q.known {
		number := term >> levelBits
		product := q.products.slotOf(number).product
		weight := product / q.rarities[number]
		key := queryKey{product, float64(weight * weight)}
		q.lookups = append(q.lookups, lookup{Entries: q.lists.byKey.List(number), Key: key})
		squares += key.square
	}
	q.scale = 1 / math.Sqrt(squares)
	q.lists.eachPair(q.known, func(list uint32, at int) {
		// A key is in two pairs, so each stands for half of it.
		key := queryKey{product: (q.lookups[at-1].Key.product + q.lookups[at].Key.product) / 2}
		q.lookups = append(q.lookups, lookup{Entries: q.lists.byPair.List(list), Key: key})
	})
}

func (q *query) addKnown(number, term uint32) {
	slot := q.products.slotOf(number)
	if slot.product == 0 {
		q.known = append(q.known, term)
	}
	*slot = productSlot{number, max(slot.product, q.weight(term)*q.rarities[number])}
}

// unknownSquares returns what the keys that the corpus lacks add to the query's squared length.
func (q *query) unknownSquares() (squares float64) {
	slices.Sort(q.unknown)
	rarity := q.rarity(0)
	for _, term := range slices.CompactFunc(q.unknown, func(a, b uint64) bool { return a>>levelBits == b>>levelBits }) {
		weight := rarity * levelShares[term&levelMask]
		squares += float64(weight * weight)
	}
	return squares
}

func (q *query) cosine(row *vector) float64 {
	sum := 0.0
	for _, term := range row.terms {
		sum += float64(q.products.slotOf(term>>levelBits).product * levelShares[term&levelMask])
	}
	return sum * row.scale * q.scale
}

// productTable is a hash table from the number of a key to its [queryKey.product]. Unlike
// an array of all keys, it stays in the nearest cache.
type productTable struct {
	slots []productSlot
	shift int
}

type productSlot struct {
	number  uint32
	product float64 // 0 in a free slot
}

func (t *productTable) reset(keys int) {
	const slotsPerKey = 4 // so that few look-ups meet another key
	size := bits.Len(uint(slotsPerKey * keys))
	t.slots = slices.Grow(t.slots[:0], 1<<size)[:1<<size]
	t.shift = 32 - size
	clear(t.slots)
}

func (t *productTable) slotOf(number uint32) *productSlot {
	const golden = 0x9e3779b1
	for at := int(number * golden >> t.shift); ; at++ {
		if s := &t.slots[at&(len(t.slots)-1)]; s.number == number || s.product == 0 {
			return s
		}
	}
}
