package match

import (
	"cmp"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/prefetch"
	"github.com/minfeat/minfeat/internal/step/postings"
)

// A search adds up what the query's rarest keys give to the rows that have them, and then
// takes the exact similarity of the rows with the highest sums. If the best of those is not
// convincing, it starts again with more keys.
const (
	// The first round may visit postingsPerKey postings for each of the query's keys, or
	// postingsPerMatch for each row that is wanted. A small corpus allows more, smallBudget
	// divided by its rows, and so is in effect searched in full.
	postingsPerKey   = 200
	postingsPerMatch = 200
	smallBudget      = 1 << 30
	// Each further round may visit budgetGrowth times as many.
	rounds       = 3
	budgetGrowth = 4
	// convincing is the share that the best similarity must have of the highest which the
	// keys that were left out could give a row. Few rows come near that.
	convincing = 0.75
	// The shortlist has leastShortlist rows, shortlistPerMatch for each that is wanted, and
	// one more for every postingsPerExact that were visited.
	leastShortlist    = 16
	shortlistPerMatch = 2
	postingsPerExact  = 512
)

// precision is what similarities are rounded to, so that the order of a sum neither breaks
// a tie nor keeps a copy from 1.
const precision = 1e12

// neighbor is a row of the corpus, and how near it is to a query.
type neighbor struct {
	row                     int
	similarity, probability float64
}

// searcher finds the nearest rows, on one goroutine.
type searcher struct {
	query
	// skipped is 1 if each query is a row of the corpus, whose finding itself convinces nobody.
	skipped int

	sums      []float32 // by row; 0 between searches
	taken     []lookup
	shortlist shortlist
	compared  []int32
	found     []neighbor
}

func (v *vectors) newSearcher(within bool) *searcher {
	s := &searcher{query: query{vectors: v}, sums: pages.MakeHot[float32](len(v.rows))}
	if within {
		s.skipped = 1
	}
	return s
}

// nearest returns up to n rows that share a key with the terms, the most similar first.
// They are valid until the next call.
func (s *searcher) nearest(terms []uint64, n int) []neighbor {
	n = min(n, len(s.rows))
	s.set(terms)
	if n == 0 || len(s.known) == 0 {
		return nil
	}
	postings.RarestFirst(s.lookups)
	budget := max(postingsPerKey*len(s.known), postingsPerMatch*n, smallBudget/len(s.rows))
	for round := 1; ; round++ {
		visited, reach := s.takeLists(budget, n)
		s.shortlist.reset(leastShortlist + shortlistPerMatch*n + visited/postingsPerExact)
		s.sumUp()
		s.compare(n)
		if round == rounds || s.bestSimilarity() >= convincing*reach {
			return s.found[:min(n, len(s.found))]
		}
		budget *= budgetGrowth
	}
}

// takeLists takes the lookups of the rarest keys. It returns the number of their postings,
// and the highest similarity of a row that has only the other keys.
func (s *searcher) takeLists(budget, wanted int) (visited int, reach float64) {
	s.taken = s.taken[:0]
	enoughRows, squaresLeft := false, 0.0
	for _, l := range s.lookups {
		if room := budget - visited; len(l.Entries) > room {
			squaresLeft += l.Key.square
			if enoughRows {
				continue
			}
			// Some rows with a common key make up the number.
			l.Entries = l.Entries[:min(len(l.Entries), max(room, wanted))]
		}
		s.taken = append(s.taken, l)
		visited += len(l.Entries)
		enoughRows = enoughRows || !l.Key.isPair() && len(l.Entries) >= wanted
	}
	return visited, math.Sqrt(squaresLeft) * s.scale
}

// sumUp offers the shortlist each row of the lists that were taken, with the sum that they give it.
func (s *searcher) sumUp() {
	sums := s.sums
	for _, l := range s.taken {
		product := float32(l.Key.product)
		for _, p := range l.Entries {
			sums[p.row()] += float32(product * p.share())
		}
	}
	var least float32
	for _, l := range s.taken {
		for _, p := range l.Entries {
			sum := sums[p.row()]
			sums[p.row()] = 0
			if sum > least {
				least = s.shortlist.add(p.row(), sum)
			}
		}
	}
}

// compare ranks the rows of the shortlist, and the copies of the query, which would be lost
// among their like if all their keys were common.
func (s *searcher) compare(wanted int) {
	copies := s.lists.copies(s.known)
	s.compared = append(s.compared[:0], copies[:min(len(copies), leastShortlist+wanted)]...)
	s.compared = s.shortlist.appendRows(s.compared)
	prefetch.Elements(s.rows, s.compared)
	for _, row := range s.compared {
		prefetch.Start(s.rows[row].terms)
	}
	s.found = s.found[:0]
	for _, row := range s.compared {
		if cosine := s.cosine(&s.rows[row]); cosine > 0 {
			s.found = append(s.found, neighbor{row: int(row), similarity: math.Round(cosine*precision) / precision})
		}
	}
	slices.SortFunc(s.found, func(a, b neighbor) int {
		if a.similarity != b.similarity {
			return cmp.Compare(b.similarity, a.similarity)
		}
		return cmp.Compare(a.row, b.row)
	})
	s.found = slices.Compact(s.found)
}

func (s *searcher) bestSimilarity() float64 {
	if len(s.found) <= s.skipped {
		return 0
	}
	return s.found[s.skipped].similarity
}
