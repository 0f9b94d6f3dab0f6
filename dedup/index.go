package dedup

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/internal/step/indexfile"
)

// Index holds the keys and places of reference rows, such as a training
// set. Make one with [NewIndex], [LoadIndex] or [ReadIndex]. Its methods other than
// Add and Close may be called from several goroutines.
type Index struct {
	schema datasets.Schema
	rows   *stored // nil once closed
	lazy   *lazyLists
}

// lazyLists are built on first use, since an index that is only saved needs none.
type lazyLists struct {
	sync.Mutex
	built *lists
}

// Place tells a person which row is meant.
type Place struct {
	File   string // empty for a row in memory
	Line   int    // from 1, or 0 where the format has no lines
	ID     string
	Labels []string
	// Text is the first 80 characters of the row's values, on one line.
	Text string
}

var errClosed = errors.New("the index is closed; make one with NewIndex")

// NewIndex reads all of reference, which it does not need afterwards. The caller
// closes the index.
func NewIndex(ctx context.Context, reference *Data, o Options) (*Index, error) {
	ix, err := emptyIndex(reference.corpus().Schema(), o)
	if err != nil {
		return nil, err
	}
	if err := ix.Add(ctx, reference); err != nil {
		return nil, err
	}
	return ix, nil
}

func emptyIndex(schema datasets.Schema, o Options) (*Index, error) {
	s, err := newStored(schema.Columns, o)
	if err != nil {
		return nil, err
	}
	s.places = &keyStore{budget: placeMemory}
	return &Index{schema, s, new(lazyLists)}, nil
}

// Add puts all the rows of d after those of the index, duplicates too. Its columns
// are treated as in [Index.Find]. After an error the index is closed.
func (ix *Index) Add(ctx context.Context, d *Data) error {
	err := ix.match(d.corpus())
	if err == nil {
		ix.lazy.built, err = nil, ix.rows.load(ctx, d.corpus())
	}
	if err != nil {
		ix.Close()
	}
	return err
}

// Close frees the index and removes its temporary files, if it has any.
func (ix *Index) Close() {
	if ix.rows != nil {
		ix.rows.close()
	}
	*ix = Index{}
}

// Len returns the number of rows, the skipped malformed ones too.
func (ix *Index) Len() int {
	if ix.rows == nil {
		return 0
	}
	return ix.rows.keys.rows
}

// Schema returns the columns that rows are compared by. The caller must not change it.
func (ix *Index) Schema() datasets.Schema { return ix.schema }

// Options returns the options in force, with the threshold and K filled in.
func (ix *Index) Options() Options {
	if ix.rows == nil {
		return Options{}
	}
	return ix.rows.options
}

// Place tells where a row came from, such as the Original of a [Duplicate].
func (ix *Index) Place(row int) (Place, error) {
	if row < 0 || row >= ix.Len() {
		return Place{}, fmt.Errorf("the index has %d rows, and none is row %d", ix.Len(), row)
	}
	r := ix.rows.places.reader()
	p, _ := indexfile.DecodePlace(r.bytes(row)) // it was checked on the way in
	return Place(p), r.err
}

// Find lists the rows of d that are similar to a row of the index, each with the most
// similar. Rows that only repeat each other are not listed.
//
// Data in memory must have the columns of the index; a lone column may have any
// name. Files for which other columns were chosen are read with those of the index
// from here on.
func (ix *Index) Find(ctx context.Context, d *Data) (Result, error) {
	if err := ix.match(d.corpus()); err != nil {
		return Result{}, err
	}
	l, err := ix.lists(ctx, d.corpus())
	if err != nil {
		return Result{}, err
	}
	var found Result
	err = corpus.Scan(ctx, d.corpus(), ix.rows.options.Threads, func() corpus.Worker[Result] {
		return l.newQuerier()
	}, func(next Result) error {
		found.extend(next)
		return nil
	})
	if err != nil {
		return Result{}, err
	}
	return found, nil
}

func (ix *Index) lists(ctx context.Context, c *corpus.Corpus) (*lists, error) {
	ix.lazy.Lock()
	defer ix.lazy.Unlock()
	if ix.lazy.built != nil {
		return ix.lazy.built, nil
	}
	l, err := newLists(ix.rows, true)
	if err != nil {
		return nil, err
	}
	defer c.Begin("sorting", l.progress(buildSteps))()
	l.hashed = make([]table, 1+l.Bands)
	if err := l.build(ctx, func(i int, t table, _ []uint32) { l.hashed[i] = t }); err != nil {
		return nil, err
	}
	ix.lazy.built = l
	return l, nil
}

// match makes sure that the rows of c have the columns of the index.
func (ix *Index) match(c *corpus.Corpus) error {
	got, want := c.Schema().Columns, ix.schema.Columns
	switch {
	case ix.rows == nil:
		return errClosed
	case slices.Equal(got, want) || len(got) == 1 && len(want) == 1 && got[0].Kind == want[0].Kind:
		return nil
	case c.Reader() == nil:
		return fmt.Errorf("the rows have columns %v, and the index has %v; make both with one schema", got, want)
	}
	return c.Impose(ix.schema)
}
