package match

import (
	"context"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/internal/step/indexfile"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Index holds a corpus in memory for any number of searches. It is safe for concurrent use.
type Index struct {
	options  Options           // with Top filled in
	columns  []datasets.Column // all that the corpus has
	abridged *indexfile.Header // see [corpus.Corpus.Abridged]
	picker   picker            // of the corpus's rows
	keyed    []column          // what picker gives

	vectors
	ids   []string           // by row, up to the last that has one
	cells [][]datasets.Field // by row, only for a model
}

// NewIndex reads all of a corpus, which it does not need afterwards. Without
// [Options.Compare] it takes all the columns, so the queries must have them all.
func NewIndex(ctx context.Context, corpus *Data, o Options) (*Index, error) {
	ix, err := emptyIndex(corpus.corpus(), o)
	if err != nil {
		return nil, err
	}
	if err := ix.load(ctx, corpus.corpus()); err != nil {
		return nil, err
	}
	return ix, nil
}

// Find lists the nearest rows for each query. A lone column may have any name.
func (ix *Index) Find(ctx context.Context, queries *Data) (Result, error) {
	p, err := ix.plan(queries.corpus(), false)
	if err != nil {
		return Result{}, err
	}
	return p.run(ctx)
}

func emptyIndex(c *corpus.Corpus, o Options) (*Index, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	o.Top = max(o.Top, 1)
	ix := &Index{options: o, columns: columnsOf(c), abridged: c.Abridged(), vectors: vectors{vocabulary: newVocabulary()}}
	if ix.abridged != nil && o.Model != nil {
		return nil, option.Errorf("%s needs whole rows, and the saved index has only their starts; match against the rows themselves", modelOption)
	}
	compared, err := ix.comparedPositions()
	if err != nil {
		return nil, err
	}
	ix.picker = picker{from: c.Schema().Columns}
	for at, from := range ix.picker.from {
		if ix.abridged != nil || slices.Contains(compared, at) {
			ix.picker.to = append(ix.picker.to, from)
			ix.picker.positions = append(ix.picker.positions, at)
			ix.keyed = append(ix.keyed, newColumn(from, at, c.Sample()))
		}
	}
	return ix, nil
}

// comparedPositions returns where the corpus has each column that is compared.
func (ix *Index) comparedPositions() (positions []int, err error) {
	for _, pair := range ix.pairs() {
		at, err := find(ix.columns, pair[1], "corpus")
		if err != nil {
			return nil, err
		}
		if slices.Contains(positions, at) {
			return nil, option.Errorf("%s names the corpus's column %s twice; pair it with one column", compareOption, value.Excerpt(pair[1]))
		}
		positions = append(positions, at)
	}
	return positions, nil
}

// pairs returns the columns to compare: those of the options, or else all.
func (ix *Index) pairs() (pairs [][2]string) {
	if len(ix.options.Compare) > 0 {
		return slices.Clone(ix.options.Compare)
	}
	for _, c := range ix.columns {
		pairs = append(pairs, [2]string{c.Name, c.Name})
	}
	return pairs
}

func (ix *Index) load(ctx context.Context, c *corpus.Corpus) error {
	err := corpus.Scan(ctx, c, ix.options.Threads, func() corpus.Worker[loaded] {
		return &loader{picker: ix.picker.clone(), keyer: keyer{columns: ix.keyed}, keepCells: ix.options.Model != nil}
	}, func(part loaded) error {
		if len(part.ids) > 0 {
			ix.ids = append(padded(ix.ids, len(ix.rows)), part.ids...)
		}
		ix.cells = append(ix.cells, part.cells...)
		return ix.add(part.termBlock)
	})
	if err != nil {
		return err
	}
	defer c.Begin("indexing", nil)()
	ix.finish(ix.options.Threads)
	return ctx.Err()
}

func (ix *Index) id(row int) string {
	if row < len(ix.ids) {
		return ix.ids[row]
	}
	return ""
}

// padded returns ids with empty ones added, up to a length.
func padded(ids []string, length int) []string {
	return append(ids, make([]string, length-len(ids))...)
}

// loaded is what a loader makes of a run of rows.
type loaded struct {
	termBlock
	ids   []string
	cells [][]datasets.Field
}

type loader struct {
	picker    *picker
	keyer     keyer
	keepCells bool
	part      loaded
}

func (l *loader) Add(row *datasets.Row) error {
	fields, err := l.picker.pick(row)
	if err != nil {
		return err
	}
	p := &l.part
	if row.ID != "" {
		p.ids = append(padded(p.ids, len(p.ends)), strings.Clone(row.ID))
	}
	if l.keepCells {
		p.cells = append(p.cells, (&datasets.Row{Fields: row.Fields}).Clone().Fields)
	}
	p.terms = l.keyer.appendTerms(p.terms, fields)
	p.ends = append(p.ends, len(p.terms))
	return nil
}

func (l *loader) Take() loaded {
	part := l.part
	// The next run is about as large, and a little more room spares it from growing.
	l.part = loaded{termBlock: termBlock{terms: make([]uint64, 0, len(part.terms)*17/16)}}
	return part
}
