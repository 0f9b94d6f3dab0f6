package lsh

import (
	"context"

	"github.com/minfeat/minfeat/tabhash"
)

const none = -1

// sweepBands is about the number of bands that can be sorted in the time of a sweep.
const sweepBands = 8

// Duplicates says which rows repeat earlier ones.
type Duplicates struct {
	// Originals has an element for each row: the kept row that it repeats, or
	// the row itself, with similarity 1, if it is kept. The rows that share an
	// original are a cluster.
	Originals []Match
	// Crowded counts the kept rows whose search was cut short by
	// [Options.MaxBucket]. Some of them may be duplicates.
	Crowded int
}

// Duplicates goes through the rows in order and keeps each that is not similar
// to a row kept before. So every dropped row has a kept row at or above the
// threshold, which a chain of small steps would not ensure, and no two kept rows
// are similar, but for the few pairs that the bands miss.
//
// exact, if not nil, returns the similarity of two rows. It is called on the
// caller's goroutine, with the calls for one row together.
func (s *Sets) Duplicates(ctx context.Context, o Options, exact func(row, earlier int) float64) (Duplicates, error) {
	p, err := s.plan(o)
	if err != nil {
		return Duplicates{}, err
	}
	if o.Threshold == 1 && exact == nil {
		return Duplicates{}, errNeedsExact
	}
	s.begin(p.Bands + 1 + sweepBands)
	links, err := p.eachBand(ctx, p.Bands+1, func(band int, buffer *[]uint64) []int32 {
		if band == p.Bands {
			return s.link(buffer, 0, codeSize*p.k)
		}
		from, to := p.span(band)
		return s.link(buffer, from, to)
	})
	if err != nil {
		return Duplicates{}, err
	}
	w := sweep{plan: p, sets: s, links: links[:p.Bands], twins: links[p.Bands], tried: make([]int32, s.rows)}
	w.Originals = make([]Match, s.rows)
	if exact != nil {
		w.exact = func(earlier int) float64 { return exact(w.row, earlier) }
	}
	for w.row = range s.rows {
		if w.row%pageRows == 0 {
			if s.done.Add(sweepBands * int64(min(pageRows, s.rows-w.row))); ctx.Err() != nil {
				return Duplicates{}, ctx.Err()
			}
		}
		w.skipDropped()
		w.Originals[w.row] = w.findOriginal()
	}
	return w.Duplicates, nil
}

// link returns, for each row, the last row before it with the same codes in a
// span, or none. Rarely it is a row whose codes only hash alike.
func (s *Sets) link(buffer *[]uint64, from, to int) []int32 {
	sorted := s.sortRows(*buffer, func(codes []byte) uint32 { return uint32(tabhash.Key(0, codes[from:to])) })
	*buffer = sorted
	links := make([]int32, s.rows)
	for row := range links {
		links[row] = none
	}
	for i := 1; i < len(sorted); i++ {
		if sorted[i]>>32 == sorted[i-1]>>32 {
			links[uint32(sorted[i])] = int32(sorted[i-1])
		}
	}
	return links
}

// sweep is the state of one pass over the rows.
type sweep struct {
	plan
	Duplicates
	sets  *Sets
	exact func(earlier int) float64
	row   int
	links [][]int32 // by band; those of the rows up to row lead to kept rows only
	twins []int32   // links for the whole sketch
	tried []int32   // the last row that each row was compared with
}

// skipDropped takes dropped rows out of the current row's chains, so that a
// cluster of any size costs later rows one comparison.
func (w *sweep) skipDropped() {
	for _, links := range w.links {
		if earlier := int(links[w.row]); earlier != none && w.Originals[earlier].Row != earlier {
			links[w.row] = links[earlier]
		}
	}
}

func (w *sweep) findOriginal() Match {
	// A copy goes where its twin went, however crowded its bands are.
	if twin := w.twins[w.row]; twin != none {
		if m, ok := w.try(w.Originals[twin].Row); ok {
			return m
		}
	}
	crowded := false
	for _, links := range w.links {
		earlier := links[w.row]
		for n := 0; earlier != none && n < w.MaxBucket; n++ {
			if m, ok := w.try(int(earlier)); ok {
				return m
			}
			earlier = links[earlier]
		}
		crowded = crowded || earlier != none
	}
	if crowded {
		w.Crowded++
	}
	return Match{w.row, 1}
}

func (w *sweep) try(earlier int) (Match, bool) {
	if int(w.tried[earlier]) == w.row {
		return Match{}, false
	}
	w.tried[earlier] = int32(w.row)
	return w.verify(earlier, agreements(w.sets.codes(w.row), w.sets.codes(earlier)), w.exact)
}
