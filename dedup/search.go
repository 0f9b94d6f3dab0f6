package dedup

import (
	"cmp"
	"context"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
	"github.com/minfeat/minfeat/lsh"
	"github.com/minfeat/minfeat/oneperm"
)

// sketched is rows that others can be compared with. Their sketches propose
// pairs, and their keys decide.
type sketched struct {
	options Options // with the defaults filled in
	keyer   rowkeys.Keyer
	family  *oneperm.Family
	sets    *lsh.Sets
	store   keyStore
	places  *keyStore // only for an index
	empty   int       // well-formed rows with no keys
}

// newSketched starts with no rows. The caller closes it.
func newSketched(columns []datasets.Column, o Options) (s *sketched, err error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	o = o.withDefaults()
	s = &sketched{options: o, sets: emptySets(o.sketch()), store: keyStore{budget: storeMemory}}
	if s.keyer, err = rowkeys.New(o.keys(), columns); err != nil {
		return nil, err
	}
	if s.family, err = oneperm.New(o.sketch()); err != nil {
		return nil, err
	}
	return s, nil
}

// load adds the rows of c.
func (s *sketched) load(ctx context.Context, c *corpus.Corpus) error {
	return corpus.Scan(ctx, c, s.options.Threads, func() corpus.Worker[loaded] {
		l := &loader{rowSketcher: s.newSketcher(), sets: emptySets(s.options.sketch())}
		if s.places != nil {
			l.columns = c.Schema().Columns
		}
		return l
	}, func(part loaded) error {
		s.empty += part.empty
		err := cmp.Or(s.sets.Append(part.sets), s.store.add(part.keys))
		if err == nil && s.places != nil {
			err = s.places.add(part.places)
		}
		return err
	})
}

func (s *sketched) close() {
	if s.store.close(); s.places != nil {
		s.places.close()
	}
}

func emptySets(c oneperm.Config) *lsh.Sets {
	sets, _ := lsh.NewSets(c) // Options.Validate has tried c
	return sets
}

// rowSketcher holds one row's keys and sketch.
type rowSketcher struct {
	keyer  rowkeys.Keyer
	keys   []uint64 // sorted
	sketch *oneperm.Sketch
	empty  int
}

func (s *sketched) newSketcher() rowSketcher {
	return rowSketcher{keyer: s.keyer, sketch: s.family.NewSketch()}
}

func (r *rowSketcher) read(row *datasets.Row) (err error) {
	r.keys, err = r.keyer.Append(r.keys[:0], row)
	if r.keys = rowkeys.SortedSet(r.keys); len(r.keys) == 0 && !row.Skipped {
		r.empty++
	}
	r.sketch.Reset()
	r.sketch.Add(r.keys...)
	return err
}

// loaded is what a loader makes of a run of rows.
type loaded struct {
	sets         *lsh.Sets
	keys, places keyBlock
	empty        int
}

type loader struct {
	rowSketcher
	sets          *lsh.Sets
	block, places keyBlock
	columns       []datasets.Column // nil unless places are kept
}

func (l *loader) Add(row *datasets.Row) error {
	if err := l.read(row); err != nil {
		return err
	}
	l.block.add(l.keys)
	if l.columns != nil {
		p := Place{row.File, row.Line, row.ID, row.Labels, corpus.Excerpt(row, l.columns)}
		l.places.data = p.appendTo(l.places.data)
		l.places.ends = append(l.places.ends, len(l.places.data))
	}
	return l.sets.Add(l.sketch)
}

func (l *loader) Take() loaded {
	part := loaded{l.sets, l.block.take(), l.places.take(), l.empty}
	l.sets, l.empty = emptySets(l.sketch.Config()), 0
	return part
}

// querier looks rows up in an index. It numbers them from 0 in each run.
type querier struct {
	rowSketcher
	index     *lsh.Index
	reference *keyReader
	found     Result
}

func (q *querier) Add(row *datasets.Row) error {
	if err := q.read(row); err != nil {
		return err
	}
	result, err := q.index.Search(q.sketch, 1, func(row int) float64 { return lsh.Jaccard(q.keys, q.reference.read(row)) })
	if len(result.Matches) > 0 {
		q.found.Duplicates = append(q.found.Duplicates, Duplicate{q.found.Rows, result.Matches[0].Row, result.Matches[0].Similarity})
	} else if result.Crowded {
		q.found.Crowded++
	}
	q.found.Rows++
	return cmp.Or(err, q.reference.err)
}

func (q *querier) Take() Result {
	found := q.found
	found.Empty, q.found, q.empty = q.empty, Result{}, 0
	return found
}
