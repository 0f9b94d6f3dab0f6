package corpus

import (
	"context"
	"fmt"
	"io"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/parallel"
)

// spanRows is the number of rows in memory that a goroutine takes at a time:
// enough to make taking them cheap beside sketching them.
const spanRows = 256

// Worker gathers what one goroutine makes of rows.
type Worker[T any] interface {
	// Add is called for malformed rows too, which have no fields.
	Add(*datasets.Row) error
	// Take returns the result for the rows since the last call.
	Take() T
}

// Scan passes the rows to workers on up to threads goroutines. It calls
// newWorker and, in input order, emit on the caller's goroutine.
func Scan[T any](ctx context.Context, c *Corpus, threads int, newWorker func() Worker[T], emit func(T) error) error {
	if c.reader == nil {
		_, err := scan(ctx, &span{Corpus: c}, threads, newWorker, emit)
		return err
	}
	return c.pass(func(r *datasets.Reader) (int, error) { return scan(ctx, r, threads, newWorker, emit) })
}

// chunk is a pointer to a run of rows.
type chunk[C any] interface {
	*C
	Each(func(*datasets.Row) error) error
}

func scan[C any, P chunk[C], T any](ctx context.Context, source parallel.Source[C], threads int, newWorker func() Worker[T], emit func(T) error) (total int, err error) {
	type result struct {
		value T
		rows  int
	}
	err = parallel.Map(ctx, source, threads, func() parallel.Worker[C, result] {
		w := newWorker()
		return func(c *C, send func(result) error) error {
			rows := 0
			if err := P(c).Each(func(row *datasets.Row) error { rows++; return w.Add(row) }); err != nil {
				return err
			}
			return send(result{w.Take(), rows})
		}
	}, func(r result) error {
		total += r.rows
		return emit(r.value)
	})
	return total, err
}

// Each calls fn for each row in turn, with its number.
func (c *Corpus) Each(fn func(number int, row *datasets.Row) error) error {
	number := 0
	visit := func(row *datasets.Row) error {
		if number++; c.counted && number > c.numbered {
			return errChanged(row.File)
		}
		return fn(number-1, row)
	}
	if c.reader == nil {
		return (&span{c, 0, len(c.rows)}).Each(visit)
	}
	return c.pass(func(r *datasets.Reader) (int, error) {
		for chunk := new(datasets.Chunk); ; {
			if err := r.Next(chunk); err == io.EOF {
				return number, nil
			} else if err != nil {
				return 0, err
			}
			if err := chunk.Each(visit); err != nil {
				return 0, err
			}
		}
	})
}

// pass gives read a reader at the first row. read returns the number of rows.
// Row numbers link the passes, so a later pass fails if the files have changed.
func (c *Corpus) pass(read func(*datasets.Reader) (int, error)) (err error) {
	r, activity := c.reader, "reading"
	if c.started {
		if r, err = c.openReader(c.inputs, c.options.Schema); err != nil {
			return err
		}
		defer closeInput(r)
		activity = "reading again"
	}
	c.started = true
	defer c.Begin(activity, r.Progress)()
	rows, err := read(r)
	if err != nil {
		return err
	}
	if c.counted {
		if rows != c.numbered {
			return errChanged(c.inputs[0])
		}
		return c.checkUnchanged()
	}
	c.numbered, c.counted = rows, true
	if skipped, _ := r.Skipped(); skipped > 0 && skipped == rows {
		return fmt.Errorf("%s: %w", c.inputs[0], ErrAllMalformed)
	}
	return nil
}

// ErrAllMalformed ends a first pass in which every row was skipped.
var ErrAllMalformed = option.Errorf("every row is malformed; check %s", option.Name{Go: "Options.Format", Flag: "--format"})

// span is a run of rows in memory. As a [parallel.Source] it hands out those after it.
type span struct {
	*Corpus
	from, to int
}

func (s *span) Next(next *span) error {
	if s.to == len(s.rows) {
		return io.EOF
	}
	s.from, s.to = s.to, min(s.to+spanRows, len(s.rows))
	*next = *s
	return nil
}

func (s *span) Each(fn func(*datasets.Row) error) error {
	for i := s.from; i < s.to; i++ {
		row, want := &s.rows[i], len(s.schema.Columns)
		if row.Skipped {
			row = &datasets.Row{Skipped: true, File: row.File, Line: row.Line, Source: row.Source}
		} else if len(row.Fields) != want {
			return fmt.Errorf("row %d has %d fields, and the schema has %d columns; give each row a field for each column", i+1, len(row.Fields), want)
		}
		if err := fn(row); err != nil {
			return err
		}
	}
	return nil
}
