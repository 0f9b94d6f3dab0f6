package dedup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/lsh"
)

// Duplicate is a row that repeats another. Rows are numbered from 0.
type Duplicate struct {
	Row int
	// Original is the row that it repeats: an earlier one that is kept, or one of
	// an Index. Where several are similar enough, it need not be the closest.
	Original int
	// Similarity is the exact Jaccard similarity of the two.
	Similarity float64
}

// Result is what a search found.
type Result struct {
	// Duplicates is in the order of the rows. Those with one Original are a cluster.
	Duplicates []Duplicate
	// Rows counts the rows that were searched, the skipped malformed ones too.
	Rows int
	// Empty counts the well-formed rows that have no keys.
	Empty int
	// Crowded counts the kept rows whose search was cut short by
	// [Options.MaxBucket]. Some of them may be duplicates.
	Crowded int
}

// Keep reports whether a row is not among the duplicates.
func (r Result) Keep(row int) bool {
	_, found := slices.BinarySearchFunc(r.Duplicates, row, func(d Duplicate, row int) int { return cmp.Compare(d.Row, row) })
	return !found
}

// extend adds the result for the rows that follow.
func (r *Result) extend(next Result) {
	for _, d := range next.Duplicates {
		d.Row += r.Rows
		r.Duplicates = append(r.Duplicates, d)
	}
	r.Rows, r.Empty, r.Crowded = r.Rows+next.Rows, r.Empty+next.Empty, r.Crowded+next.Crowded
}

// Find goes through the rows in order, and lists each that is similar to an
// earlier row that is kept. So every duplicate has a close relative among the kept
// rows, which joining chains of similar pairs would not ensure.
func Find(ctx context.Context, d *Data, o Options) (Result, error) {
	s, err := load(ctx, d.corpus(), o)
	if err != nil {
		return Result{}, err
	}
	defer s.store.close()
	defer d.corpus().Begin("comparing", nil)()
	a, b := s.store.reader(), s.store.reader()
	swept, err := s.sets.Duplicates(ctx, s.options.search(), func(row, earlier int) float64 { return lsh.Jaccard(a.read(row), b.read(earlier)) })
	if err := cmp.Or(err, a.err, b.err); err != nil {
		return Result{}, err
	}
	found := Result{Rows: s.sets.Len(), Empty: s.empty, Crowded: swept.Crowded}
	for row, original := range swept.Originals {
		if original.Row != row {
			found.Duplicates = append(found.Duplicates, Duplicate{row, original.Row, original.Similarity})
		}
	}
	return found, nil
}

// Index holds the sketches and keys of reference rows, such as a training set.
// Make one with [NewIndex]. Its Find may be called from several goroutines.
type Index struct {
	schema datasets.Schema
	rows   *sketched // nil once closed
	bands  *lsh.Index
}

// NewIndex reads all of reference, which it does not need afterwards. The caller
// closes the index.
func NewIndex(ctx context.Context, reference *Data, o Options) (*Index, error) {
	s, err := load(ctx, reference.corpus(), o)
	if err != nil {
		return nil, err
	}
	defer reference.corpus().Begin("sorting", nil)()
	bands, err := s.sets.Index(ctx, s.options.search())
	if err != nil {
		s.store.close()
		return nil, err
	}
	return &Index{reference.corpus().Schema(), s, bands}, nil
}

// Close frees the index and removes its temporary file, if it has one.
func (ix *Index) Close() {
	if ix.rows != nil {
		ix.rows.store.close()
	}
	*ix = Index{}
}

// Find lists the rows of d that are similar to a row of the index. Rows that only
// repeat each other are not listed.
//
// Data in memory must have the columns of the index; a lone column may have any
// name. Files for which other columns were chosen are read with those of the index
// from here on.
func (ix *Index) Find(ctx context.Context, d *Data) (Result, error) {
	if ix.rows == nil {
		return Result{}, errors.New("the index is closed; make one with NewIndex")
	}
	if err := ix.match(d.corpus()); err != nil {
		return Result{}, err
	}
	var found Result
	err := corpus.Scan(ctx, d.corpus(), ix.rows.options.Threads, func() corpus.Worker[Result] {
		return &querier{rowSketcher: ix.rows.newSketcher(), index: ix.bands, reference: ix.rows.store.reader()}
	}, func(next Result) error {
		found.extend(next)
		return nil
	})
	if err != nil {
		return Result{}, err
	}
	return found, nil
}

// match makes sure that the rows of c have the columns of the index.
func (ix *Index) match(c *corpus.Corpus) error {
	got, want := c.Schema().Columns, ix.schema.Columns
	switch {
	case slices.Equal(got, want) || len(got) == 1 && len(want) == 1 && got[0].Kind == want[0].Kind:
		return nil
	case c.Reader() == nil:
		return fmt.Errorf("the rows have columns %v, and the index has %v; make both with one schema", got, want)
	}
	return c.Impose(ix.schema)
}
