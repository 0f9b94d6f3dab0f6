package dedup

import (
	"context"
	"fmt"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/internal/step/indexfile"
	"github.com/minfeat/minfeat/internal/step/postings"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
)

// stored is rows that others can be compared with, as their keys.
type stored struct {
	options Options // with the defaults filled in
	keyer   rowkeys.Keyer
	keys    keyStore
	places  *keyStore // only for an index
	empty   int       // well-formed rows with no keys
}

// newStored starts with no rows. The caller closes it.
func newStored(columns []datasets.Column, o Options) (s *stored, err error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	s = &stored{options: o.withDefaults(), keys: keyStore{budget: storeMemory}}
	if s.keyer, err = rowkeys.New(s.options.keys(), columns); err != nil {
		return nil, err
	}
	return s, nil
}

// load adds the rows of c.
func (s *stored) load(ctx context.Context, c *corpus.Corpus) error {
	return corpus.Scan(ctx, c, s.options.Threads, func() corpus.Worker[loaded] {
		l := &loader{rowReader: rowReader{keyer: s.keyer}}
		if s.places != nil {
			l.columns = c.Schema().Columns
		}
		return l
	}, s.add)
}

func (s *stored) add(part loaded) error {
	if len(part.keys.ends) > postings.MaxRows-s.keys.rows {
		return fmt.Errorf("more than %d rows; split them", postings.MaxRows)
	}
	s.empty += part.empty
	if err := s.keys.add(part.keys); err != nil || s.places == nil {
		return err
	}
	return s.places.add(part.places)
}

func (s *stored) close() {
	s.keys.close()
	if s.places != nil {
		s.places.close()
	}
}

// rowReader holds the keys of one row after another, and counts those that have none.
type rowReader struct {
	keyer rowkeys.Keyer
	keys  []uint64 // sorted
	empty int
}

func (r *rowReader) read(row *datasets.Row) (err error) {
	r.keys, err = r.keyer.Append(r.keys[:0], row)
	r.keys = rowkeys.SortedSet(r.keys)
	if len(r.keys) == 0 && !row.Skipped {
		r.empty++
	}
	return err
}

// loaded is a run of rows, ready to be stored.
type loaded struct {
	keys, places keyBlock
	empty        int
}

// take returns a copy of l, and empties it.
func (l *loaded) take() loaded { return loaded{keys: l.keys.take(), places: l.places.take()} }

type loader struct {
	rowReader
	part    loaded
	columns []datasets.Column // nil unless places are kept
	place   []byte
}

func (l *loader) Add(row *datasets.Row) error {
	if err := l.read(row); err != nil {
		return err
	}
	l.part.keys.add(l.keys)
	if l.columns != nil {
		p := indexfile.Place{File: row.File, Line: row.Line, ID: row.ID, Labels: row.Labels, Text: corpus.Excerpt(row, l.columns)}
		l.place = p.AppendTo(l.place[:0])
		l.part.places.addBytes(l.place)
	}
	return nil
}

func (l *loader) Take() loaded {
	part := l.part.take()
	part.empty, l.empty = l.empty, 0
	return part
}
