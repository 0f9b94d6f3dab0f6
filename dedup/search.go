package dedup

import (
	"sort"

	"github.com/minfeat/minfeat/internal/step/postings"
	"github.com/minfeat/minfeat/lsh"
)

// lookup is the rows under one of a query's keys, and the most keys that one of them can
// share with the query if no other lookup has it.
type lookup = postings.Lookup[entry, int]

// probe is where the rows that may be similar to a query are listed.
type probe struct {
	size        int
	twins       []entry // under its fingerprint
	bands, rare []lookup
}

// prober makes probes, on one goroutine.
type prober struct {
	lists    *lists
	sketcher *sketcher
	prefixer *prefixer
	// ownRare is where the last row belongs under its rare keys.
	ownRare [][]entry
}

func (l *lists) newProber() *prober {
	return &prober{lists: l, sketcher: l.newSketcher(), prefixer: l.newPrefixer()}
}

// look sets a probe for a row's sorted keys. It leaves out the bands that have fewer than least rows.
func (p *prober) look(into *probe, keys []uint64, least int) {
	l := p.lists
	p.sketcher.read(keys)
	*into = probe{size: len(keys), twins: l.hashed[0].find(p.sketcher.hashes[0]), bands: into.bands[:0], rare: into.rare[:0]}
	p.ownRare = p.ownRare[:0]
	inCrowd := false
	for i := 1; i < len(l.hashed); i++ {
		if list := l.hashed[i].find(p.sketcher.hashes[i]); len(list) >= least {
			into.bands = append(into.bands, lookup{Entries: list, Key: len(keys)})
			inCrowd = inCrowd || l.isCrowd(list)
		}
	}
	if !inCrowd {
		return
	}
	add := func(list []entry, key rareKey, own bool) {
		if own && len(list) < least {
			return
		}
		if own {
			p.ownRare = append(p.ownRare, list)
		}
		if len(list) > 0 && (key.core || !own) {
			into.rare = append(into.rare, lookup{Entries: list, Key: key.left})
		}
	}
	for _, key := range p.prefixer.prefix(keys) {
		add(l.rare.find(key.coreList()), key, key.core)
		add(l.rare.find(key.fringeList()), key, !key.core)
	}
}

// searcher compares a query with the rows of its probe, on one goroutine.
type searcher struct {
	*lists
	reference *keyReader
	// enough is the similarity at which a search ends: the threshold for any duplicate, 1 for the best.
	enough float64

	query       query
	size        int
	best        lsh.Match // with a similarity of 0 if there is none
	compared    map[int32]bool
	bands, rare []lookup
}

// query is a row to search for. Its keys are read only if a row is near enough to need them.
type query struct {
	codes []byte
	keys  func() []uint64
}

func (l *lists) newSearcher(enough float64) *searcher {
	return &searcher{lists: l, reference: l.keys.reader(), enough: enough, compared: map[int32]bool{}}
}

// search returns the best row that it met, if any is at the threshold, and whether it had
// to pass over some.
func (s *searcher) search(q query, p *probe) (best lsh.Match, cut bool) {
	s.query, s.size, s.best = q, p.size, lsh.Match{}
	clear(s.compared)
	twins := filled(p.twins)
	s.compareAll(twins[:min(len(twins), s.maxBucket)], p.size)
	if s.satisfied() {
		return s.best, false
	}
	s.bands = appendFilled(s.bands[:0], p.bands)
	crowds := s.bands
	for len(crowds) > 0 && !s.isCrowd(crowds[0].Entries) {
		s.compareAll(crowds[0].Entries, p.size)
		crowds = crowds[1:]
	}
	if len(crowds) == 0 || s.satisfied() {
		return s.best, false
	}

	// A similar row in a crowded band is under one of the rare keys too, so either will do.
	s.rare = appendFilled(s.rare[:0], p.rare)
	for i := range s.rare {
		s.rare[i].Entries = s.smallEnough(s.rare[i])
	}
	mostShared := p.size
	if rowsIn(s.rare) <= rowsIn(crowds) {
		mostShared = 0
		for _, l := range s.rare {
			if !s.compareSome(s.smallEnough(l), l.Key) {
				mostShared = max(mostShared, l.Key)
			}
		}
	}
	for i := 0; i < len(crowds) && mostShared > 0; i++ {
		if !s.compareSome(crowds[i].Entries, mostShared) {
			cut = true
		}
	}
	return s.best, cut
}

// appendFilled appends the lookups without their vacant entries, the rarest first.
func appendFilled(dst, lookups []lookup) []lookup {
	for _, l := range lookups {
		if l.Entries = filled(l.Entries); len(l.Entries) > 0 {
			dst = append(dst, l)
		}
	}
	postings.RarestFirst(dst)
	return dst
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
	return float64(shared) / float64(s.size+size-shared)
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
		if !s.improves(s.bound(e.row, mostShared)) || agreements(s.query.codes, s.codesOf(int(e.row))) < s.plausible || s.compared[e.row] {
			continue
		}
		s.compared[e.row] = true
		if similarity := lsh.Jaccard(s.query.keys(), s.reference.read(int(e.row))); s.improves(similarity) {
			s.best = lsh.Match{Row: int(e.row), Similarity: similarity}
		}
	}
}
