package lsh

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"sort"

	"github.com/minfeat/minfeat/oneperm"
)

// Index answers queries about the rows that a [Sets] held when the index was
// made. It is safe for concurrent use while no rows are added to the Sets, and
// each goroutine has its own query sketch.
type Index struct {
	plan plan
	sets *Sets
	// sorted has the rows for each band, in the order of their codes read from
	// the band's start and on round the sketch. So a bucket is a run, and the
	// rows next to a query's place agree with it longest, as in an LSH forest
	// (Bawa, Condie and Ganesan, 2005).
	sorted [][]int32
}

// Index sorts the rows for queries.
func (s *Sets) Index(ctx context.Context, o Options) (*Index, error) {
	p, err := s.plan(o)
	if err != nil {
		return nil, err
	}
	s.begin(p.Bands)
	sorted, err := p.eachBand(ctx, p.Bands, func(band int, buffer *[]uint64) []int32 {
		from, _ := p.span(band)
		return s.sortFrom(buffer, from)
	})
	if err != nil {
		return nil, err
	}
	return &Index{p, s, sorted}, nil
}

func compareFrom(a, b []byte, from int) int {
	if c := bytes.Compare(a[from:], b[from:]); c != 0 {
		return c
	}
	return bytes.Compare(a[:from], b[:from])
}

// sortFrom sorts by the first two codes, and reads the others only to break ties.
func (s *Sets) sortFrom(buffer *[]uint64, from int) []int32 {
	sorted := s.sortRows(*buffer, func(codes []byte) uint32 { return binary.BigEndian.Uint32(codes[from:]) })
	*buffer = sorted
	rows, start := make([]int32, len(sorted)), 0
	for i, entry := range sorted {
		rows[i] = int32(entry)
		if i+1 == len(sorted) || sorted[i+1]>>32 != entry>>32 {
			slices.SortFunc(rows[start:i+1], func(a, b int32) int {
				return cmp.Or(compareFrom(s.codes(int(a)), s.codes(int(b)), from), cmp.Compare(a, b))
			})
			start = i + 1
		}
	}
	return rows
}

// Found is the result of a search.
type Found struct {
	Matches []Match // the most similar first, and then by row
	Crowded bool    // whether [Options.MaxBucket] cut the search short
}

// Search returns the rows whose similarity to the sketched set is at or above the
// threshold. If limit is positive it stops at that many, which need not be the
// best; rows with the very same sketch are tried first. exact, if not nil,
// returns the similarity of a row to the set.
func (ix *Index) Search(query *oneperm.Sketch, limit int, exact func(row int) float64) (Found, error) {
	if ix.plan.Threshold == 1 && exact == nil {
		return Found{}, errNeedsExact
	}
	codes, err := ix.encode(query)
	if codes == nil {
		return Found{}, err
	}
	var found Found
	tried := map[int]bool{}
	found.Crowded = ix.candidates(codes, 0, func(row, agreeing int) bool {
		if agreeing < ix.plan.plausible || tried[row] {
			return true
		}
		tried[row] = true
		if m, ok := ix.plan.verify(row, agreeing, exact); ok {
			found.Matches = append(found.Matches, m)
		}
		return limit <= 0 || len(found.Matches) < limit
	})
	sortMatches(found.Matches)
	return found, nil
}

// Nearest returns up to n rows with the highest estimated similarity to the
// sketched set, the most similar first. It looks below the threshold too, but the
// further below a row is, the likelier it is to be missed: for distant
// neighbours, make the index with a low threshold.
func (ix *Index) Nearest(query *oneperm.Sketch, n int) ([]Match, error) {
	codes, err := ix.encode(query)
	if codes == nil || n <= 0 {
		return nil, err
	}
	var matches []Match
	ix.candidates(codes, n, func(row, agreeing int) bool {
		matches = append(matches, Match{row, float64(agreeing) / float64(ix.plan.k)})
		return true
	})
	sortMatches(matches)
	matches = slices.Compact(matches)
	return slices.Clone(matches[:min(n, len(matches))]), nil
}

func sortMatches(matches []Match) {
	slices.SortFunc(matches, func(a, b Match) int {
		return cmp.Or(cmp.Compare(b.Similarity, a.Similarity), cmp.Compare(a.Row, b.Row))
	})
}

// encode returns a query's codes, or nil if its set is empty.
func (ix *Index) encode(query *oneperm.Sketch) ([]byte, error) {
	if err := ix.sets.config.Match(query.Config()); err != nil {
		return nil, err
	}
	if codes := make([]byte, codeSize*ix.plan.k); encode(codes, query) {
		return codes, nil
	}
	return nil, nil
}

// candidates calls visit, until it returns false, for the rows on both sides of
// the query's place in each band: those in its bucket, and among the first
// reach rows those that share just the band's first code. It reports whether it
// left out rows of a bucket.
func (ix *Index) candidates(query []byte, reach int, visit func(row, agreeing int) bool) (crowded bool) {
	perSide := max(ix.plan.MaxBucket/2, reach, 1)
	for band, rows := range ix.sorted {
		from, to := ix.plan.span(band)
		place := sort.Search(len(rows), func(i int) bool { return compareFrom(ix.sets.codes(int(rows[i])), query, from) >= 0 })
		for _, side := range [...]struct{ first, step int }{{place, 1}, {place - 1, -1}} {
			for i, n := side.first, 0; i >= 0 && i < len(rows); i, n = i+side.step, n+1 {
				codes, end := ix.sets.codes(int(rows[i])), to
				if n < reach {
					end = from + codeSize
				}
				if !bytes.Equal(codes[from:end], query[from:end]) {
					break
				}
				if n == perSide {
					crowded = true
					break
				}
				if !visit(int(rows[i]), agreements(codes, query)) {
					return false
				}
			}
		}
	}
	return crowded
}
