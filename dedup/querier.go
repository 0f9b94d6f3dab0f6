package dedup

import "github.com/minfeat/minfeat/datasets"

// querier looks rows up in an index. It numbers them from 0 in each run.
type querier struct {
	rowReader
	lists    *lists
	sketcher *sketcher
	prefixer *prefixer
	searcher *searcher
	probe    probe
	rare     []rareLists
	found    Result
}

func (l *lists) newQuerier() *querier {
	const copyOnly = 1 // nothing less ends the search for the most similar row
	return &querier{
		rowReader: rowReader{keyer: l.keyer}, lists: l,
		sketcher: l.newSketcher(), prefixer: l.newPrefixer(), searcher: l.newSearcher(copyOnly),
	}
}

func (q *querier) Add(row *datasets.Row) error {
	number := q.found.Rows
	q.found.Rows++
	if err := q.read(row); err != nil || len(q.keys) == 0 {
		return err
	}
	q.findLists()
	best, cut := q.searcher.search(&q.probe, q.ownKeys)
	if best.Similarity > 0 {
		q.found.Duplicates = append(q.found.Duplicates, Duplicate{number, best.Row, best.Similarity})
	} else if cut {
		q.found.Crowded++
	}
	return q.searcher.reference.err
}

func (q *querier) ownKeys() []uint64 { return q.keys }

// findLists sets the probe for the current row.
func (q *querier) findLists() {
	l, s := q.lists, q.sketcher
	s.read(q.keys)
	q.probe.reset(len(q.keys), s.codes, l.hashed[0].find(s.hashes[0], 0))
	crowded := false
	for i := 1; i < len(l.hashed); i++ {
		list := l.hashed[i].find(s.hashes[i], 0)
		q.probe.addBand(list)
		crowded = crowded || l.isCrowd(list)
	}
	if !crowded || !l.hasRare {
		return
	}
	q.rare = l.appendRareLists(q.rare[:0], q.prefixer.prefix(q.keys))
	for _, r := range q.rare {
		q.probe.addRare(r)
	}
}

func (q *querier) Take() Result {
	found := q.found
	found.Empty, q.found, q.empty = q.empty, Result{}, 0
	return found
}
