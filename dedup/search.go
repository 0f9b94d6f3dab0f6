package dedup

import (
	"sort"

	"github.com/minfeat/minfeat/internal/step/postings"
	"github.com/minfeat/minfeat/lsh"
)

// lookup is the rows under one of a query's keys, and the most keys that one of them can
// share with the query if no other lookup has it.
type lookup = postings.Lookup[entry, int]

// probe is a query, and the lists of the rows that may be similar to it.
type probe struct {
	size        int
	codes       []byte
	twins       []entry // under its fingerprint
	bands, rare []lookup
}

func (p *probe) reset(size int, codes []byte, twins []entry) {
	*p = probe{size, codes, twins, p.bands[:0], p.rare[:0]}
}

func (p *probe) addBand(list []entry) {
	if len(list) > 0 {
		p.bands = append(p.bands, lookup{Entries: list, Key: p.size})
	}
}

func (p *probe) addRare(r rareLists) {
	if len(r.core) > 0 {
		p.rare = append(p.rare, lookup{Entries: r.core, Key: r.key.left})
	}
	if len(r.fringe) > 0 && r.key.core {
		p.rare = append(p.rare, lookup{Entries: r.fringe, Key: r.key.left})
	}
}

// searcher compares a query with the rows of its probe, on one goroutine.
type searcher struct {
	*lists
	reference *keyReader
	// enough is the similarity at which a search ends: the threshold for any duplicate, 1 for the best.
	enough float64

	probe *probe
	// queryKeys is called only for a row that is near enough to need them.
	queryKeys func() []uint64
	best      lsh.Match // with a similarity of 0 if there is none
	compared  map[int32]bool
}

func (l *lists) newSearcher(enough float64) *searcher {
	return &searcher{lists: l, reference: l.keys.reader(), enough: enough, compared: map[int32]bool{}}
}

// search returns the best row that it met, if any is at the threshold, and whether it had
// to pass over some.
func (s *searcher) search(p *probe, keys func() []uint64) (best lsh.Match, cut bool) {
	s.probe, s.queryKeys, s.best = p, keys, lsh.Match{}
	clear(s.compared)
	s.compareAll(p.twins[:min(len(p.twins), s.maxBucket)], p.size)
	postings.RarestFirst(p.bands)
	crowds := p.bands
	for len(crowds) > 0 && !s.isCrowd(crowds[0].Entries) {
		s.compareAll(crowds[0].Entries, p.size)
		crowds = crowds[1:]
	}
	if len(crowds) == 0 || s.satisfied() {
		return s.best, false
	}

	// A similar row in a crowded band is under one of the rare keys too, so either will do.
	for i := range p.rare {
		p.rare[i].Entries = s.smallEnough(p.rare[i])
	}
	mostShared := p.size
	if s.hasRare && rowsIn(p.rare) <= rowsIn(crowds) {
		mostShared = s.compareRare()
	}
	for i := 0; i < len(crowds) && mostShared > 0; i++ {
		if !s.compareSome(crowds[i].Entries, mostShared) {
			cut = true
		}
	}
	return s.best, cut
}

// compareRare goes through the lists of the rare keys. It returns the most keys that a row
// which it had to pass over can share with the query, or 0 if there is none.
func (s *searcher) compareRare() (mostShared int) {
	postings.RarestFirst(s.probe.rare)
	for _, l := range s.probe.rare {
		if !s.compareSome(s.smallEnough(l), l.Key) {
			mostShared = max(mostShared, l.Key)
		}
	}
	return mostShared
}

func rowsIn(lookups []lookup) (rows int) {
	for _, l := range lookups {
		rows += len(l.Entries)
	}
	return rows
}

func (s *searcher) satisfied() bool { return s.best.Similarity >= s.enough }

// improves reports whether a similarity would make a row the best so far.
func (s *searcher) improves(similarity float64) bool {
	return similarity >= s.options.Threshold && similarity > s.best.Similarity
}

// bound returns the highest similarity of a row that shares at most so many keys with the query.
func (s *searcher) bound(row int32, mostShared int) float64 {
	size := int(s.sizes[row])
	shared := min(mostShared, size)
	return float64(shared) / float64(s.probe.size+size-shared)
}

// smallEnough returns the rows under a rare key without those at the end that have too many
// keys to improve on the best, if they are ordered so.
func (s *searcher) smallEnough(l lookup) []entry {
	if !s.bySize {
		return l.Entries
	}
	return l.Entries[:sort.Search(len(l.Entries), func(i int) bool {
		row := l.Entries[i].row
		return int(s.sizes[row]) >= l.Key && !s.improves(s.bound(row, l.Key))
	})]
}

// compareSome is compareAll for the last rows of a list, and reports whether those were all.
func (s *searcher) compareSome(list []entry, mostShared int) bool {
	s.compareAll(list[max(len(list)-s.maxBucket, 0):], mostShared)
	return len(list) <= s.maxBucket || s.satisfied()
}

// compareAll tries the cheapest tests first: a row's size, then its sketch, and then its keys.
func (s *searcher) compareAll(list []entry, mostShared int) {
	for _, e := range list {
		if s.satisfied() {
			return
		}
		if !s.improves(s.bound(e.row, mostShared)) {
			continue
		}
		if agreements(s.probe.codes, s.codesOf(int(e.row))) < s.plausible || s.compared[e.row] {
			continue
		}
		s.compared[e.row] = true
		if similarity := lsh.Jaccard(s.queryKeys(), s.reference.read(int(e.row))); s.improves(similarity) {
			s.best = lsh.Match{Row: int(e.row), Similarity: similarity}
		}
	}
}
