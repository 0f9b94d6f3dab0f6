package sketch

import (
	"cmp"
	"context"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/lsh"
	"github.com/minfeat/minfeat/oneperm"
)

// duplicate is a row that is similar to its original, which is an earlier row
// or a row of --against.
type duplicate struct {
	row      int
	original lsh.Match
}

// findings is what a search says of a run of rows.
type findings struct {
	duplicates []duplicate // by row
	rows       int
	empty      int // well-formed rows with no keys
	crowded    int // rows without an original whose search was cut short
}

func (f *findings) extend(next findings) {
	for _, d := range next.duplicates {
		f.duplicates = append(f.duplicates, duplicate{f.rows + d.row, d.original})
	}
	f.rows, f.empty, f.crowded = f.rows+next.rows, f.empty+next.empty, f.crowded+next.crowded
}

// searcher finds duplicates. The sketches propose pairs, and the keys decide.
type searcher struct {
	keyer   keyer
	family  *oneperm.Family
	options lsh.Options
	store   keyStore
}

// within finds the rows of d that repeat earlier ones.
func (s *searcher) within(ctx context.Context, d *dataset) (findings, error) {
	sets, empty, err := s.load(ctx, d)
	if err != nil {
		return findings{}, err
	}
	defer d.env.Progress("comparing", nil)()
	a, b := s.store.reader(), s.store.reader()
	result, err := sets.Duplicates(ctx, s.options, func(row, earlier int) float64 { return lsh.Jaccard(a.read(row), b.read(earlier)) })
	found := findings{rows: sets.Len(), empty: empty, crowded: result.Crowded}
	for row, original := range result.Originals {
		if original.Row != row {
			found.duplicates = append(found.duplicates, duplicate{row, original})
		}
	}
	return found, cmp.Or(err, a.err, b.err)
}

// against finds the rows of d that repeat rows of reference.
func (s *searcher) against(ctx context.Context, d, reference *dataset) (found findings, err error) {
	sets, _, err := s.load(ctx, reference)
	if err != nil {
		return found, err
	}
	stop := d.env.Progress("sorting", nil)
	index, err := sets.Index(ctx, s.options)
	if stop(); err != nil {
		return found, err
	}
	err = scan(ctx, d, func() worker[findings] {
		return &querier{rowSketcher: s.newSketcher(), index: index, reference: s.store.reader()}
	}, func(next findings) error {
		found.extend(next)
		return nil
	})
	return found, err
}

// load sketches the rows of d and stores their keys. It counts the empty rows.
func (s *searcher) load(ctx context.Context, d *dataset) (sets *lsh.Sets, empty int, err error) {
	sets = emptySets(s.family.Config())
	err = scan(ctx, d, func() worker[loaded] {
		return &loader{rowSketcher: s.newSketcher(), sets: emptySets(s.family.Config())}
	}, func(part loaded) error {
		empty += part.empty
		return cmp.Or(sets.Append(part.sets), s.store.add(part.keys))
	})
	return sets, empty, err
}

func emptySets(c oneperm.Config) *lsh.Sets {
	sets, _ := lsh.NewSets(c) // c was tried with the flags
	return sets
}

// rowSketcher holds one row's keys and sketch.
type rowSketcher struct {
	keyer  keyer
	keys   []uint64 // sorted
	sketch *oneperm.Sketch
	empty  int
}

func (s *searcher) newSketcher() rowSketcher {
	return rowSketcher{keyer: s.keyer, sketch: s.family.NewSketch()}
}

func (r *rowSketcher) read(row *datasets.Row) (err error) {
	r.keys, err = r.keyer.appendKeys(r.keys[:0], row)
	if r.keys = sortedSet(r.keys); len(r.keys) == 0 && !row.Skipped {
		r.empty++
	}
	r.sketch.Reset()
	r.sketch.Add(r.keys...)
	return err
}

type loaded struct {
	sets  *lsh.Sets
	keys  keyBlock
	empty int
}

type loader struct {
	rowSketcher
	sets  *lsh.Sets
	block keyBlock
}

func (l *loader) add(row *datasets.Row) error {
	if err := l.read(row); err != nil {
		return err
	}
	l.block.add(l.keys)
	return l.sets.Add(l.sketch)
}

func (l *loader) take() loaded {
	part := loaded{l.sets, l.block.take(), l.empty}
	l.sets, l.empty = emptySets(l.sketch.Config()), 0
	return part
}

type querier struct {
	rowSketcher
	index     *lsh.Index
	reference *keyReader
	found     findings
}

func (q *querier) add(row *datasets.Row) error {
	if err := q.read(row); err != nil {
		return err
	}
	result, err := q.index.Search(q.sketch, 1, func(row int) float64 { return lsh.Jaccard(q.keys, q.reference.read(row)) })
	if len(result.Matches) > 0 {
		q.found.duplicates = append(q.found.duplicates, duplicate{q.found.rows, result.Matches[0]})
	} else if result.Crowded {
		q.found.crowded++
	}
	q.found.rows++
	return cmp.Or(err, q.reference.err)
}

func (q *querier) take() findings {
	found := q.found
	found.empty, q.found, q.empty = q.empty, findings{}, 0
	return found
}
