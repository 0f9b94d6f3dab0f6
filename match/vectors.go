package match

import (
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/parallel"
)

// maxKeys is the most distinct keys whose numbers leave room for a level.
const maxKeys = 1 << (32 - levelBits)

// vectors holds the rows of a corpus as weighted keys, by row and by key. Rows are
// added, then finish is called, and then any number of goroutines may search.
type vectors struct {
	vocabulary *vocabulary
	rows       []vector
	// By the number of a key: the rows that have it, and the weight that follows from that.
	counts   []uint32
	rarities []float64
	lists    *lists

	// Until finish.
	lastUses []use // by the number of a key
	scratch  []uint32
}

// vector is one row. The weight of a key is its rarity, times the share of its level,
// times scale, which gives the vector a length of 1.
type vector struct {
	terms []uint32 // with the key's number in place of the key
	scale float64
}

// use is where a key was last seen: in which row, from 1, and at which of its terms.
type use struct{ row, term int32 }

// termBlock holds the terms of consecutive rows.
type termBlock struct {
	terms []uint64
	ends  []int
}

// add appends the rows of a block, each with every key once.
func (v *vectors) add(b termBlock) error {
	if len(v.rows)+len(b.ends) > maxRows || v.vocabulary.size+len(b.terms) > maxKeys {
		return fmt.Errorf("the corpus has more than %d rows or %d distinct keys; split it", maxRows, maxKeys)
	}
	numbered := v.scratch[:0]
	ends := make([]int, len(b.ends))
	from := 0
	for i, to := range b.ends {
		v.vocabulary.expect(b.terms[to:b.ends[min(i+1, len(b.ends)-1)]])
		numbered = v.appendRow(numbered, b.terms[from:to], int32(len(v.rows)+i+1))
		ends[i], from = len(numbered), to
	}
	v.scratch, numbered = numbered, slices.Clone(numbered)
	from = 0
	for _, to := range ends {
		v.rows = append(v.rows, vector{terms: numbered[from:to]})
		from = to
	}
	return nil
}

func (v *vectors) appendRow(dst []uint32, terms []uint64, row int32) []uint32 {
	start := len(dst)
	for _, term := range terms {
		number := v.vocabulary.add(term)
		if int(number) == len(v.counts) {
			v.counts = append(v.counts, 0)
			v.lastUses = append(v.lastUses, use{})
		}
		numbered := number<<levelBits | uint32(term&levelMask)
		last := &v.lastUses[number]
		if last.row == row {
			earlier := &dst[start+int(last.term)]
			*earlier = min(*earlier, numbered)
			continue
		}
		*last = use{row, int32(len(dst) - start)}
		v.counts[number]++
		dst = append(dst, numbered)
	}
	return dst
}

// rarity is the smoothed inverse document frequency of a key that so many rows have.
func (v *vectors) rarity(count uint32) float64 {
	return 1 + math.Log(float64(1+len(v.rows))/(1+float64(count)))
}

// weight returns the weight of a term before its row is scaled.
func (v *vectors) weight(term uint32) float64 {
	return v.rarities[term>>levelBits] * levelShares[term&levelMask]
}

// finish weighs the keys, and lists the rows of each.
func (v *vectors) finish(threads int) {
	v.lastUses, v.scratch = nil, nil
	v.rarities = make([]float64, len(v.counts))
	for number, count := range v.counts {
		v.rarities[number] = v.rarity(count)
	}
	const spanRows = 1 << 12
	parallel.Spans(len(v.rows), spanRows, threads, func(_, from, to int) {
		for i := from; i < to; i++ {
			v.normalize(&v.rows[i])
		}
	})
	v.lists = newLists(v.rows, v.counts, threads)
	v.counts = nil
}

func (v *vectors) normalize(row *vector) {
	squares := 0.0
	for _, term := range row.terms {
		w := v.weight(term)
		squares += float64(w * w)
	}
	row.scale = 1 / math.Sqrt(squares)
}
